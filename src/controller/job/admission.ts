import type { Reason } from '../../api/conditions.js';
import { LIMITS } from '../../model/limits.js';
import type { Conflict } from '../../placement/filters/filter.js';
import type { PodNeeds } from '../../placement/needs.js';
import { isUnreadable, type PoolCopy } from '../../ports/records.js';
import type { Action } from '../values/actions.js';
import { backOff, isPaused } from '../values/back-off.js';
import { update, type JobFacts } from './job.js';
import type { Admission } from './state.js';

const LASTING = ['InvalidTemplate', 'PodRefused', 'NamespaceNotAllowed', 'DoesNotFit', 'PoolNotFound'];
const RETRY_SECONDS = { first: 2, longest: 60 };
/** A default or a webhook that made the pod unfit may have been mended. */
const RECHECK_SECONDS = { first: 60, longest: 300 };

/** Whether the job may be planned. It is `undecided` while the API server is asked or the pool is opening. */
export function acceptanceOf(job: JobFacts): 'accepted' | 'undecided' | Reason {
  const { record, spec, pool, state, call, underWay } = job;
  if (isUnreadable(record.spec)) return { reason: 'InvalidSpec', message: record.spec.problem };
  if (underWay) return 'accepted';
  if (pool === undefined) return { reason: 'PoolNotFound', message: `There is no DeadlinePool named ${spec.pool}.` };
  if (pool.open === undefined) {
    if (pool.problem === undefined) return 'undecided';
    return { reason: 'PoolNotReady', message: `Pool ${spec.pool} is not ready: ${pool.problem.message}` };
  }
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
export function isTransient({ reason }: Reason): boolean {
  return !LASTING.includes(reason);
}

/** Asks the API server about the job's pod: at first, when the pool is edited, and now and then after a refusal. */
export function admit(job: JobFacts, actions: Action[], now: number): JobFacts {
  const { admission } = job.state;
  const pool = job.pool?.open?.pool;
  const pause = admission.error === undefined ? conflictOf(job) && admission.recheck : admission.backOff;
  const retry = pause !== undefined && !isPaused(pause, now);
  if (pool === undefined || isUnreadable(job.record.spec) || (admission.checkedUnder === pool && !retry)) return job;

  const { maxLiveJobs = LIMITS.liveJobsPerPool } = job.context.options;
  if (!admission.counted && job.context.jobsInPool >= maxLiveJobs && job.status.attempts === 0) {
    const error = { reason: 'TooManyJobs', message: `A pool takes ${maxLiveJobs} unfinished jobs at most.` };
    return update(job, { admission: refused(admission, pool, error, now) });
  }
  actions.push({ kind: 'admit', job: job.record, pool });
  return update(job, { admission: { ...admission, counted: true } });
}

export function admitted(before: Admission, pool: PoolCopy, needs: PodNeeds, now: number): Admission {
  return {
    ...before,
    needs,
    error: undefined,
    checkedUnder: pool,
    recheck: backOff(before.recheck, now, RECHECK_SECONDS),
  };
}

export function refused(before: Admission, pool: PoolCopy, error: Reason, now: number): Admission {
  return { ...before, error, checkedUnder: pool, counted: false, backOff: backOff(before.backOff, now, RETRY_SECONDS) };
}
