import type { Reason } from '../../api/conditions.js';
import { LIMITS } from '../../model/limits.js';
import type { Conflict } from '../../placement/filters/filter.js';
import type { PodNeeds } from '../../placement/needs.js';
import { isUnreadable, type PoolCopy, type Unreadable } from '../../ports/records.js';
import type { Action } from '../values/actions.js';
import { backOff, isPaused } from '../values/back-off.js';
import { update, type JobFacts } from './job.js';
import type { Admission } from './state.js';

const LASTING = ['InvalidTemplate', 'PodRefused', 'NamespaceNotAllowed', 'DoesNotFit', 'PoolNotFound', 'InvalidSpec'];
const RETRY_SECONDS = { first: 2, longest: 60 };
/** A default or a webhook that made the pod unfit may have been mended. */
const RECHECK_SECONDS = { first: 60, longest: 300 };

/** Whether the job may be planned. It is `undecided` while the API server is asked or the pool is opening. */
export function acceptanceOf(job: JobFacts): 'accepted' | 'undecided' | Reason {
  const { record, spec, pool, underWay } = job;
  if (isUnreadable(record.spec)) return whyUnreadable(record.spec);
  if (underWay || (record.progress?.pods?.phase ?? 'Waiting') !== 'Waiting') return 'accepted';
  if (pool === undefined) return { reason: 'PoolNotFound', message: `There is no DeadlinePool named ${spec.pool}.` };
  if (pool.open === undefined) {
    if (pool.problem === undefined) return 'undecided';
    return { reason: 'PoolNotReady', message: `Pool ${spec.pool} is not ready: ${pool.problem.message}` };
  }
  return record.progress?.pods ? (record.given?.refusal ?? 'accepted') : acceptanceOfPods(job);
}

export function whyUnreadable({ reason = 'InvalidSpec', problem }: Unreadable): Reason {
  return { reason, message: problem };
}

function acceptanceOfPods(job: JobFacts): 'accepted' | 'undecided' | Reason {
  const { spec, state, call } = job;
  // What its pod needs in another pool says nothing of this one.
  const { needs, error } = state.admission.checkedUnder?.name === spec.pool ? state.admission : {};
  if (error !== undefined || needs === undefined) return error ?? call.failure ?? 'undecided';
  const conflict = conflictOf(job);
  if (conflict === undefined) return 'accepted';
  const verb = conflict.reason === 'DoesNotFit' ? 'cannot run' : 'cannot run yet';
  return { reason: conflict.reason, message: `The job ${verb} in pool ${spec.pool}: ${conflict.cause}.` };
}

/** Why the pool cannot take the pods of a job that has no attempt under way. */
export function conflictOf({ pool, spec, state, underWay, finished }: JobFacts): Conflict | undefined {
  const { needs } = state.admission;
  return needs && !underWay && !finished ? pool?.open?.feasibility.conflictOf(needs, spec.parallelism) : undefined;
}

/** Whether the job should still run after its deadline. A spec that cannot be read may well name a later one. */
export function isTransient({ record }: JobFacts, { reason }: Reason): boolean {
  return isUnreadable(record.spec) || !LASTING.includes(reason);
}

/** Asks the API server about the job's pod: at first, when the pool is edited, and now and then after a refusal. */
export function admit(job: JobFacts, actions: Action[], now: number): JobFacts {
  const { admission } = job.state;
  const pool = job.pool?.open?.pool;
  if (pool === undefined || isUnreadable(job.record.spec)) return job;
  if (needsNoTrial(job)) return update(job, { admission: asGiven(job, pool, now) });

  const pause = admission.error === undefined ? conflictOf(job) && admission.recheck : admission.backOff;
  const retry = admission.given === true || (pause !== undefined && !isPaused(pause, now));
  if (admission.checkedUnder === pool && !retry) return job;
  const error = tooManyJobs(job);
  if (error !== undefined) return update(job, { admission: refused(admission, pool, error, now) });
  actions.push({ kind: 'admit', job: job.record, pool });
  return update(job, { admission: { ...admission, counted: true } });
}

/** Gated pods that the API server has refused are tried again like any other. */
function needsNoTrial({ record: { given }, state: { admission } }: JobFacts): boolean {
  return (
    given !== undefined && (given.needs === undefined || admission.given !== false || admission.error === undefined)
  );
}

/** It takes no call, so a Job's next pod is planned in the same pass that sees its last one leave. */
function asGiven(job: JobFacts, pool: PoolCopy, now: number): Admission {
  const { admission } = job.state;
  const { needs, refusal } = job.record.given ?? {};
  const crowded = refusal === undefined && needs !== undefined ? tooManyJobs(job) : undefined;
  const error = refusal ?? crowded;
  // No change to the job tells of room in the pool.
  const waits = crowded !== undefined && !isPaused(admission.backOff, now);
  const pause = waits ? backOff(admission.backOff, now, RETRY_SECONDS) : admission.backOff;
  const counted = needs !== undefined && error === undefined;
  return { ...admission, needs, error, checkedUnder: pool, counted, given: true, backOff: pause };
}

/** A job that has begun is let in whatever the limit. */
function tooManyJobs({ context, state, status, record }: JobFacts): Reason | undefined {
  const { maxLiveJobs = LIMITS.liveJobsPerPool } = context.options;
  const begun = status.attempts > 0 || record.partOf !== undefined;
  if (state.admission.counted || context.jobsInPool < maxLiveJobs || begun) return undefined;
  return { reason: 'TooManyJobs', message: `A pool takes ${maxLiveJobs} unfinished jobs at most.` };
}

export function admitted(before: Admission, pool: PoolCopy, needs: PodNeeds, now: number): Admission {
  return {
    ...before,
    needs,
    error: undefined,
    checkedUnder: pool,
    given: false,
    recheck: backOff(before.recheck, now, RECHECK_SECONDS),
  };
}

export function refused(before: Admission, pool: PoolCopy, error: Reason, now: number): Admission {
  const pause = backOff(before.backOff, now, RETRY_SECONDS);
  return { ...before, error, checkedUnder: pool, counted: false, given: false, backOff: pause };
}
