import type { Reason } from '../api/conditions.js';
import type { DeadlineJobStatus } from '../api/deadline-job-status.js';
import type { DeadlinePoolSpec } from '../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../api/deadline-pool-status.js';
import type { StoredHistory } from '../durations/history.js';
import type { PodNeeds } from '../placement/needs.js';
import type { Provider, ProviderContext } from './provider.js';
import type {
  Attempt,
  Change,
  JobRecord,
  KubernetesEvent,
  NodeRecord,
  PodFailure,
  PodRecord,
  PoolCopy,
  PoolRecord,
  VolumeOrder,
} from './records.js';

/** The cluster said no, and nothing was written. Any other error leaves open whether the write happened. */
export class AdmissionError extends Error {
  override readonly name = 'AdmissionError';

  /**
   * `InvalidTemplate` is final. `QuotaExceeded`, `AdmissionUnavailable` and `PodsChanged` pass by themselves. The
   * others pass if someone changes the namespace or the pool.
   */
  constructor(
    readonly reason:
      | 'InvalidTemplate'
      | 'PodRefused'
      | 'NamespaceNotAllowed'
      | 'QuotaExceeded'
      | 'AdmissionUnavailable'
      | 'PodsChanged',
    message: string,
  ) {
    super(message);
  }
}

/** The object changed since the record was read, and nothing was written. The change is on its way. */
export class Conflict extends Error {
  override readonly name = 'Conflict';
}

/**
 * All that the controller knows of a cluster. Every call settles within a bounded time and is safe to repeat. When a
 * write resolves, the listener has been given its result (but for `bindPod`), and is never given an older version
 * after it. A write to an object that is gone resolves, or throws `Conflict` while its last changes are on their way.
 */
export interface Cluster {
  /** Reports every object as it is now, then every change. Resolves once all of the former is reported. */
  watch(listener: (change: Change) => void): Promise<void>;

  /** Asks whether the job may use the pool and its pod would be admitted, without making one. Throws `AdmissionError`. */
  admit(job: JobRecord, pool: DeadlinePoolSpec): Promise<PodNeeds>;
  /**
   * Makes those of the attempt's pods that do not exist. `needs` has all that `admit` gave. Throws `AdmissionError`,
   * perhaps after making some of a gang. Gated pods are only given their nodes, and a plain Job is resumed.
   */
  createPods(job: JobRecord, pool: DeadlinePoolSpec, attempt: Attempt, needs: PodNeeds): Promise<void>;
  /** Has a volume made for the claim, unless a node is named for it already. Throws `Conflict`. */
  orderVolume(order: VolumeOrder): Promise<void>;
  /** Binds the pod to `pod.node`, or lets its scheduler bind it there. Resolves too if it is already bound or going. */
  bindPod(pod: PodRecord): Promise<void>;
  /**
   * Leaves a pod that has ended since the record was read, or its result would go with it. With `force` there is no
   * grace period: only for a pod whose machine is known to be gone. A gated pod is never deleted, but waits again.
   */
  deletePod(pod: PodRecord, force: boolean): Promise<void>;
  /** Tells the owner of a pod that was gated that it will not run. Throws `Conflict`. */
  failPod(pod: PodRecord, failure: PodFailure): Promise<void>;
  /** Has Kubernetes fail the Job, if `mayEnd` still holds. Throws `Conflict`. */
  endJob(job: JobRecord, cause: Reason): Promise<void>;
  /** The pods bound to the node, read past every cache. */
  readPodsOn(node: string): Promise<readonly PodRecord[]>;

  /** Replaces the status. Throws `Conflict`. */
  writeJobStatus(job: JobRecord, status: DeadlineJobStatus): Promise<void>;
  /** Replaces the status. Throws `Conflict`. */
  writePoolStatus(pool: PoolRecord, status: DeadlinePoolStatus): Promise<void>;
  /** Stores a finished job's status where a backup keeps it or, after a restore, puts it back from there. */
  saveResult(job: JobRecord): Promise<void>;
  deleteJob(job: JobRecord): Promise<void>;

  /** Cordons and marks the node in one write, or undoes both. Throws `Conflict` if someone else has cordoned it. */
  markForRemoval(node: NodeRecord, marked: boolean): Promise<void>;
  /** Starts the pool's provider. Resolves once it knows its machines. */
  openProvider(context: ProviderContext): Promise<Provider>;
  /** Stores the copy apart from the pool, so that it outlasts it. */
  savePoolCopy(copy: PoolCopy): Promise<void>;
  deletePoolCopy(name: string): Promise<void>;
  /** Stores them where no tenant reads them, for as long as the pool exists. */
  saveDurations(pool: Pick<PoolRecord, 'name' | 'uid'>, history: StoredHistory): Promise<void>;

  /** Records an event when there is time; it may be dropped. */
  recordEvent(event: KubernetesEvent): void;
}
