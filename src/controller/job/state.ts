import { findCondition, type Reason } from '../../api/conditions.js';
import { isFinal, type DeadlineJobStatus } from '../../api/deadline-job-status.js';
import type { Estimate } from '../../durations/estimate.js';
import type { PodNeeds } from '../../placement/needs.js';
import type { JobView } from '../../planner/snapshot.js';
import type { StartReason } from '../../policies/policy.js';
import type { Attempt, JobRecord, PoolCopy } from '../../ports/records.js';
import { NO_BACK_OFF, type BackOff } from '../values/back-off.js';
import type { Refusal } from '../values/info.js';

/** All that is held about a job between decisions. A restart loses only the streaks and the excluded nodes. */
export interface JobState {
  readonly seenAt: number;
  readonly attempt: AttemptState;
  readonly admission: Admission;
  readonly streaks: Streaks;
  /** Nodes that would not take its pod, by UID, and until when it keeps off them. */
  readonly excluded: Readonly<{ nodes: readonly string[]; until: number; refusal?: Refusal }> | undefined;
  /** Why the plan gave the latest attempt its kind of node, if this process made it. */
  readonly capacity?: StartReason;
  readonly missReported: boolean;
  /** The estimate in force, and the declared duration that it is for. */
  readonly estimated: { readonly declared: number | undefined; readonly estimate: Estimate } | undefined;
  /** Its run time is `recovered` if it had ended before this process first saw it. */
  readonly runReport: 'awaited' | 'recovered' | 'reported';
  /** What a planner was last told, and whose it is. */
  readonly planned: { readonly pool: PoolCopy; readonly view: JobView } | undefined;
}

/**
 * Idle → Assigned → Created → Bound → Initializing → Running → Ending → Draining → Idle. Steps may be skipped, but
 * for Ending: an attempt's end is stored before its pods are deleted, a working node is removed or the next begins.
 */
export type AttemptState =
  | { readonly phase: 'Idle' }
  | UnderWay
  | Readonly<{ phase: 'Ending'; since: number; result: AttemptResult; status: DeadlineJobStatus }>
  /** Pods of an ended attempt are still there. `since` is known only to the process that ended it. */
  | { readonly phase: 'Draining'; readonly since?: number };

/** `Bound` is remembered because a Binding's reply does not carry the pod. */
export type UnderWay =
  | ({ readonly phase: 'Assigned' } & Attempt)
  | { readonly phase: 'Created'; readonly number: number; readonly volumesOrdered?: boolean }
  | { readonly phase: 'Bound' | 'Initializing' | 'Running'; readonly number: number };

/** The reason for a gated pod's end where someone deleted it, as its owner may in the ordinary course. */
export const DELETED = 'Deleted';

/** The reason for an attempt's end where its spot node was taken away. */
export const RECLAIMED = 'Reclaimed';

/** How an attempt, or the whole job, ended. */
export interface AttemptResult extends Reason {
  /**
   * `failed` and `evicted` cost a retry, and `abandoned` ends the job. The others cost nothing: after `stopped`, a
   * preemptible job keeps its progress; `lost` had no chance to save it; `rejected` never ran.
   */
  readonly kind: 'succeeded' | 'failed' | 'evicted' | 'abandoned' | 'stopped' | 'lost' | 'rejected';
  readonly at: number;
  /** The nodes on which its pods could not be bound. */
  readonly refusedNodes?: readonly string[];
}

export interface Admission {
  /** What its pod needs, as the API server said. */
  readonly needs: PodNeeds | undefined;
  readonly error: Reason | undefined;
  /** The pool as it was when the job was last admitted or refused. */
  readonly checkedUnder: PoolCopy | undefined;
  /** It counts towards the pool's limit, until it ends or is refused. */
  readonly counted: boolean;
  /** The job's record gave the answer, and no pod was tried. */
  readonly given?: boolean;
  readonly backOff: BackOff;
  /** Until when `needs` is trusted, if the pool cannot take such a pod. */
  readonly recheck: BackOff;
}

export interface Streaks {
  /** Attempts in a row that ended before they ran. */
  readonly startFailures: number;
  /** Short attempts in a row whose pods someone else deleted, or whose nodes were lost. */
  readonly interruptions: number;
}

export const IDLE: AttemptState = { phase: 'Idle' };
const UNCHECKED = {
  needs: undefined,
  error: undefined,
  checkedUnder: undefined,
  counted: false,
  given: undefined,
  backOff: NO_BACK_OFF,
  recheck: NO_BACK_OFF,
};
const NO_STREAKS = { startFailures: 0, interruptions: 0 };

export function newJobState({ status }: JobRecord, now: number): JobState {
  return {
    seenAt: now,
    attempt: status?.phase === 'Running' ? { phase: 'Running', number: status.attempts } : IDLE,
    admission: UNCHECKED,
    streaks: NO_STREAKS,
    excluded: undefined,
    missReported: findCondition(status?.conditions, 'DeadlineMet')?.status === 'False',
    estimated: undefined,
    runReport: isFinal(status) ? 'recovered' : 'awaited',
    planned: undefined,
  };
}
