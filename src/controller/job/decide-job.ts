import { firstAfter, fromTimestamp } from '../../model/time.js';
import type { Action, Result } from '../values/actions.js';
import type { JobInfo } from '../values/info.js';
import { admit, conflictOf } from './admission.js';
import { afterEvent, reportStart, syncAttempt } from './attempt.js';
import { resultOf, startDeadline } from './attempt-result.js';
import { holdOf } from './binding.js';
import { reportRunTime, withEstimate } from './durations.js';
import { confirmResult, endAttempt, reportMiss } from './end-attempt.js';
import { toJob, update, type JobFacts, type JobInput } from './job.js';
import { giveUpOwned, ownedResultOf } from './owned-pods.js';
import { deleteStalePods, startPods } from './pods.js';
import { infoOf, tellPlanner } from './publish.js';
import type { JobState } from './state.js';
import { statusChangesAt } from './status.js';
import { tooLateAfter } from './timing.js';

const PREEMPTED = { reason: 'Preempted', message: 'The job was stopped for a more urgent one, and will resume.' };
const MOVED = {
  ...PREEMPTED,
  message: 'The job was stopped for a more urgent one or a cheaper node, and will resume.',
};

/** Takes the job one step on from where the cluster says it is. */
export function decideJob(state: JobState, input: JobInput, now: number): Result<JobState> & { info: JobInfo } {
  const actions: Action[] = [];
  let job = toJob(input, state);
  for (const event of input.events) job = update(job, afterEvent(job, event, now));
  job = syncAttempt(confirmResult(withEstimate(job), actions, now), now);

  if (!job.finished && job.state.attempt.phase !== 'Ending') {
    job = reportStart(job, actions, now);
    const preempted = job.underWay && input.events.some(({ kind }) => kind === 'preempt');
    const ended = isOwned(job) ? ownedResultOf(job, now) : resultOf(job, now);
    const result = ended ?? (preempted ? { kind: 'stopped', at: now, ...whyPreempted(job) } : undefined);
    if (result !== undefined) job = endAttempt(job, result, actions, now);
  }

  let requeueAt = Infinity;
  if (job.state.attempt.phase === 'Ending') {
    actions.push({ kind: 'recordResult', job: job.record, status: job.state.attempt.status });
  } else {
    requeueAt = deleteStalePods(job, actions, now);
    // It comes first, since a job makes one call at a time.
    if (isOwned(job)) requeueAt = Math.min(requeueAt, firstAfter(now, [giveUpOwned(job, actions, now)]));
    if (!job.finished) job = advance(job, actions, now);
    requeueAt = Math.min(requeueAt, job.finished ? expire(job, actions, now) : nextTimer(job, now));
  }
  job = tellPlanner(reportRunTime(job, actions, now), actions, now);
  return { state: job.state, info: infoOf(job, now), actions, requeueAt };
}

function whyPreempted({ pool }: JobFacts): typeof PREEMPTED {
  return pool?.open?.pool.spec.spot === undefined ? PREEMPTED : MOVED;
}

/** Someone else makes its pods. */
function isOwned({ record }: JobFacts): boolean {
  return record.kind !== 'DeadlineJob';
}

function advance(before: JobFacts, actions: Action[], now: number): JobFacts {
  let job = before;
  if (now > job.spec.deadline) job = reportMiss(job, actions, now);
  else if (job.state.missReported) job = update(job, { missReported: false });
  if (now >= (job.state.excluded?.until ?? Infinity)) job = update(job, { excluded: undefined });
  if (job.underWay === undefined) return admit(job, actions, now);
  startPods(job, actions);
  return job;
}

function nextTimer(job: JobFacts, now: number): number {
  return firstAfter(now, [
    job.spec.deadline + 1,
    job.underWay ? startDeadline(job) : tooLateAfter(job) + 1,
    job.state.admission.backOff.until,
    conflictOf(job) && job.state.admission.recheck.until,
    // No change to a volume has a job decided again.
    holdOf(job)?.reason === 'ClaimNotReady' ? now + 1 : undefined,
    job.state.excluded?.until,
    statusChangesAt(job, now),
  ]);
}

/** Deletes a finished job after its time to live, and else returns when that ends. */
function expire({ record, spec, status }: JobFacts, actions: Action[], now: number): number {
  if (spec.ttlSecondsAfterFinished === undefined || status.completionTime === undefined) return Infinity;
  const expiry = fromTimestamp(status.completionTime) + spec.ttlSecondsAfterFinished;
  if (now < expiry) return expiry;
  actions.push({ kind: 'deleteJob', job: record });
  return Infinity;
}
