import type { ConditionUpdate, Reason } from '../api/conditions.js';
import type { DeadlineJobStatus } from '../api/deadline-job-status.js';
import type { DeadlinePoolSpec } from '../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../api/deadline-pool-status.js';
import type { StoredHistory } from '../durations/history.js';
import type { Footprint, NodeOffer, PodNeeds } from '../placement/needs.js';
import type { ObjectChange } from '../placement/objects.js';

/** The cluster's objects, cut down to what the controller reads. Times are whole seconds since 1970. */

export interface JobSpec {
  readonly pool: string;
  readonly release: number;
  /** As declared. */
  readonly duration: number | undefined;
  readonly family?: string;
  /** The pool's unless given. */
  readonly reserveRetries?: number;
  /** How many of a plain Job's pods run one after another. A family's history is of single pods. */
  readonly waves?: number;
  /** A job with no duration is planned to end by then, where its family's history says that it can. */
  readonly endBefore?: number;
  readonly deadline: number;
  readonly preemptible: boolean;
  readonly parallelism: number;
  readonly backoffLimit: number;
  readonly onMiss: 'Continue' | 'Stop';
  readonly ttlSecondsAfterFinished: number | undefined;
  /** How long its pods may take to start running. */
  readonly startTimeout: number;
  readonly gracePeriod: number;
  /** It may not wait, whatever its laxity. */
  readonly atOnce?: boolean;
  /** How many more pods like it must run after it, one after another, by the same deadline. */
  readonly laterPods?: number;
  /** How its owner has shortened its window, as a sentence. */
  readonly windowNote?: string;
}

/** An object that could not be read, and why. It affects only itself. */
export interface Unreadable {
  readonly problem: string;
  /** `InvalidSpec` unless given. */
  readonly reason?: string;
}

export interface JobRecord {
  /**
   * `Pod` is one gated pod, or a waiting group under the name of its first. A plain `Job` is planned until it is
   * resumed, and from then on only reports on its pods, which are jobs of their own.
   */
  readonly kind: 'DeadlineJob' | 'Job' | 'Pod';
  readonly uid: string;
  readonly namespace: string;
  readonly name: string;
  readonly version: string;
  readonly generation: number;
  readonly deleting: boolean;
  readonly spec: JobSpec | Unreadable;
  readonly status: DeadlineJobStatus | undefined;
  /** It has ended, and waits for `saveResult`. */
  readonly resultUnsaved?: boolean;
  /** Set where no pod need be tried: what its pods need, or why it cannot be planned. */
  readonly given?: { readonly needs?: PodNeeds; readonly refusal?: Reason };
  /** The name of the plain Job that it is reported under. */
  readonly partOf?: string;
  /** Its pods are a Job's, which replaces one that fails. */
  readonly retries?: Retries;
  /** It is a Job, or of one, that has no pod that runs or has succeeded, so `endJob` loses nothing. */
  readonly mayEnd?: boolean;
  /** Set for a plain Job. */
  readonly progress?: JobProgress;
}

/** What the failure of one pod would mean for its Job. */
export interface Retries {
  /** One runs or is on its way to, and Kubernetes would stop it if the Job had no retry left. */
  readonly hasHealthyPod: boolean;
  /** The scheduler has refused so many of its pods that the fault is taken to be theirs. */
  readonly oftenRefused: boolean;
}

/** Why a pod will not run. One that is `free` costs its Job no retry. */
export type PodFailure = Reason & { readonly free: boolean };

/** How far a plain Job has come, going by the Job and its pods. Its stored status is no evidence: anyone can edit it. */
export interface JobProgress {
  /** These stand in for the stored ones. */
  readonly fields: Omit<DeadlineJobStatus, 'phase' | 'conditions'>;
  /** Set while it is resumed. `onTrack` is absent until its pods have been decided. */
  readonly pods?: { readonly phase: 'Waiting' | 'Starting' | 'Running'; readonly onTrack?: ConditionUpdate };
  readonly outcome?: PodOutcome;
}

export interface PoolRecord {
  readonly uid: string;
  readonly name: string;
  readonly version: string;
  readonly generation: number;
  readonly spec: DeadlinePoolSpec | Unreadable;
  readonly status: DeadlinePoolStatus | undefined;
}

/** All that it takes to open a pool's provider, also after the pool is deleted. */
export interface PoolCopy {
  readonly name: string;
  readonly uid: string;
  readonly spec: DeadlinePoolSpec;
}

export interface PodOutcome {
  /**
   * `failed` is the job's own fault. `evicted` may be: the kubelet ran short of memory or disk. `disrupted` is not: a
   * drain, a node shut-down, a lost node. `rejected` is the kubelet refusing to admit the pod. `abandoned` is a plain
   * Job that has used up its own retries.
   */
  readonly result: 'succeeded' | 'failed' | 'evicted' | 'disrupted' | 'rejected' | 'abandoned';
  /** Unknown where no container ever ended. */
  readonly at: number | undefined;
  /** One CamelCase word, such as `OOMKilled` or `OutOfcpu`. */
  readonly reason: string;
  readonly message: string;
}

/**
 * When a pod's deletion was asked for, and when its grace period ends. Deleting it again, as the kubelet does at the
 * end, can move both to that moment and leave a grace period of 0 or 1.
 */
