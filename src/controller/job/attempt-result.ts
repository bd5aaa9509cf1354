import type { Reason } from '../../api/conditions.js';
import { formatDuration, MINUTE } from '../../model/time.js';
import type { JobSpec, PodRecord } from '../../ports/records.js';
import { hasSucceeded, mainStartOf, nodesOf, podsOf, type JobPod } from '../values/job-pods.js';
import { acceptanceOf, isTransient } from './admission.js';
import { awaitsBinding, holdOf, lateMisfit, missingVolumes } from './binding.js';
import { healthOf, type JobFacts } from './job.js';
import { reclaimOf } from './reclaim.js';
import type { AttemptResult } from './state.js';

/** A pod is bound within seconds or tried again as soon, so one that waits this long is better made anew. */
const UNBOUND_SECONDS = MINUTE;
/** The scheduler's cache may trail Laxity's, so it is given time to try again. */
const UNSCHEDULABLE_SECONDS = 5;
const DEADLINE_EXCEEDED = { reason: 'DeadlineExceeded', message: 'The deadline passed, and onMiss is Stop.' };

/** How a DeadlineJob's attempt, or the whole job, has ended, if it has. */
export function resultOf(job: JobFacts, now: number): AttemptResult | undefined {
  const result = job.underWay
    ? (success(job, job.attemptPods, now) ?? failure(job, now))
    : // It may have finished in the moment between the decision to stop it and the signal.
      success(job, podsOf(job.pods, job.status.endedAttempts), now);
  const cause = result === undefined ? reasonToGiveUp(job, now) : undefined;
  return cause === undefined ? result : { kind: 'abandoned', at: now, ...cause };
}

/** When the attempt is given up if it is not running by then. The wait begins again after each init container. */
export function startDeadline(job: JobFacts): number {
  const { attemptPods: pods, spec } = job;
  const madeAt = Math.max(...pods.map(({ record }) => record.createdAt));
  const refusedAt = Math.min(...pods.filter(isUnschedulable).map(({ record }) => record.refusedAt ?? madeAt));
  if (pods.length === 0 || mainStartOf(pods, spec.parallelism) !== undefined) return Infinity;
  if (job.call.failure !== undefined && awaitsLaxity(job)) return madeAt + Math.min(spec.startTimeout, UNBOUND_SECONDS);
  return Math.min(
    Math.min(...pods.map(({ record }) => awaitsStartSince(record, madeAt))) + spec.startTimeout,
    refusedAt + UNSCHEDULABLE_SECONDS,
    halfBoundSince(pods) + UNBOUND_SECONDS,
  );
}

/** Never, for a pod in which anything but a sidecar runs. */
export function awaitsStartSince({ startedAt, init, boundAt = 0 }: PodRecord, madeAt: number): number {
  return startedAt === undefined ? Math.max(madeAt, boundAt, init ? (init.endedAt ?? Infinity) : 0) : Infinity;
}

/** Since when a scheduler has bound some of a gang and not the rest. */
function halfBoundSince(pods: readonly JobPod[]): number {
  if (!pods.some(({ record }) => record.unbound)) return Infinity;
  return Math.min(...pods.map(({ record }) => record.boundAt ?? Infinity));
}

function success({ spec }: JobFacts, pods: readonly JobPod[], now: number): AttemptResult | undefined {
  if (pods.length < spec.parallelism || !pods.every(hasSucceeded)) return undefined;
  return succeeded(Math.max(...pods.map(({ outcome }) => outcome?.at ?? now)));
}

export function succeeded(at: number): AttemptResult {
  return { kind: 'succeeded', at, reason: 'Completed', message: 'The job succeeded.' };
}

/** A gang ends as one. */
export function failure(job: JobFacts, now: number): AttemptResult | undefined {
  // One pod's lost node makes its peers fail, so a fault of the cluster outranks a fault of the job.
  const failures = job.attemptPods.flatMap((pod) => podFailure(job, pod, now) ?? []);
  const worst = failures.find(({ kind }) => kind !== 'failed') ?? failures[0];
  if (worst !== undefined) return worst;
  if (job.attemptPods.length < job.spec.parallelism && job.underWay?.phase !== 'Assigned')
    return lost(now, 'PodLost', 'A pod disappeared before it finished.');
  return (
    unmadeVolume(job, now) ?? lateMisfit(job, now) ?? (now >= startDeadline(job) ? startFailure(job, now) : undefined)
  );
}

/** A provisioner that has no room for a volume takes the node's name off its claim. */
function unmadeVolume(job: JobFacts, now: number): AttemptResult | undefined {
  const ordered = job.underWay?.phase === 'Created' && job.underWay.volumesOrdered === true;
  const unmade = ordered ? missingVolumes(job).find(({ asked }) => !asked) : undefined;
  const message = `No volume could be made for PersistentVolumeClaim ${unmade?.name ?? ''} on its node.`;
  return unmade && refusal(job, [unmade.node], message, now);
}

