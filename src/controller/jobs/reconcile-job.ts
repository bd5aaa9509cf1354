import { fromTimestamp } from '../../model/time.js';
import type { JobSpec } from '../../ports/records.js';
import { admit, passesByItself, standingOf } from './admission.js';
import { judgeAttempt, startDeadline, success, type AttemptFacts, type Ending } from './ending.js';
import { mainStartOf, nodesOf, startOf } from './job-pods.js';
import { publish } from './job-view.js';
import { announceMiss, endAttempt, recordEnding } from './ledger.js';
import { nodeHealth, startPods, stopLeftovers } from './pod-work.js';
import { progressWakeAt } from './progress.js';
import { hopelessAfter } from './timing.js';
import type { TrackedJob } from './tracked-job.js';

/** Takes the job one step on from where the cluster says it is, and returns when to look again. */
export function reconcileJob(job: TrackedJob, now: number): number {
  const { spec } = job;
  if (job.deleted) return forget(job, now);
  job.env.reporter.queue(job, now);
  if (spec === undefined) return job.statusLane.wakeAt(now);

  recordEnding(job, spec, now);
  if (job.unrecorded === undefined && !job.finished) {
    announceStart(job, spec, now);
    learnStartup(job, spec);
    const ending = findEnding(job, spec, now);
    if (ending !== undefined) {
      endAttempt(job, spec, ending, now);
      recordEnding(job, spec, now);
    }
  }

  const wakeAt = job.unrecorded === undefined ? advance(job, spec, now) : Infinity;
  job.podLane.dropStaleFailure(now);
  updateClaims(job);
  publish(job, spec, now);
  return Math.min(wakeAt, job.podLane.wakeAt(now), job.statusLane.wakeAt(now));
}

function factsOf(job: TrackedJob, spec: JobSpec): AttemptFacts {
  return {
    spec,
    pods: job.currentPods,
    creating: job.intent !== undefined,
    bound: job.boundAttempt === job.attempt,
    failure: job.podLane.failure,
    healthOf: (node) => nodeHealth(job, node),
  };
}

function findEnding(job: TrackedJob, spec: JobSpec, now: number): Ending | undefined {
  const ending = job.underWay
    ? judgeAttempt(factsOf(job, spec), now)
    : // It may have finished in the moment between the decision to stop it and the signal.
      success(job.pods.of(job.status.endedAttempts), spec, now);
  return ending ?? reasonToGiveUp(job, spec, now);
}

function reasonToGiveUp(job: TrackedJob, spec: JobSpec, now: number): Ending | undefined {
  const overdue = now > spec.deadline;
  if (overdue && spec.onMiss === 'Stop') {
    return {
      kind: 'abandoned',
      at: now,
      reason: 'DeadlineExceeded',
      message: 'The deadline passed, and onMiss is Stop.',
    };
  }
  if (job.underWay) return undefined;
  const standing = standingOf(job, spec);
  if (typeof standing === 'string') return undefined;
  // A job that has run was accepted once, and what keeps it out now may well be mended.
  const neverAccepted = overdue && job.status.attempts === 0 && !passesByItself(standing);
  return neverAccepted || standing.reason === 'InvalidTemplate'
    ? { kind: 'abandoned', at: now, ...standing }
    : undefined;
}

function advance(job: TrackedJob, spec: JobSpec, now: number): number {
  const leftoversWakeAt = stopLeftovers(job, now);
  if (job.finished) return Math.min(leftoversWakeAt, expire(job, spec, now));

  if (now > spec.deadline) announceMiss(job, spec, now);
  else job.missAnnounced = false;
  if (job.shunned !== undefined && now >= job.shunned.until) {
    job.shunned = undefined;
    job.scheduler?.replan();
  }
  if (job.underWay) startPods(job, spec, now);
  else admit(job, now);

  const moments = [
    spec.deadline + 1,
    job.underWay ? startDeadline(factsOf(job, spec)) : hopelessAfter(job, spec) + 1,
    job.refusalBackOff.wakeAt(now),
    job.shunned?.until ?? Infinity,
    progressWakeAt(job, spec, now),
  ];
  return Math.min(leftoversWakeAt, ...moments.filter((moment) => moment > now));
}

function announceStart(job: TrackedJob, spec: JobSpec, now: number): void {
  if (job.announcedAttempt === job.attempt) return;
  const pods = job.currentPods;
  const startedAt = startOf(pods, spec.parallelism);
  if (startedAt === undefined) return;
  job.announcedAttempt = job.attempt;
  const nodes = nodesOf(pods);
  job.env.observer({ kind: 'runStarted', pool: spec.pool, time: Math.min(now, startedAt), job: job.name, nodes });
  job.notify('Normal', {
    reason: 'Started',
    message: `Attempt ${job.attempt} started on ${[...new Set(nodes)].join(', ')}.`,
  });
}

/** Init containers are part of a job's own duration, and say nothing of how long other pods take to start. */
function learnStartup(job: TrackedJob, spec: JobSpec): void {
  if (job.sampledAttempt === job.attempt) return;
  const pods = job.currentPods;
  const startedAt = mainStartOf(pods, spec.parallelism);
  if (startedAt === undefined) return;
  job.sampledAttempt = job.attempt;
  const madeAt = Math.min(...pods.map(({ record }) => record.createdAt));
  job.scheduler?.podStartups.add(startedAt - madeAt - Math.max(...pods.map(({ record }) => record.init?.seconds ?? 0)));
}

function expire(job: TrackedJob, { ttlSecondsAfterFinished }: JobSpec, now: number): number {
  const { completionTime } = job.status;
  if (ttlSecondsAfterFinished === undefined || completionTime === undefined) return Infinity;
  const expiry = fromTimestamp(completionTime) + ttlSecondsAfterFinished;
  if (now < expiry) return expiry;
  job.statusLane.run(now, 'delete a finished job', () => job.env.cluster.deleteJob(job.record));
  return Infinity;
}

/** Its pods go by their owner reference, which needs neither a finalizer nor a running controller. */
function forget(job: TrackedJob, now: number): number {
  job.intent = undefined;
  updateClaims(job);
  if (job.spec === undefined) return Infinity;
  job.env.inventory.jobsOfPool.delete(job.spec.pool, job);
  publish(job, job.spec, now);
  return Infinity;
}

function updateClaims(job: TrackedJob): void {
  const nodes = nodesToClaim(job);
  const previous = job.claimedNodes;
  if (nodes.length === previous.length && nodes.every((node, index) => node === previous[index])) return;
  const { inventory, touchNode } = job.env;
  for (const node of previous) inventory.claims.delete(node, job);
  for (const node of nodes) inventory.claims.add(node, job);
  for (const node of [...previous, ...nodes]) touchNode(node);
  job.claimedNodes = nodes;
}

function nodesToClaim(job: TrackedJob): readonly string[] {
  if (job.deleted) return [];
  if (job.unrecorded !== undefined) return nodesOf(job.pods.of(job.status.endedAttempts));
  return job.intent?.nodes ?? (job.finished ? [] : nodesOf(job.currentPods));
}