export interface Stopping {
  readonly since: number;
  readonly until: number;
}

export interface PodRecord extends Footprint {
  readonly uid: string;
  readonly namespace: string;
  readonly name: string;
  /** Set for the pods of Laxity's jobs; `job` is the job's UID. */
  readonly owner: { readonly job: string; readonly attempt: number; readonly index: number } | undefined;
  /** A DaemonSet's pod, a static pod or a placeholder: it takes room, but is no reason to keep the node. */
  readonly daemon: boolean;
  /** The node that it is bound to or, for Laxity's own pods, meant for. */
  readonly node: string | undefined;
  /** It waits for `bindPod`. False once it is pinned and left to a scheduler. */
  readonly needsBinding: boolean;
  /** Set while it waits: what it asks of a node as admission has left it. */
  readonly needs?: PodNeeds;
  readonly unbound?: boolean;
  /** It is bound to another node than it was meant for. */
  readonly misplaced?: boolean;
  readonly createdAt: number;
  readonly boundAt?: number;
  /** Set once an init container has begun. `endedAt` is absent while one runs, and `seconds` adds up those that ended. */
  readonly init?: { readonly startedAt: number; readonly endedAt: number | undefined; readonly seconds: number };
  /** When its main containers were all running. */
  readonly startedAt: number | undefined;
  /** Why it has not started, where that is a fault such as `ErrImagePull` or `Unschedulable`. */
  readonly obstacle: { readonly reason: string; readonly message: string } | undefined;
  /** When it was first seen to be `Unschedulable`. */
  readonly refusedAt?: number;
  /** Set once its main containers have ended, even if an injected sidecar runs on. */
  readonly outcome: PodOutcome | undefined;
  /** Its phase is Succeeded or Failed, so it takes no room. */
  readonly terminated: boolean;
  readonly stopping: Stopping | undefined;
  /** How far its node's clock is known to be behind the API server's. */
  readonly clockLag?: number;
}

export interface NodeRecord extends NodeOffer {
  readonly uid: string;
  readonly createdAt: number;
  readonly ready: boolean;
  readonly cordoned: boolean;
  /** Laxity cordoned it in order to remove it. */
  readonly markedForRemoval: boolean;
  /** The static pool that holds it without labelling it. */
  readonly heldBy?: string;
  readonly deleting: boolean;
}

/** A node that a provider has added, adopted or been asked for. Laxity touches no other. */
export interface Machine {
  /** Unique in the pool at any one time. */
  readonly name: string;
  /** The Node's name, once there is one. */
  readonly node: string | undefined;
  /** Its UID, where names come again so soon that a cache may still hold the last Node of that name. */
  readonly nodeUid?: string;
  readonly orderedAt: number;
  /** The zone that it was ordered in, if one was asked for. */
  readonly zone?: string;
  /**
   * `launching`: the provider is not done with it. `launched`: it is, though the Node may not be ready. `failed`: it
   * will not come, or is confirmed dead, and waits for `remove`. A fixed node is `launched` while the pool holds it,
   * `spare` while no pool does, `taken` while another does, and `deleting` if it is held but no longer selected.
   */
  readonly state: 'launching' | 'launched' | 'spare' | 'taken' | 'failed' | 'deleting';
  /** What the provider says is wrong, if anything. */
  readonly problem?: string;
  /** It is of the pool's spot provider. */
  readonly spot?: boolean;
}

export interface Attempt {
  /** Counted from 1. With the job's UID and an index it fixes a pod's name, so a repeated create collides. */
  readonly number: number;
  /** One for each pod, by index. */
  readonly nodes: readonly string[];
  readonly executedSeconds: number;
}

/** A PersistentVolumeClaim, and the node for which its volume is to be made. */
export type VolumeOrder = Readonly<{ namespace: string; name: string; node: string }>;

export interface KubernetesEvent {
  readonly about: JobRecord | PoolRecord;
  readonly type: 'Normal' | 'Warning';
  readonly reason: string;
  readonly message: string;
}

/** `record` is absent when the object is gone. Jobs and pods are keyed by UID, the others by name. */
export type Change =
  | { readonly kind: 'job'; readonly key: string; readonly record?: JobRecord }
  | { readonly kind: 'pool'; readonly key: string; readonly record?: PoolRecord }
  | { readonly kind: 'poolCopy'; readonly key: string; readonly record?: PoolCopy }
  | { readonly kind: 'durations'; readonly key: string; readonly record?: StoredHistory }
  | { readonly kind: 'pod'; readonly key: string; readonly record?: PodRecord }
  | { readonly kind: 'node'; readonly key: string; readonly record?: NodeRecord }
  | ({ readonly kind: 'object' } & ObjectChange);

/** How logs, metrics and statuses name a job. */
export function jobName({ namespace, name, partOf = name }: JobRecord): string {
  return namespace === '' ? partOf : `${namespace}/${partOf}`;
}

/** When a pod began to run, if only an init container. */
export function runningSince({ init, startedAt }: PodRecord): number | undefined {
  return init?.startedAt ?? startedAt;
}

export function isUnreadable(value: object): value is Unreadable {
  return 'problem' in value;
}
