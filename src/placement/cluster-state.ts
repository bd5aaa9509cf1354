import { IndexedMap, type Indexed } from '../model/indexed-map.js';
import type { Footprint, NodeOffer, PodTerm } from './needs.js';
import { objectKey, type ClusterObjects, type ObjectChange, type ObjectKind, type ResourceClaim } from './objects.js';

/** A pod that is on a node, or is meant for it. */
export interface Resident extends Footprint {
  readonly node: string | undefined;
  /** Set for the pods of Laxity's jobs. */
  readonly owner?: { readonly job: string };
  /** It is not bound yet, so its claims may have yet to be given volumes and devices. */
  readonly unbound?: boolean;
  readonly stopping?: { readonly until: number };
  /** Its main containers have ended. */
  readonly outcome?: { readonly at: number | undefined };
}

/** The key under which an index holds all that it applies to. */
export const ALL = '*';

interface Indexes {
  readonly daemonSet: 'repels';
  readonly volume: 'availableInClass';
  readonly storageCapacity: 'class';
  readonly volumeAttachment: 'node';
  readonly resourceClaim: 'device' | 'consumer';
  readonly resourceSlice: 'node' | 'pool';
}
type IndexOf<Kind> = Kind extends keyof Indexes ? Indexes[Kind] : never;
type PodIndex = 'node' | 'namespace' | 'volumeClaim' | 'antiAffinity' | 'unbound';

/** What the scheduler's filters read of a cluster. */
export interface ClusterView {
  readonly nodes: ReadonlyMap<string, NodeOffer>;
  /** Those that take resources, by UID. */
  readonly pods: Indexed<Resident, PodIndex>;
  readonly objects: { readonly [Kind in ObjectKind]: Indexed<ClusterObjects[Kind], IndexOf<Kind>> };
  /** Each term of the pods' anti-affinity once, by the namespaces that it reaches into. */
  readonly antiAffinities: Indexed<AntiAffinity, 'namespace'>;
  /** Whether the claim's pods have ended, so that its devices are about to be free. */
  isReleased(claim: ResourceClaim): boolean;
}

/** `key` is that of the term's pods in their index. */
type AntiAffinity = Readonly<{ key: string; term: PodTerm }>;

function termKey(term: PodTerm): string {
  return JSON.stringify(term);
}

export class ClusterState implements ClusterView {
  readonly pods = new IndexedMap<Resident, PodIndex>({
    node: ({ node }) => [node],
    namespace: ({ namespace }) => [namespace],
    volumeClaim: ({ namespace, volumeClaims }) =>
      volumeClaims?.map(({ claim }) => claim && objectKey(namespace, claim)),
    // The pods of one workload share their terms, and each is matched once for all of them.
    antiAffinity: ({ podAntiAffinity }) => podAntiAffinity?.map(termKey),
    unbound: ({ unbound }) => (unbound ? [ALL] : undefined),
  });

  readonly objects: { readonly [Kind in ObjectKind]: IndexedMap<ClusterObjects[Kind], IndexOf<Kind>> } = {
    namespace: new IndexedMap(),
    daemonSet: new IndexedMap({ repels: ({ podAntiAffinity }) => podAntiAffinity && [ALL] }),
    volumeClaim: new IndexedMap(),
    volume: new IndexedMap({ availableInClass: ({ available, className }) => (available ? [className] : undefined) }),
    storageClass: new IndexedMap(),
    csiDriver: new IndexedMap(),
    csiNode: new IndexedMap(),
    storageCapacity: new IndexedMap({ class: ({ className }) => [className] }),
    volumeAttachment: new IndexedMap({ node: ({ node }) => [node] }),
    resourceClaim: new IndexedMap({
      device: ({ allocation }) => allocation?.devices,
      consumer: ({ reservedFor }) => reservedFor,
    }),
    resourceClaimTemplate: new IndexedMap(),
    resourceSlice: new IndexedMap({ node: ({ node }) => [node ?? ALL], pool: ({ pool }) => [pool] }),
    deviceClass: new IndexedMap(),
  };

  readonly antiAffinities = new IndexedMap<AntiAffinity, 'namespace'>({
    namespace: ({ term }) => (term.namespaceSelector ? [ALL] : term.namespaces),
  });

  readonly #released = new WeakSet<ResourceClaim>();

  constructor(readonly nodes: ReadonlyMap<string, NodeOffer> = new Map()) {}

  isReleased(claim: ResourceClaim): boolean {
    return this.#released.has(claim);
  }

  setPod(uid: string, pod: Resident | undefined): void {
    const terms = (pod ?? this.pods.get(uid))?.podAntiAffinity ?? [];
    this.pods.set(uid, pod);
    for (const term of terms) {
      const key = termKey(term);
      this.antiAffinities.set(key, this.pods.by('antiAffinity', key).size > 0 ? { key, term } : undefined);
    }
    if (pod !== undefined) return;
    for (const claim of this.objects.resourceClaim.by('consumer', uid))
      if (claim.reservedFor.every((consumer) => this.pods.get(consumer) === undefined)) this.#released.add(claim);
  }

  setObject({ type, key, record }: ObjectChange): void {
    (this.objects[type] as IndexedMap<unknown, string>).set(key, record);
  }
}
