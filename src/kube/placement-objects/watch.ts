import { sameJson } from '../../model/same-json.js';
import { ClusterState, type ClusterView } from '../../placement/cluster-state.js';
import type { Labels, PodNeeds } from '../../placement/needs.js';
import { objectKey, type ClusterObjects, type ObjectChange, type ObjectKind } from '../../placement/objects.js';
import { podNeeds } from '../../placement/pod-needs.js';
import type { PodSpec } from '../../placement/pod-spec.js';
import type { Log } from '../../ports/log.js';
import type { Change, VolumeOrder } from '../../ports/records.js';
import { ignoring, orConflict } from '../api-error.js';
import type { KubeClient } from '../client.js';
import { pathOf, type KubeObject } from '../objects.js';
import { Reflector } from '../reflector.js';
import { readClaimTemplate, readDeviceClass, readResourceClaim, readResourceSlice } from './devices.js';
import * as storage from './storage.js';

const [STORAGE, DEVICES] = ['storage.k8s.io/v1', 'resource.k8s.io/v1'];

type Source<Record> = readonly [apiVersion: string, plural: string, read: (object: never) => Record];

const SOURCES: { readonly [Kind in ObjectKind]: Source<ClusterObjects[Kind]> } = {
  namespace: ['v1', 'namespaces', ({ metadata }: KubeObject) => ({ labels: metadata.labels ?? {} })],
  daemonSet: ['apps/v1', 'daemonsets', readDaemonSet],
  volumeClaim: ['v1', 'persistentvolumeclaims', storage.readVolumeClaim],
  volume: ['v1', 'persistentvolumes', storage.readVolume],
  storageClass: [STORAGE, 'storageclasses', storage.readStorageClass],
  csiDriver: [STORAGE, 'csidrivers', storage.readCsiDriver],
  csiNode: [STORAGE, 'csinodes', storage.readCsiNode],
  storageCapacity: [STORAGE, 'csistoragecapacities', storage.readStorageCapacity],
  volumeAttachment: [STORAGE, 'volumeattachments', storage.readVolumeAttachment],
  resourceClaim: [DEVICES, 'resourceclaims', readResourceClaim],
  resourceClaimTemplate: [DEVICES, 'resourceclaimtemplates', readClaimTemplate],
  resourceSlice: [DEVICES, 'resourceslices', readResourceSlice],
  deviceClass: [DEVICES, 'deviceclasses', readDeviceClass],
};

type Kept = Readonly<{ key: string; record: object }>;

/** Watches the objects besides nodes and pods that the scheduler's filters read. */
export class PlacementObjects {
  readonly #state = new ClusterState();
  /** It has no nodes and no pods. */
  readonly view: ClusterView = this.#state;
  readonly #reflectors: ReadonlyMap<string, Reflector<KubeObject, Kept>>;

  constructor(
    private readonly client: KubeClient,
    log: Log,
    report: (change: Change) => void,
  ) {
    const reflectors = Object.entries(SOURCES).map(([type, [apiVersion, plural, read]]) => {
      const project = (object: KubeObject, previous: Kept | undefined): Kept => {
        const kept = { key: objectKey(object.metadata.namespace, object.metadata.name), record: read(object as never) };
        return previous !== undefined && sameJson(kept, previous) ? previous : kept;
      };
      const onChange = (current: Kept | undefined, previous: Kept | undefined): void => {
        const change = { type, key: (current ?? previous)?.key, record: current?.record } as ObjectChange;
        this.#state.setObject(change);
        report({ kind: 'object', ...change });
      };
      // Kubernetes serves devices in this version from 1.34 on.
      const optional = apiVersion === DEVICES;
      return [
        type,
        new Reflector(client, { path: pathOf({ apiVersion, plural }), project, onChange, log, optional }),
      ] as const;
    });
    this.#reflectors = new Map(reflectors);
  }

  get reflectors(): readonly Reflector<KubeObject, Kept>[] {
    return [...this.#reflectors.values()];
  }

  async orderVolume({ node, ...address }: VolumeOrder): Promise<void> {
    const claims = this.#reflectors.get('volumeClaim');
    const { state, selectedNode } = this.view.objects.volumeClaim.get(objectKey(address.namespace, address.name)) ?? {};
    if (state !== 'pending' || selectedNode !== undefined) return;
    const metadata = { resourceVersion: claims?.versionOf(address), annotations: { [storage.SELECTED_NODE]: node } };
    const [apiVersion, plural] = SOURCES.volumeClaim;
    const patching = this.client.patch<KubeObject>(pathOf({ apiVersion, plural }, address), { metadata });
    const written = await orConflict(ignoring([404], patching));
    if (written !== undefined) claims?.upsert(written);
  }
}

interface RawDaemonSet extends KubeObject {
  readonly spec: { readonly template: { readonly metadata?: { readonly labels?: Labels }; readonly spec: PodSpec } };
}

function readDaemonSet({ metadata: { namespace }, spec: { template } }: RawDaemonSet): PodNeeds {
  return podNeeds(template.spec, { namespace, labels: template.metadata?.labels });
}
