import { isUnreadable } from '../../ports/records.js';
import type { Change, JobRecord, NodeRecord, PodRecord, PoolCopy, PoolRecord } from '../../ports/records.js';
import type { CachedJob } from '../values/job-pods.js';
import type { StoredHistory } from '../../durations/history.js';
import { MultiMap } from '../../model/multi-map.js';
import { ClusterState, type ClusterView } from '../../placement/cluster-state.js';
import { describeNode } from '../../placement/describe-node.js';
import { matchesSelector } from '../../placement/selector.js';
import { withPod, withPodGone } from './pod-history.js';

/** The watched objects. Only `apply` writes them. */
export class Cache {
  readonly #jobs = new Map<string, CachedJob>();
  readonly #pools = new Map<string, PoolRecord>();
  readonly #poolCopies = new Map<string, PoolCopy>();
  readonly #durations = new Map<string, StoredHistory>();
  /** As the watch has them, and with their devices and attach limits. */
  readonly #bareNodes = new Map<string, NodeRecord>();
  readonly #nodes = new Map<string, NodeRecord>();
  readonly #cluster = new ClusterState(this.#nodes);
  readonly #pods = new Map<string, PodRecord>();
  /** A pod may be seen before its job. */
  readonly #podsByJob = new MultiMap<PodRecord>();

  readonly jobs: ReadonlyMap<string, CachedJob> = this.#jobs;
  readonly pools: ReadonlyMap<string, PoolRecord> = this.#pools;
  readonly poolCopies: ReadonlyMap<string, PoolCopy> = this.#poolCopies;
  readonly durations: ReadonlyMap<string, StoredHistory> = this.#durations;
  readonly nodes: ReadonlyMap<string, NodeRecord> = this.#nodes;
  readonly pods: ReadonlyMap<string, PodRecord> = this.#pods;
  readonly cluster: ClusterView = this.#cluster;

  /** Those that take resources there. */
  podsOn(node: string | undefined): ReadonlySet<PodRecord> {
    return this.#cluster.pods.by('node', node) as ReadonlySet<PodRecord>;
  }

  /** The nodes that a change to another object would alter. */
  nodesAlteredBy(change: Change): readonly string[] {
    if (change.kind !== 'object') return [];
    if (change.type === 'csiNode') return [change.key];
    if (change.type === 'deviceClass') return [...this.#nodes.keys()];
    if (change.type === 'storageCapacity') {
      const { nodes } = change.record ?? this.#cluster.objects.storageCapacity.get(change.key) ?? {};
      return [...this.#nodes.values()].flatMap(({ name, labels }) =>
        nodes && matchesSelector(nodes, labels) ? name : [],
      );
    }
    if (change.type !== 'resourceSlice') return [];
    const slices = [this.#cluster.objects.resourceSlice.get(change.key), change.record];
    return slices.flatMap((slice) => (slice === undefined ? [] : (slice.node ?? [...this.#nodes.keys()])));
  }

  apply(change: Change): void {
    const { kind, key, record } = change;
    if (kind === 'job') this.#setJob(key, record);
    else if (kind === 'pod') this.#setPod(key, record);
    else if (kind === 'node') this.#setNode(key, record);
    else if (kind === 'pool') put(this.#pools, key, record);
    else if (kind === 'poolCopy') put(this.#poolCopies, key, record);
    else if (kind === 'durations') put(this.#durations, key, record);
    else this.#setObject(change);
  }

  #setNode(name: string, node: NodeRecord | undefined): void {
    put(this.#bareNodes, name, node);
    put(this.#nodes, name, node && describeNode(node, this.#cluster));
  }

  #setObject(change: Change & { readonly kind: 'object' }): void {
    const altered = this.nodesAlteredBy(change);
    this.#cluster.setObject(change);
    for (const name of altered) this.#setNode(name, this.#bareNodes.get(name));
  }

  /** A deleted job's pods go by their owner reference, which needs neither a finalizer nor a running controller. */
  #setJob(uid: string, record: JobRecord | undefined): void {
    const previous = this.#jobs.get(uid);
    const job = record && {
      record,
      spec: isUnreadable(record.spec) ? previous?.spec : record.spec,
      pods: previous?.pods ?? [...this.#podsByJob.get(uid)].reduce(withPod, []),
    };
    put(this.#jobs, uid, record?.deleting ? undefined : job);
  }

  #setPod(uid: string, pod: PodRecord | undefined): void {
    const previous = this.#pods.get(uid);
    put(this.#pods, uid, pod);
    this.#cluster.setPod(uid, pod?.terminated ? undefined : pod);
    if (previous !== undefined) this.#podsByJob.delete(previous.owner?.job, previous);
    if (pod !== undefined) this.#podsByJob.add(pod.owner?.job, pod);
    // A gated pod may pass from one job to another.
    if (previous?.owner?.job !== pod?.owner?.job) this.#editPods(previous, (pods) => withPodGone(pods, uid));
    if (pod !== undefined) this.#editPods(pod, (pods) => withPod(pods, pod));
  }

  #editPods(pod: PodRecord | undefined, edit: (pods: CachedJob['pods']) => CachedJob['pods']): void {
    const job = pod?.owner && this.#jobs.get(pod.owner.job);
    if (job !== undefined) this.#jobs.set(job.record.uid, { ...job, pods: edit(job.pods) });
  }
}

function put<Value>(map: Map<string, Value>, key: string, value: Value | undefined): void {
  if (value === undefined) map.delete(key);
  else map.set(key, value);
}
