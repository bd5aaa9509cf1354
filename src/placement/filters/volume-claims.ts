import type { ClusterView } from '../cluster-state.js';
import type { ClaimUse, Footprint, StorageRequest } from '../needs.js';
import { objectKey, type Attachable, type StorageClass, type Volume, type VolumeClaim } from '../objects.js';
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
  const { claim: name, template } = use;
  const title = template === undefined ? `PersistentVolumeClaim ${name ?? ''}` : 'its ephemeral claim';
  const key = name && objectKey(namespace, name);
  const stored = objects.volumeClaim.get(key);
  if (stored !== undefined) {
    const { request, selectedNode, state } = stored;
    const storageClass = objects.storageClass.get(request.className);
    const volume = state === 'pending' ? undefined : objects.volume.get(stored.volume);
    return withProblem(
      { key, title, request, storageClass, volume, selectedNode },
      problemOf(stored, storageClass, volume),
    );
  }
  const request = template ?? NOTHING;
  const { className } = request;
  const storageClass = className === undefined ? defaultClass(objects) : objects.storageClass.get(className);
  const unknownClass = className && !storageClass ? `names StorageClass ${className}, which does not exist` : undefined;
  return withProblem({ key, title, request, storageClass }, key === undefined ? unknownClass : 'does not exist');
}

function problemOf(
  claim: VolumeClaim,
  storageClass: StorageClass | undefined,
  volume: Volume | undefined,
): string | undefined {
  if (claim.state === 'deleting') return 'is being deleted';
  if (claim.state !== 'pending') return claim.state === 'bound' && volume ? undefined : 'has lost its volume';
  return storageClass?.waitsForConsumer && claim.volume === undefined ? undefined : 'is not bound to a volume';
}

function withProblem(claim: Claim, problem: string | undefined): Claim {
  return problem === undefined ? claim : { ...claim, problem: claimNotReady(`${claim.title} ${problem}`) };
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
