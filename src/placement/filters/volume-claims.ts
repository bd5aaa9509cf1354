import type { ClusterView } from '../cluster-state.js';
import type { ClaimUse, Footprint, StorageRequest } from '../needs.js';
import { objectKey, type Attachable, type StorageClass, type Volume } from '../objects.js';
import { claimNotReady, type Conflict } from './filter.js';

/** One of a pod's claims, with the objects that it refers to. */
export interface Claim {
  /** Absent for an ephemeral volume of a pod that is not yet made. */
  readonly key: string | undefined;
  /** How a message names it. */
  readonly title: string;
  readonly request: StorageRequest;
  readonly storageClass: StorageClass | undefined;
  /** Set once it is bound. */
  readonly volume?: Volume;
  readonly selectedNode?: string;
  /** Why no pod can use it yet, on any node. */
  readonly problem?: Conflict;
}

const NOTHING: StorageRequest = { className: '', accessModes: [], size: 0, volumeMode: '' };

export function claimsOf({ namespace, volumeClaims = [] }: Footprint, cluster: ClusterView): Claim[] {
  return volumeClaims.map((use) => resolve(use, namespace, cluster));
}

function resolve(use: ClaimUse<StorageRequest>, namespace: string | undefined, { objects }: ClusterView): Claim {
  const key = use.claim && objectKey(namespace, use.claim);
  const stored = objects.volumeClaim.get(key);
  const request = stored?.request ?? use.template ?? NOTHING;
  // A stored claim was given the default class when it was made.
  const usesDefault = request.className === undefined && stored === undefined;
  const storageClass = usesDefault ? defaultClass(objects) : objects.storageClass.get(request.className);
  const title = use.template === undefined ? `PersistentVolumeClaim ${use.claim ?? ''}` : 'its ephemeral volume';
  const claim = { key, title, request, storageClass, selectedNode: stored?.selectedNode };
  const waiting = (why: string): Claim => ({ ...claim, problem: claimNotReady(`${title} ${why}`) });

  if (key === undefined) {
    const missing = storageClass === undefined && Boolean(request.className);
    return missing ? waiting(`names StorageClass ${request.className ?? ''}, which does not exist`) : claim;
  }
  if (stored === undefined) return waiting('does not exist');
  const volume = stored.state === 'pending' ? undefined : objects.volume.get(stored.volume);
  if (stored.state === 'deleting') return { ...waiting('is being deleted'), volume };
  if (stored.state === 'pending')
    return storageClass?.waitsForConsumer && stored.volume === undefined ? claim : waiting('is not bound to a volume');
  return stored.state === 'bound' && volume ? { ...claim, volume } : waiting('has lost its volume');
}

function defaultClass({ storageClass }: ClusterView['objects']): StorageClass | undefined {
  return [...storageClass.values()]
    .filter(({ defaultSince }) => defaultSince !== undefined)
    .sort((a, b) => (b.defaultSince ?? 0) - (a.defaultSince ?? 0) || a.name.localeCompare(b.name))[0];
}

/** How the claim counts towards a node's limit. One that is not yet made has no id, and is unlike any other. */
export function attachmentOf({ key, volume, storageClass }: Claim): Partial<Attachable> {
  return volume === undefined ? { driver: storageClass?.driver, id: key } : (volume.attachment ?? {});
}
