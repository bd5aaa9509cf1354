import { condition, findCondition, toConditions, type ConditionUpdate } from '../../api/conditions.js';
import { isFinal, type DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { formatDuration, MINUTE, toTimestamp } from '../../model/time.js';
import type { JobSpec } from '../../ports/records.js';
import { isUnschedulable, type Ending } from './ending.js';
import { mainStartOf, nodesOf, startOf, type JobPod } from './job-pods.js';
import { afterAttempt, costsRetry, pauseAfter } from './retries.js';
import { latestStart } from './timing.js';
import type { TrackedJob } from './tracked-job.js';

const SHUN_SECONDS = MINUTE;

/**
 * A job's status is its ledger, and this is the rule that keeps work from being lost or run twice: an attempt's end
 * is stored before its pods are deleted, its nodes are removed or the next attempt begins.
 */
export function endAttempt(job: TrackedJob, spec: JobSpec, ending: Ending, now: number): void {
  const attempt = job.underWay ? job.attempt : job.status.endedAttempts;
  const pods = job.pods.of(attempt);
  const startedAt = job.underWay ? startOf(pods, spec.parallelism) : undefined;
  const ran = startedAt === undefined ? 0 : Math.max(0, ending.at - startedAt);
  const before = job.status;

  const counted: DeadlineJobStatus = {
    ...before,
    observedGeneration: job.record.generation,
    deadline: toTimestamp(spec.deadline),
    plannedStart: undefined,
    retryTime: undefined,
    startTime: before.startTime ?? (startedAt === undefined ? undefined : toTimestamp(startedAt)),
    nodes: pods.length > 0 ? nodesOf(pods) : before.nodes,
    attempts: attempt,
    endedAttempts: attempt,
    ...tally(job, spec, ending, pods),
  };
  job.streaks = afterAttempt(job.streaks, ending, startedAt === undefined ? undefined : ran);
  if (startedAt === undefined) shunNodes(job, pods, ending, now);

  const isLast = ending.kind === 'succeeded' || ending.kind === 'abandoned' || counted.failures > spec.backoffLimit;
  const status = isLast ? closed(counted, spec, ending, now) : waitingAgain(job, counted, ending, now);
  job.unrecorded = { ending, status };
  job.intent = undefined;
  job.endedAt = now;
  if (startedAt !== undefined) {
    const runs = nodesOf(pods).map((node) => ({ job: job.name, node, start: startedAt, end: startedAt + ran }));
    job.env.observer({ kind: 'runEnded', pool: spec.pool, time: now, runs });
  }
  for (const node of job.claimedNodes) job.env.touchNode(node);
}

/** What an attempt adds to the job's counts. */
function tally(
  { status, streaks, underWay }: TrackedJob,
  { preemptible, parallelism }: JobSpec,
  ending: Ending,
  pods: readonly JobPod[],
): Pick<DeadlineJobStatus, 'failures' | 'preemptions' | 'executedSeconds' | 'lastAttemptSeconds'> {
  const stopped = ending.kind === 'stopped' && preemptible;
  // Init containers run again in every attempt, so their time is no progress.
  const since = (stopped ? mainStartOf : startOf)(underWay ? pods : [], parallelism);
  const credited = since !== undefined && (stopped || ending.kind === 'succeeded');
  const seconds = credited ? Math.max(0, ending.at - since) : 0;
  return {
    failures: status.failures + Number(costsRetry(ending, streaks)),
    preemptions: status.preemptions + Number(credited && stopped),
    executedSeconds: status.executedSeconds + seconds,
    lastAttemptSeconds: credited && stopped ? seconds : undefined,
  };
}

/** Stores an ending, and announces it once it is stored. A reply may be lost, so only the record can tell. */
export function recordEnding(job: TrackedJob, spec: JobSpec, now: number): void {
  if (job.unrecorded === undefined) return;
  const { ending, status } = job.unrecorded;
  const stored = job.record.status;
  if (isFinal(stored) || (!isFinal(status) && (stored?.endedAttempts ?? 0) >= status.endedAttempts)) {
    job.unrecorded = undefined;
    announce(job, spec, ending, now);
  } else {
    job.statusLane.run(now, "record an attempt's end", () => job.env.cluster.writeJobStatus(job.record, status));
  }
}

export function announceMiss(job: TrackedJob, spec: JobSpec, now: number): void {
  if (job.missAnnounced) return;
  job.missAnnounced = true;
  job.env.observer({ kind: 'deadlineMissed', pool: spec.pool, time: now, job: job.name });
  job.notify('Warning', {
    reason: 'DeadlineMissed',
    message: `The deadline, ${toTimestamp(spec.deadline)}, was missed.`,
  });
}

/** One rejection is usually a race with a pod on its way out; a second points to the node. */
function shunNodes(job: TrackedJob, pods: readonly JobPod[], ending: Ending, now: number): void {
  const rejectedAgain = ending.kind === 'rejected' && job.streaks.falseStarts > 1;
  const unwelcome = pods.filter((pod) => isUnschedulable(pod) || (rejectedAgain && pod.record.outcome !== undefined));
  if (unwelcome.length === 0) return;
  const uids = nodesOf(unwelcome).flatMap((name) => job.env.inventory.nodes.get(name)?.uid ?? []);
  job.shunned = { nodes: [...(job.shunned?.nodes ?? []), ...uids], until: now + SHUN_SECONDS };
}

function waitingAgain(job: TrackedJob, status: DeadlineJobStatus, ending: Ending, now: number): DeadlineJobStatus {
  const latest = job.spec === undefined ? now : latestStart(job, job.spec, status);
  const pause = pauseAfter(ending, status, job.streaks, latest - (job.scheduler?.lead ?? 0) - now);
  const retryTime = pause > 0 ? toTimestamp(now + pause) : undefined;
  return { ...status, phase: 'Waiting', latestStart: toTimestamp(latest), retryTime };
}

function closed(status: DeadlineJobStatus, spec: JobSpec, ending: Ending, now: number): DeadlineJobStatus {
  const succeeded = ending.kind === 'succeeded';
  const outcome = deadlineOutcome(ending, spec.deadline - ending.at);
  const stored = findCondition(status.conditions, 'Accepted');
  const accepted =
    status.attempts > 0 ? condition('Accepted', true, ACCEPTED) : (stored ?? condition('Accepted', false, ending));
  const findings = [
    accepted,
    { ...outcome, type: 'OnTrack' },
    condition(succeeded ? 'Complete' : 'Failed', true, ending),
    outcome,
  ];
  return {
    ...status,
    phase: succeeded ? 'Succeeded' : 'Failed',
    completionTime: toTimestamp(ending.at),
    conditions: toConditions(findings, status.conditions, status.observedGeneration ?? 0, now),
  };
}

export const ACCEPTED = { reason: 'Accepted', message: 'The pool can run this job.' };

function deadlineOutcome(ending: Ending, margin: number): ConditionUpdate {
  if (ending.kind !== 'succeeded')
    return condition('DeadlineMet', false, { reason: 'JobFailed', message: 'The job failed.' });
  return margin >= 0
    ? condition('DeadlineMet', true, { reason: 'InTime', message: `Finished with ${formatDuration(margin)} to spare.` })
    : condition('DeadlineMet', false, { reason: 'Late', message: `Finished ${formatDuration(-margin)} late.` });
}

function announce(job: TrackedJob, spec: JobSpec, ending: Ending, now: number): void {
  const about = { pool: spec.pool, time: now, job: job.name };
  if (ending.reason === 'Preempted') job.env.observer({ kind: 'preempted', ...about });
  if (job.finished) {
    const result = job.status.phase === 'Succeeded' ? 'succeeded' : 'failed';
    if (ending.at > spec.deadline) announceMiss(job, spec, now);
    job.env.observer({ kind: 'jobFinished', ...about, result, margin: spec.deadline - ending.at });
  }
  job.notify(ending.kind === 'succeeded' || ending.reason === 'Preempted' ? 'Normal' : 'Warning', ending);
}
