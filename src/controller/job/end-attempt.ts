import { condition, findCondition, toConditions, type ConditionUpdate } from '../../api/conditions.js';
import { isFinal, type DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { formatDuration, toTimestamp } from '../../model/time.js';
import type { Observation } from '../../ports/observer.js';
import { jobName } from '../../ports/records.js';
import { observe, recordEvent, type Action } from '../values/actions.js';
import { mainStartOf, nodesOf, podsOf, startOf } from '../values/job-pods.js';
import { update, type JobFacts } from './job.js';
import { capacityOf } from './reclaim.js';
import { afterRefusal } from './refusal.js';
import { afterAttempt, costsRetry, pauseAfter } from './retries.js';
import { DELETED, RECLAIMED, type AttemptResult } from './state.js';
import { shownLatestStart, timeToSpare } from './timing.js';

export const ACCEPTED = { reason: 'Accepted', message: 'The pool can run this job.' };
/** By the reason for an attempt's end. */
const COUNTED = new Map<string, 'preempted' | 'reclaimed'>([
  ['Preempted', 'preempted'],
  [RECLAIMED, 'reclaimed'],
]);

/** Works out the status that records the result. Nothing else happens to the job until that is stored. */
export function endAttempt(job: JobFacts, result: AttemptResult, actions: Action[], now: number): JobFacts {
  const { spec, record, status: before } = job;
  const attempt = job.underWay?.number ?? before.attempts;
  const nodes = nodesOf(podsOf(job.pods, attempt));
  const start = startOf(job.attemptPods, spec.parallelism);
  const ran = start === undefined ? undefined : Math.max(0, result.at - start);
  if (start !== undefined) {
    const runs = nodes.map((node) => ({ job: jobName(record), node, start, end: Math.max(start, result.at) }));
    actions.push(observe({ kind: 'runEnded', pool: spec.pool, time: now, runs }));
  }

  let status: DeadlineJobStatus = Object.assign({}, before, countsAfter(job, result), {
    observedGeneration: record.generation,
    deadline: toTimestamp(spec.deadline),
    plannedStart: undefined,
    retryTime: undefined,
    startTime: before.startTime ?? (start === undefined ? undefined : toTimestamp(start)),
    nodes: nodes.length > 0 ? nodes : before.nodes,
    capacity: capacityOf(job),
    attempts: attempt,
    endedAttempts: attempt,
  });
  const streaks = afterAttempt(job.state.streaks, result, ran);
  if (result.kind === 'succeeded' || result.kind === 'abandoned' || status.failures > spec.backoffLimit) {
    status = finalStatus(status, result, spec.deadline - result.at, now);
  } else {
    const pause = pauseAfter(result, status.failures, streaks, timeToSpare(job, status, now));
    const retryTime = pause > 0 ? toTimestamp(now + pause) : undefined;
    status = { ...status, phase: 'Waiting', latestStart: shownLatestStart(job, status), retryTime };
  }
  const learned = start === undefined || result.reason === 'Misplaced' ? afterRefusal(job, result, now) : {};
  return update(job, { attempt: { phase: 'Ending', since: now, result, status }, streaks, ...learned });
}

/** Reports a result once it is stored. A reply may be lost, so only the record can tell. */
export function confirmResult(job: JobFacts, actions: Action[], now: number): JobFacts {
  const { attempt } = job.state;
  if (attempt.phase !== 'Ending') return job;
  const { result, status, since } = attempt;
  const stored = job.record.status;
  if (!isFinal(stored) && (isFinal(status) || (stored?.endedAttempts ?? 0) < status.endedAttempts)) return job;

  let next = update(job, { attempt: { phase: 'Draining', since } });
  const about = { pool: job.spec.pool, time: now, job: jobName(job.record) };
  const [preempted, deleted] = [result.reason === 'Preempted', result.reason === DELETED];
  const kind = COUNTED.get(result.reason);
  if (kind !== undefined) actions.push(observe({ kind, ...about }));
  if (deleted) {
    actions.push(...observeWhole(job, { kind: 'jobRemoved', ...about }));
  } else if (next.finished) {
    const margin = job.spec.deadline - result.at;
    if (margin < 0) next = reportMiss(next, actions, now);
    const outcome = next.status.phase === 'Succeeded' ? 'succeeded' : 'failed';
    actions.push(...observeWhole(job, { kind: 'jobFinished', ...about, result: outcome, margin }));
  }
  actions.push(
    recordEvent(job.record, result.kind === 'succeeded' || preempted || deleted ? 'Normal' : 'Warning', result),
  );
  return next;
}

export function reportMiss(job: JobFacts, actions: Action[], now: number): JobFacts {
  if (job.state.missReported) return job;
  const message = `The deadline, ${toTimestamp(job.spec.deadline)}, was missed.`;
  actions.push(
    ...observeWhole(job, { kind: 'deadlineMissed', pool: job.spec.pool, time: now, job: jobName(job.record) }),
    recordEvent(job.record, 'Warning', { reason: 'DeadlineMissed', message }),
  );
  return update(job, { missReported: true });
}

/** A plain Job is counted once, however many pods it has. */
function observeWhole({ record }: JobFacts, observation: Observation): Action[] {
  return record.partOf === undefined ? [observe(observation)] : [];
}

function countsAfter(
  { status, state, spec, attemptPods }: JobFacts,
  result: AttemptResult,
): Pick<DeadlineJobStatus, 'failures' | 'preemptions' | 'executedSeconds' | 'lastAttemptSeconds' | 'reclaims'> {
  const stopped = result.kind === 'stopped' && spec.preemptible;
  // Init containers run again in every attempt, so their time is no progress.
  const since = (stopped ? mainStartOf : startOf)(attemptPods, spec.parallelism);
  const credited = since !== undefined && (stopped || result.kind === 'succeeded');
  const seconds = credited ? Math.max(0, result.at - since) : 0;
  return {
    failures: status.failures + Number(costsRetry(result, state.streaks)),
    preemptions: status.preemptions + Number(credited && stopped),
    reclaims: result.reason === RECLAIMED ? (status.reclaims ?? 0) + 1 : status.reclaims,
    executedSeconds: status.executedSeconds + seconds,
    lastAttemptSeconds: credited && stopped ? seconds : undefined,
  };
}

function finalStatus(status: DeadlineJobStatus, result: AttemptResult, margin: number, now: number): DeadlineJobStatus {
  const succeeded = result.kind === 'succeeded';
  const met = deadlineMet(succeeded, margin);
  // A job that never ran was given up at its deadline, or for what kept it out.
  const stored = result.reason === 'DeadlineExceeded' ? findCondition(status.conditions, 'Accepted') : undefined;
  const updates = [
    status.attempts > 0 ? condition('Accepted', true, ACCEPTED) : (stored ?? condition('Accepted', false, result)),
    { ...met, type: 'OnTrack' },
    condition(succeeded ? 'Complete' : 'Failed', true, result),
    met,
  ];
  return {
    ...status,
    phase: succeeded ? 'Succeeded' : 'Failed',
    completionTime: toTimestamp(result.at),
    conditions: toConditions(updates, status.conditions, status.observedGeneration ?? 0, now),
  };
}

function deadlineMet(succeeded: boolean, margin: number): ConditionUpdate {
  if (!succeeded) return condition('DeadlineMet', false, { reason: 'JobFailed', message: 'The job failed.' });
  return margin >= 0
    ? condition('DeadlineMet', true, { reason: 'InTime', message: `Finished with ${formatDuration(margin)} to spare.` })
    : condition('DeadlineMet', false, { reason: 'Late', message: `Finished ${formatDuration(-margin)} late.` });
}
