import { condition, PLACED, type ConditionUpdate, type Reason } from '../../api/conditions.js';
import { toTimestamp } from '../../model/time.js';
import { foundNoNode, isLate, type Forecast, type Loss, type WaitReason } from '../../planner/plan.js';
import { isGuessed } from '../../planner/snapshot.js';
import { startOf } from '../values/job-pods.js';
import { acceptanceOf } from './admission.js';
import { obstacleOf } from './attempt-result.js';
import { holdOf } from './binding.js';
import { healthOf, type JobFacts } from './job.js';
import { overdueAfter, stalePods } from './pods.js';
import { latestStart, quietUntil, tooLateAfter } from './timing.js';

/** No message holds a figure that changes, or each change would rewrite every waiting job. */
const WAITS: Readonly<Record<WaitReason, string>> = {
  NotReleased: 'The job may not start before notBefore.',
  BackingOff: 'The job pauses before its next attempt.',
  Levelled: 'The job can wait for a slot, which keeps the pool small.',
  WaitingForCommittedNode: 'The job waits for a committed node, which is paid for already.',
  WaitingForSpot: 'The job waits for a spot node, and goes on demand if none comes in time.',
  NodeStarting: 'A node is starting for the job.',
  PoolFull: 'The pool is at maxNodes.',
  NoNodeAvailable: 'No node is free for the job, and none can be added now.',
};

const LOSSES: Readonly<Record<Loss, string>> = {
  UnusableNodes: "Some of the pool's nodes are cordoned or not ready.",
  OtherPods: "Other pods than Laxity's take room on the pool's nodes.",
};
const TO_BE_STOPPED = {
  reason: 'PoolFull',
  message: 'The pool is full, and the job is expected to be preempted for others and to end too late.',
};

/** Gives nothing while that is not known. */
export function onTrackCondition(job: JobFacts, now: number): ConditionUpdate | undefined {
  const risk = job.underWay ? riskUnderWay(job, now) : riskBeforePlanning(job, now);
  if (risk !== undefined) return condition('OnTrack', false, risk);
  if (job.underWay) return condition('OnTrack', true, PLACED);
  const resumed = job.record.progress?.pods;
  if (resumed) return now > job.spec.deadline ? condition('OnTrack', false, deadlinePassed(job)) : resumed.onTrack;
  const forecast = job.pool?.forecasts?.get(job.record.uid);
  return forecast && whileWaiting(job, forecast, now);
}

export function deadlinePassed({ spec }: JobFacts): Reason {
  return { reason: 'DeadlinePassed', message: `The deadline, ${toTimestamp(spec.deadline)}, has passed.` };
}

function riskUnderWay(job: JobFacts, now: number): Reason | undefined {
  const { attemptPods: pods, spec } = job;
  const obstacle = job.call.failure ?? obstacleOf(pods) ?? (now < quietUntil(job) ? undefined : holdOf(job));
  if (obstacle !== undefined) return obstacle;
  if (pods.some(({ record }) => healthOf(job, record.node) === 'unreachable'))
    return { reason: 'NodeUnreachable', message: "The job's node is not ready." };
  if (now > spec.deadline) return deadlinePassed(job);
  if ((startOf(pods, spec.parallelism) ?? now) <= latestStart(job))
    return job.pool?.forecasts?.get(job.record.uid)?.preempted ? TO_BE_STOPPED : undefined;
  return { reason: 'StartedLate', message: 'The job started too late to finish in time, going by its duration.' };
}

function riskBeforePlanning(job: JobFacts, now: number): Reason | undefined {
  const acceptance = acceptanceOf(job);
  if (typeof acceptance !== 'string') return acceptance;
  if (now > tooLateAfter(job))
    return { reason: 'TooLate', message: 'The job cannot finish in time and onMiss is Stop, so it is not started.' };
  const stale = stalePods(job);
  if (stale.some(({ node }) => healthOf(job, node) === 'unreachable')) {
    const message = 'The last pod may still run on a node that is not ready, so no other is made.';
    return { reason: 'NodeUnreachable', message };
  }
  const stuck = stale.find((pod) => now > overdueAfter(pod));
  if (stuck === undefined) return job.call.failure;
  const message = `Pod ${stuck.name} has outlasted its grace period and may still run, so no other is made.`;
  return { reason: 'PodStuckTerminating', message };
}

function whileWaiting(job: JobFacts, forecast: Forecast, now: number): ConditionUpdate {
  const { reason } = forecast;
  const failure = reason === 'NodeStarting' || reason === 'NoNodeAvailable' ? job.pool?.scaleUpFailure : undefined;
  if (failure !== undefined) return condition('OnTrack', false, failure);

  const stuck = foundNoNode(forecast);
  const refusal = job.state.excluded?.refusal;
  if (stuck && refusal !== undefined) return condition('OnTrack', false, refusal);

  const inTime = !isLate(forecast) && now <= latestStart(job);
  const wait = (stuck ? blockerOf(job) : undefined) ?? { reason, message: waitOf(forecast) };
  const risk = inTime ? [] : riskWhileWaiting(job, forecast, now);
  return condition('OnTrack', inTime, { reason: wait.reason, message: [wait.message, ...risk].join(' ') });
}

function waitOf({ reason, plannedStart, preempts }: Forecast): string {
  if (preempts) return 'Another job is being preempted for it.';
  const never = reason === 'PoolFull' && plannedStart === Infinity;
  return never ? 'Too few nodes are usable for the job within maxNodes.' : WAITS[reason];
}

function riskWhileWaiting(job: JobFacts, { loss, plannedStart, preempts }: Forecast, now: number): string[] {
  if (preempts && now <= latestStart(job)) return ['It is in time only if that stops before its grace period is over.'];
  const causes = loss ? [LOSSES[loss]] : [];
  if (plannedStart === Infinity) return causes;
  const guessed = job.state.planned !== undefined && isGuessed(job.state.planned.view);
  return [...causes, `It is expected to start too late${guessed ? ', going by a guess at its duration' : ''}.`];
}

function blockerOf({ pool, state: { admission }, spec }: JobFacts): Reason | undefined {
  const feasibility = pool?.open?.feasibility;
  if (admission.needs === undefined || !feasibility?.askedCluster) return undefined;
  const conflict = feasibility.blockerOf(admission.needs, spec.parallelism);
  return conflict && { reason: 'Unschedulable', message: `The job waits for another job, since ${conflict.cause}.` };
}
