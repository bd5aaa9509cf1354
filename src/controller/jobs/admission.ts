import type { Reason } from '../../api/conditions.js';
import { LIMITS } from '../../model/limits.js';
import { AdmissionError } from '../../ports/cluster.js';
import { isUnreadable, type JobSpec } from '../../ports/records.js';
import type { TrackedJob } from './tracked-job.js';

const PASSING = ['QuotaExceeded', 'AdmissionUnavailable', 'RequestFailed', 'PoolNotReady', 'TooManyJobs'];

/** `undecided` lasts while the API server is asked or the pool is opening. */
export type Standing = 'accepted' | 'undecided' | Reason;

/** Whether the job may be planned. No node is bought for one that may not. */
export function standingOf(job: TrackedJob, spec: JobSpec): Standing {
  if (isUnreadable(job.record.spec)) return { reason: 'InvalidSpec', message: job.record.spec.problem };
  const pool = job.env.pools.get(spec.pool);
  if (pool === undefined) return { reason: 'PoolNotFound', message: `There is no DeadlinePool named ${spec.pool}.` };
  if (pool.scheduler === undefined) {
    if (pool.problem === undefined) return 'undecided';
    return { reason: 'PoolNotReady', message: `Pool ${spec.pool} is not ready: ${pool.problem.message}` };
  }
  if (job.refusal !== undefined) return job.refusal;
  if (job.needs === undefined) return job.podLane.failure ?? 'undecided';
  const misfit = pool.scheduler.misfitOf(job.needs, spec.parallelism);
  return misfit === undefined
    ? 'accepted'
    : { reason: 'DoesNotFit', message: `The job cannot run in pool ${spec.pool}: ${misfit}.` };
}

/** Whether waiting is all that the job needs, so that it should still run after its deadline. */
export function passesByItself({ reason }: Reason): boolean {
  return PASSING.includes(reason);
}

/** Asks the API server about the job's pod: at first, when the pool is edited, and now and then after a refusal. */
export function admit(job: TrackedJob, now: number): void {
  const { scheduler } = job;
  if (scheduler === undefined || isUnreadable(job.record.spec)) return;
  const retry = job.refusal !== undefined && !job.refusalBackOff.holds(now);
  if (job.checkedBy === scheduler && !retry) return;

  const { maxLiveJobs = LIMITS.liveJobsPerPool } = job.env;
  if (!scheduler.roster.enrol(job, maxLiveJobs)) {
    job.checkedBy = scheduler;
    refuse(job, { reason: 'TooManyJobs', message: `A pool takes ${maxLiveJobs} unfinished jobs at most.` });
    return;
  }
  job.podLane.run(now, 'check a job', async () => {
    await noteRefusal(job, async () => {
      job.needs = await job.env.cluster.admit(job.record, scheduler.spec);
      job.refusal = undefined;
    });
    job.checkedBy = scheduler;
  });
}

export async function noteRefusal(job: TrackedJob, call: () => Promise<void>): Promise<void> {
  try {
    await call();
  } catch (error) {
    if (!(error instanceof AdmissionError)) throw error;
    refuse(job, { reason: error.reason, message: error.message });
  }
}

function refuse(job: TrackedJob, cause: Reason): void {
  job.refusal = cause;
  job.intent = undefined;
  job.refusalBackOff.fail(job.env.clock.now());
}
