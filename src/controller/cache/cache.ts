import { isUnreadable } from '../../ports/records.js';
import type { Change, JobRecord, NodeRecord, PodRecord, PoolCopy, PoolRecord } from '../../ports/records.js';
import type { CachedJob } from '../values/job-pods.js';
import { MultiMap } from '../../model/multi-map.js';
import { withPod, withPodGone } from './pod-history.js';

/** The watched objects. Only `apply` writes them. */
export class Cache {
  readonly #jobs = new Map<string, CachedJob>();
  readonly #pools = new Map<string, PoolRecord>();
  readonly #poolCopies = new Map<string, PoolCopy>();
  readonly #nodes = new Map<string, NodeRecord>();
  readonly #pods = new Map<string, PodRecord>();
  readonly #podsByNode = new MultiMap<PodRecord>();
  /** A pod may be seen before its job. */
  readonly #podsByJob = new MultiMap<PodRecord>();

  readonly jobs: ReadonlyMap<string, CachedJob> = this.#jobs;
  readonly pools: ReadonlyMap<string, PoolRecord> = this.#pools;
  readonly poolCopies: ReadonlyMap<string, PoolCopy> = this.#poolCopies;
  readonly nodes: ReadonlyMap<string, NodeRecord> = this.#nodes;
  readonly pods: ReadonlyMap<string, PodRecord> = this.#pods;

  /** Those that take resources there. */
  podsOn(node: string | undefined): ReadonlySet<PodRecord> {
    return this.#podsByNode.get(node);
  }

  apply({ kind, key, record }: Change): void {
    if (kind === 'job') this.#setJob(key, record);
    else if (kind === 'pod') this.#setPod(key, record);
    else if (kind === 'node') put(this.#nodes, key, record);
    else if (kind === 'pool') put(this.#pools, key, record);
    else put(this.#poolCopies, key, record);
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
    if (previous !== undefined) {
      this.#podsByNode.delete(previous.node, previous);
      this.#podsByJob.delete(previous.owner?.job, previous);
    }
    if (pod !== undefined) {
      if (!pod.terminated) this.#podsByNode.add(pod.node, pod);
      this.#podsByJob.add(pod.owner?.job, pod);
    }
    const owner = pod?.owner ?? previous?.owner;
    const job = owner && this.#jobs.get(owner.job);
    if (job === undefined) return;
    this.#jobs.set(job.record.uid, { ...job, pods: pod ? withPod(job.pods, pod) : withPodGone(job.pods, uid) });
  }
}

function put<Value>(map: Map<string, Value>, key: string, value: Value | undefined): void {
  if (value === undefined) map.delete(key);
  else map.set(key, value);
}
