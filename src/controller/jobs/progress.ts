import { condition, findCondition, toConditions, type ConditionUpdate } from '../../api/conditions.js';
import type { DeadlineJobStatus, JobPhase } from '../../api/deadline-job-status.js';
import { sameJson } from '../../model/same-json.js';
import { fromTimestamp, MINUTE, toTimestamp } from '../../model/time.js';
import { isUnreadable, type JobSpec } from '../../ports/records.js';
import { standingOf } from './admission.js';
import { obstacleOf } from './ending.js';
import { nodesOf, startOf } from './job-pods.js';
import { ACCEPTED } from './ledger.js';
import { deadlinePassed, outlookOf } from './outlook.js';
import { latestStart } from './timing.js';
import type { TrackedJob } from './tracked-job.js';

/** A start that is quicker than this, and meets no trouble, goes straight to Running. */
const QUIET_START_SECONDS = 10;
/** A new job whose check takes longer than this is told so. */
const QUIET_CHECK_SECONDS = 30;
const CHECKING = {
  status: 'Unknown',
  reason: 'Checking',
  message: 'The API server, or one of its admission webhooks, has not yet answered whether the job can run.',
} as const;

export function phaseOf(job: TrackedJob): JobPhase {
  if (job.finished) return job.status.phase;
  if (!job.underWay || job.spec === undefined) return 'Waiting';
  const pods = job.currentPods;
  return startOf(pods, job.spec.parallelism) === undefined || obstacleOf(pods) !== undefined ? 'Starting' : 'Running';
}

/** When the job's status may change by the passing of time alone. */
export function progressWakeAt(job: TrackedJob, spec: JobSpec, now: number): number {
  const phase = phaseOf(job);
  if (job.env.terse === true || phase === 'Running') return Infinity;
  const moments = [latestStart(job, spec) + 1, phase === 'Starting' ? quietUntil(job) : Infinity, checkOverdueAt(job)];
  return Math.min(...moments.filter((moment) => moment > now));
}

/** Brings the job's status up to date, unless the difference would tell no one anything. */
export function writeProgress(job: TrackedJob, now: number, around: (write: Promise<void>) => Promise<void>): void {
  if (job.deleted || job.unrecorded !== undefined) return;
  if (job.record.resultUnsaved === true)
    job.statusLane.run(now, "save a job's result", () => around(job.env.cluster.saveResult(job.record)));
  if (job.finished || (job.intent !== undefined && job.podLane.failure === undefined)) return;
  const status = job.spec === undefined ? unreadableStatus(job, now) : progressOf(job, job.spec, now);
  if (status === undefined || sameJson(status, job.record.status)) return;

  const before = job.record.status;
  job.statusLane.run(now, "write a job's status", async () => {
    await around(job.env.cluster.writeJobStatus(job.record, status));
    warnOfNews(job, before, status);
  });
}

function progressOf(job: TrackedJob, spec: JobSpec, now: number): DeadlineJobStatus | undefined {
  const overdue = now >= checkOverdueAt(job) ? { type: 'OnTrack', ...CHECKING } : undefined;
  const outlook = outlookOf(job, spec, now) ?? overdue;
  const phase = phaseOf(job);
  if (outlook === undefined) return undefined;
  if (phase === 'Starting' && outlook.status === 'True' && now < quietUntil(job)) return undefined;

  const before = job.status;
  const findings = [
    acceptanceOf(job, spec),
    steadyOutlook(before, outlook),
    ...(now > spec.deadline ? [condition('DeadlineMet', false, deadlinePassed(spec))] : []),
  ];
  return {
    ...before,
    ...(job.underWay ? attemptFields(job, spec) : { plannedStart: steadyPlannedStart(job, now) }),
    phase,
    observedGeneration: job.record.generation,
    deadline: toTimestamp(spec.deadline),
    latestStart: toTimestamp(latestStart(job, spec)),
    conditions: toConditions(findings, before.conditions, job.record.generation, now),
  };
}

function acceptanceOf(job: TrackedJob, spec: JobSpec): ConditionUpdate {
  const standing = job.underWay ? 'accepted' : standingOf(job, spec);
  if (typeof standing !== 'string') return condition('Accepted', false, standing);
  const unchecked = standing === 'undecided' && checkOverdueAt(job) < Infinity;
  return unchecked ? { type: 'Accepted', ...CHECKING } : condition('Accepted', true, ACCEPTED);
}

/** Never, for a job that has been told anything else. */
function checkOverdueAt({ record, seenAt }: TrackedJob): number {
  const stored = findCondition(record.status?.conditions, 'OnTrack');
  return stored === undefined || stored.reason === CHECKING.reason ? seenAt + QUIET_CHECK_SECONDS : Infinity;
}

function attemptFields(job: TrackedJob, spec: JobSpec): Partial<DeadlineJobStatus> {
  const pods = job.currentPods;
  if (pods.length === 0) return { plannedStart: undefined, retryTime: undefined };
  const startedAt = startOf(pods, spec.parallelism);
  return {
    attempts: job.attempt,
    nodes: nodesOf(pods),
    startTime: job.status.startTime ?? (startedAt === undefined ? undefined : toTimestamp(startedAt)),
    plannedStart: undefined,
    retryTime: undefined,
  };
}

function unreadableStatus(job: TrackedJob, now: number): DeadlineJobStatus | undefined {
  const { spec, generation } = job.record;
  if (!isUnreadable(spec)) return undefined;
  const refused = condition('Accepted', false, { reason: 'InvalidSpec', message: spec.problem });
  const conditions = toConditions([refused], job.status.conditions, generation, now);
  return { ...job.status, observedGeneration: generation, conditions };
}

function quietUntil(job: TrackedJob): number {
  return (job.currentPods[0]?.record.createdAt ?? Infinity) + QUIET_START_SECONDS;
}

/** Most levelled jobs pass through NodeStarting on their way to a start, which is not worth a write. */
function steadyOutlook(before: DeadlineJobStatus, outlook: ConditionUpdate): ConditionUpdate {
  const stored = findCondition(before.conditions, 'OnTrack');
  const routine = ['Levelled', 'NodeStarting'];
  const same = stored?.status === 'True' && outlook.status === 'True' && stored.reason === 'Levelled';
  return same && routine.includes(outlook.reason) ? condition('OnTrack', true, stored) : outlook;
}

function steadyPlannedStart(job: TrackedJob, now: number): string | undefined {
  const planned = job.scheduler?.roster.forecastOf(job)?.plannedStart;
  if (planned === undefined || !Number.isFinite(planned)) return undefined;
  const edited = job.status.observedGeneration !== job.record.generation;
  const stored = job.status.plannedStart;
  return !edited && stored !== undefined && isAbout(fromTimestamp(stored), planned, now)
    ? stored
    : toTimestamp(planned);
}

/** Every arrival shifts the whole backlog a little, so a stored start stands until the wait has halved or doubled. */
export function isAbout(stored: number, planned: number, now: number): boolean {
  return stored === planned || Math.abs(stored - planned) <= Math.max(MINUTE, (Math.max(stored, planned) - now) / 2);
}

function warnOfNews(job: TrackedJob, before: DeadlineJobStatus | undefined, after: DeadlineJobStatus): void {
  const bad = after.conditions.find(({ status }) => status === 'False');
  if (bad === undefined || bad.reason === 'DeadlinePassed') return;
  const known = findCondition(before?.conditions, bad.type);
  if (known?.status !== 'False' || known.reason !== bad.reason) job.notify('Warning', bad);
}
