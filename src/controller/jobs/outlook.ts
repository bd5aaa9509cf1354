import { condition, type ConditionUpdate, type Reason } from '../../api/conditions.js';
import { toTimestamp } from '../../model/time.js';
import type { Forecast, WaitReason } from '../../planner/plan.js';
import type { JobSpec } from '../../ports/records.js';
import { standingOf } from './admission.js';
import { obstacleOf } from './ending.js';
import { startOf } from './job-pods.js';
import { leftovers, nodeHealth, overdueAfter } from './pod-work.js';
import { hopelessAfter, latestStart } from './timing.js';
import type { TrackedJob } from './tracked-job.js';

/** No message holds a figure that changes, or each change would rewrite every waiting job. */
const WAITS: Readonly<Record<WaitReason, string>> = {
  NotReleased: 'The job may not start before notBefore.',
  BackingOff: 'The job pauses before its next attempt.',
  Levelled: 'The job can wait for a slot, which keeps the pool small.',
  NodeStarting: 'A node is starting for the job.',
  PoolFull: 'The pool is at maxNodes.',
  NoNodeAvailable: 'No node is free for the job, and none can be added now.',
};

/** The job's OnTrack condition, or nothing while that is not known. */
export function outlookOf(job: TrackedJob, spec: JobSpec, now: number): ConditionUpdate | undefined {
  const danger = job.underWay ? dangerUnderWay(job, spec, now) : dangerBeforePlanning(job, spec, now);
  if (danger !== undefined) return condition('OnTrack', false, danger);
  if (job.underWay) return condition('OnTrack', true, { reason: 'Placed', message: 'The job has its nodes, in time.' });
  const forecast = job.scheduler?.roster.forecastOf(job);
  return forecast && outlookWhileWaiting(job, spec, forecast, now);
}

export function deadlinePassed({ deadline }: JobSpec): Reason {
  return { reason: 'DeadlinePassed', message: `The deadline, ${toTimestamp(deadline)}, has passed.` };
}

function dangerUnderWay(job: TrackedJob, spec: JobSpec, now: number): Reason | undefined {
  const pods = job.currentPods;
  const obstacle = job.podLane.failure ?? obstacleOf(pods);
  if (obstacle !== undefined) return obstacle;
  if (pods.some(({ record }) => nodeHealth(job, record.node) === 'unreachable')) {
    return { reason: 'NodeUnreachable', message: "The job's node is not ready." };
  }
  if (now > spec.deadline) return deadlinePassed(spec);
  if ((startOf(pods, spec.parallelism) ?? now) <= latestStart(job, spec)) return undefined;
  return { reason: 'StartedLate', message: 'The job started too late to finish in time, going by its duration.' };
}

function dangerBeforePlanning(job: TrackedJob, spec: JobSpec, now: number): Reason | undefined {
  const standing = standingOf(job, spec);
  if (typeof standing !== 'string') return standing;
  if (now > hopelessAfter(job, spec)) {
    return { reason: 'TooLate', message: 'The job cannot finish in time and onMiss is Stop, so it is not started.' };
  }
  if (leftovers(job).some(({ record }) => nodeHealth(job, record.node) === 'unreachable')) {
    return {
      reason: 'NodeUnreachable',
      message: 'The last pod may still run on a node that is not ready, so no other is made.',
    };
  }
  const stuck = leftovers(job).find(({ record }) => now > overdueAfter(record));
  if (stuck === undefined) return job.podLane.failure;
  return {
    reason: 'PodStuckTerminating',
    message: `Pod ${stuck.record.name} has outlasted its grace period and may still run, so no other is made.`,
  };
}

function outlookWhileWaiting(job: TrackedJob, spec: JobSpec, forecast: Forecast, now: number): ConditionUpdate {
  const { reason, plannedStart } = forecast;
  const needsNode = reason === 'NodeStarting' || reason === 'NoNodeAvailable';
  const trouble = needsNode ? job.scheduler?.fleet.trouble(now) : undefined;
  if (trouble !== undefined) return condition('OnTrack', false, trouble);

  const inTime = Math.max(now, plannedStart) <= latestStart(job, spec);
  const message = inTime ? WAITS[reason] : `${WAITS[reason]} It is expected to start too late.`;
  return condition('OnTrack', inTime, { reason, message });
}
