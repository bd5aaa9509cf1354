import { condition, findCondition, toConditions, type ConditionUpdate } from '../../api/conditions.js';
import { isFinal, type DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { sameJson } from '../../model/same-json.js';
import { firstAfter, fromTimestamp, toTimestamp } from '../../model/time.js';
import { isUnreadable, type JobRecord } from '../../ports/records.js';
import type { JobCall } from '../values/actions.js';
import { nodesOf, startOf } from '../values/job-pods.js';
import { isNearStored } from '../values/planned-start.js';
import { acceptanceOf, whyUnreadable } from './admission.js';
import { obstacleOf } from './attempt-result.js';
import { areStale, durationFields, outlivesAt } from './durations.js';
import { ACCEPTED } from './end-attempt.js';
import { NEW_STATUS, type JobFacts } from './job.js';
import { deadlinePassed, onTrackCondition } from './on-track.js';
import { capacityOf } from './reclaim.js';
import { latestStart, quietUntil, shownLatestStart } from './timing.js';

/** A new job whose check takes longer than this is told so. */
const QUIET_CHECK_SECONDS = 30;
const CHECKING = {
  status: 'Unknown',
  reason: 'Checking',
  message: 'The API server, or one of its admission webhooks, has not yet answered whether the job can run.',
} as const;

/** The write that brings the status up to date, if one is worth it. `job` is absent if no spec could ever be read. */
export function decideJobStatus(record: JobRecord, job: JobFacts | undefined, now: number): JobCall | undefined {
  if (job?.state.attempt.phase === 'Ending') return undefined;
  if (record.resultUnsaved === true) return { kind: 'saveResult', job: record };
  if (isFinal(record.status)) return undefined;
  const status = job === undefined ? unreadableStatus(record, now) : progressOf(job, now);
  if (status === undefined || !isWorthAWrite(status, record.status)) return undefined;
  return { kind: 'writeJobStatus', job: record, status, warnings: newWarnings(record.status, status) };
}

function isWorthAWrite(status: DeadlineJobStatus, stored: DeadlineJobStatus | undefined): boolean {
  if (stored === undefined || areStale(stored, status)) return true;
  return !sameJson({ ...status, expectedDuration: stored.expectedDuration, estimate: stored.estimate }, stored);
}

/** Of an unfinished job. */
export function phaseOf({ underWay, attemptPods: pods, spec, record }: JobFacts): 'Waiting' | 'Starting' | 'Running' {
  if (underWay === undefined) return record.progress?.pods?.phase ?? 'Waiting';
  return startOf(pods, spec.parallelism) === undefined || obstacleOf(pods) !== undefined ? 'Starting' : 'Running';
}

/** When the job's status may change by the passing of time alone. */
export function statusChangesAt(job: JobFacts, now: number): number {
  if (job.context.options.skipProgressStatus === true) return Infinity;
  if (phaseOf(job) === 'Running') return firstAfter(now, outlivesAt(job, now));
  return firstAfter(now, [latestStart(job) + 1, quietUntil(job), checkOverdueAt(job)]);
}

function progressOf(job: JobFacts, now: number): DeadlineJobStatus | undefined {
  const { record, spec, status: before } = job;
  if (job.underWay?.phase === 'Assigned' && job.call.failure === undefined) return undefined;
  const onTrack =
    onTrackCondition(job, now) ?? (now >= checkOverdueAt(job) ? { type: 'OnTrack', ...CHECKING } : undefined);
  const phase = phaseOf(job);
  if (onTrack === undefined || (phase === 'Starting' && onTrack.status === 'True' && now < quietUntil(job)))
    return undefined;

  const updates = [acceptedCondition(job), steadyOnTrack(before, onTrack)];
  if (now > spec.deadline) updates.push(condition('DeadlineMet', false, deadlinePassed(job)));
  return {
    ...before,
    ...(job.underWay ? attemptFields(job, job.underWay.number) : { plannedStart: steadyPlannedStart(job, now) }),
    phase,
    observedGeneration: record.generation,
    deadline: toTimestamp(spec.deadline),
    latestStart: shownLatestStart(job),
    ...durationFields(job, now),
    conditions: toConditions(updates, before.conditions, record.generation, now),
  };
}

function acceptedCondition(job: JobFacts): ConditionUpdate {
  const acceptance = acceptanceOf(job);
  if (typeof acceptance !== 'string') return condition('Accepted', false, acceptance);
  const unchecked = acceptance === 'undecided' && checkOverdueAt(job) < Infinity;
  const message = [ACCEPTED.message, job.spec.windowNote].join(' ').trim();
  return unchecked ? { type: 'Accepted', ...CHECKING } : condition('Accepted', true, { ...ACCEPTED, message });
}

/** Never, for a job that has been told anything else. */
function checkOverdueAt({ record, state }: JobFacts): number {
  const stored = findCondition(record.status?.conditions, 'OnTrack');
  return stored === undefined || stored.reason === CHECKING.reason ? state.seenAt + QUIET_CHECK_SECONDS : Infinity;
}

function attemptFields(job: JobFacts, attempts: number): Partial<DeadlineJobStatus> {
  const { attemptPods: pods, spec, status } = job;
  const cleared = { plannedStart: undefined, retryTime: undefined };
  const startedAt = startOf(pods, spec.parallelism);
  const startTime = status.startTime ?? (startedAt === undefined ? undefined : toTimestamp(startedAt));
  return pods.length === 0
    ? cleared
    : { ...cleared, attempts, nodes: nodesOf(pods), startTime, capacity: capacityOf(job) };
}

function unreadableStatus(record: JobRecord, now: number): DeadlineJobStatus | undefined {
  const { spec, generation, status = NEW_STATUS } = record;
  if (!isUnreadable(spec)) return undefined;
  const refused = condition('Accepted', false, whyUnreadable(spec));
  const conditions = toConditions([refused], status.conditions, generation, now);
  return { ...status, observedGeneration: generation, conditions };
}

/** Most levelled jobs pass through NodeStarting on their way to a start, which is not worth a write. */
function steadyOnTrack(before: DeadlineJobStatus, onTrack: ConditionUpdate): ConditionUpdate {
  const stored = findCondition(before.conditions, 'OnTrack');
  const same = stored?.status === 'True' && onTrack.status === 'True' && stored.reason === 'Levelled';
  return same && ['Levelled', 'NodeStarting'].includes(onTrack.reason) ? condition('OnTrack', true, stored) : onTrack;
}

/** A stored start is not kept on the wrong side of the latest one, where it would contradict OnTrack. */
function steadyPlannedStart(job: JobFacts, now: number): string | undefined {
  const { record, status, pool } = job;
  const planned = pool?.forecasts?.get(record.uid)?.plannedStart;
  if (planned === undefined || !Number.isFinite(planned)) return undefined;
  const { plannedStart: stored, observedGeneration } = status;
  const near = stored !== undefined && observedGeneration === record.generation && isNearStored(stored, planned, now);
  const latest = latestStart(job);
  return near && fromTimestamp(stored) > latest === planned > latest ? stored : toTimestamp(planned);
}

function newWarnings(before: DeadlineJobStatus | undefined, after: DeadlineJobStatus): ConditionUpdate[] {
  const bad = after.conditions.find(({ status }) => status === 'False');
  if (bad === undefined || bad.reason === 'DeadlinePassed') return [];
  const known = findCondition(before?.conditions, bad.type);
  return known?.status === 'False' && known.reason === bad.reason ? [] : [bad];
}