function podFailure(job: JobFacts, pod: JobPod, now: number): AttemptResult | undefined {
  if (hasSucceeded(pod)) return undefined;
  const end = endOf(job, pod, now);
  return reclaimOf(job, pod, end, now) ?? end;
}

function endOf(job: JobFacts, pod: JobPod, now: number): AttemptResult | undefined {
  const { outcome, stopping } = pod;
  const { name, node } = pod.record;
  const health = healthOf(job, node);
  if (outcome !== undefined) {
    const kind = outcome.result === 'disrupted' ? 'lost' : outcome.result;
    return { kind, at: outcome.at ?? now, reason: outcome.reason, message: `Pod ${name} ended: ${outcome.message}` };
  }
  if (pod.record.misplaced) {
    const message = `Pod ${name} was bound to ${node ?? ''}, which Laxity had not chosen. A webhook may have changed it.`;
    return { kind: 'failed', at: now, reason: 'Misplaced', message };
  }
  if (health === 'dead') return lost(now, 'NodeLost', `The node of pod ${name} is gone.`);
  if (pod.gone || stopping !== undefined) return eviction(pod, health !== 'unreachable', now);
  const stranded = health !== 'schedulable' && awaitsBinding(job, pod);
  return stranded ? lost(now, 'NodeClosed', `The node for pod ${name} takes no more work.`) : undefined;
}

function eviction({ record: { name }, stopping }: JobPod, reachable: boolean, now: number): AttemptResult {
  const hadGracePeriod = stopping !== undefined && stopping.until > stopping.since && reachable;
  const message = `Pod ${name} was evicted or deleted.`;
  return { kind: hadGracePeriod ? 'stopped' : 'lost', at: stopping?.since ?? now, reason: 'Evicted', message };
}

function startFailure(job: JobFacts, now: number): AttemptResult {
  const { attemptPods: pods, spec, call } = job;
  if (awaitsLaxity(job)) return { ...lost(now, 'NotBound', 'A pod was not bound in time.'), ...call.failure };
  if (pods.some(({ record }) => healthOf(job, record.node) === 'unreachable'))
    return lost(now, 'NodeLost', 'The node stopped answering before the pod started.');
  const refused = pods.filter(isUnschedulable);
  if (refused.length > 0) return refusal(job, nodesOf(refused), obstacleOf(refused)?.message ?? '', now);
  const cause = obstacleOf(pods) ?? holdOf(job);
  if (now >= halfBoundSince(pods) + UNBOUND_SECONDS) {
    const message = `Only some of the gang's pods were bound in time. ${cause?.message ?? ''}`.trim();
    return { kind: 'rejected', at: now, reason: 'PartlyBound', message };
  }
  return { kind: 'abandoned', at: now, ...(cause ?? startTimedOut(spec)) };
}

export function startTimedOut({ startTimeout }: JobSpec): Reason {
  const message = `The job did not start within ${formatDuration(startTimeout)} of being placed.`;
  return { reason: 'StartTimeout', message };
}

export function reasonToGiveUp(job: JobFacts, now: number): Reason | undefined {
  const overdue = now > job.spec.deadline;
  if (overdue && job.spec.onMiss === 'Stop') return DEADLINE_EXCEEDED;
  const acceptance = acceptanceOf(job);
  if (typeof acceptance === 'string') return undefined;
  // A job that has run was accepted once, and what keeps it out now may well be mended.
  const neverAccepted = overdue && (job.record.mayEnd ?? job.status.attempts === 0) && !isTransient(job, acceptance);
  return neverAccepted || acceptance.reason === 'InvalidTemplate' ? acceptance : undefined;
}

/** Whether the next step is Laxity's own, which is no fault of the job. */
function awaitsLaxity(job: JobFacts): boolean {
  if (job.underWay?.phase === 'Assigned') return true;
  return job.attemptPods.some((pod) => awaitsBinding(job, pod)) && holdOf(job) === undefined;
}

/** It is no fault of the job, but one that is refused again and again must end some time after its deadline. */
function refusal({ spec }: JobFacts, refusedNodes: readonly string[], message: string, at: number): AttemptResult {
  return { kind: at > spec.deadline ? 'rejected' : 'lost', at, reason: 'Unschedulable', message, refusedNodes };
}

function lost(at: number, reason: string, message: string): AttemptResult {
  return { kind: 'lost', at, reason, message };
}

export function obstacleOf(pods: readonly JobPod[]): Reason | undefined {
  return pods.find(({ record }) => record.obstacle !== undefined)?.record.obstacle;
}

function isUnschedulable({ record }: JobPod): boolean {
  return record.obstacle?.reason === 'Unschedulable';
}
