import { findCondition, type Reason } from '../../api/conditions.js';
import { firstAfter, MINUTE } from '../../model/time.js';
import type { PodFailure, PodRecord } from '../../ports/records.js';
import type { Action } from '../values/actions.js';
import { isLive } from '../values/job-pods.js';
import { awaitsStartSince, failure, reasonToGiveUp, startDeadline, startTimedOut } from './attempt-result.js';
import { healthOf, type JobFacts } from './job.js';
import type { AttemptResult } from './state.js';

/**
 * Gated pods and plain Jobs, whose pods someone else makes and retries. Until a gate is lifted, a placement can be
 * taken back as any attempt can. After that the pods end by themselves, each in its own time.
 */

/** How long a node is held for a pod whose claims or volumes are being made. */
const LONGEST_HOLD_SECONDS = 10 * MINUTE;
/** A pin cannot be taken back, so the scheduler gets several tries before the pod is replaced. */
const UNSCHEDULABLE_SECONDS = 30;

/** When a pod is given up, and why. */
type Verdict = Readonly<{ pod: PodRecord; at: number; cause: PodFailure }>;

export function ownedResultOf(job: JobFacts, now: number): AttemptResult | undefined {
  const outcome = job.record.progress?.outcome;
  if (outcome !== undefined) {
    const { result, at = now, reason, message } = outcome;
    return result === 'succeeded' ? succeeded(at) : { kind: 'abandoned', at, reason, message };
  }
  if (job.underWay === undefined || job.record.kind === 'Job') return undefined;
  if (isReleased(job)) return job.attemptPods.some(isLive) ? undefined : endOfPods(job, now);
  // The call may be lifting the gates.
  const result = job.call.busy ? undefined : failure(withHoldLimit(job), now);
  return result?.kind === 'abandoned' ? { ...result, kind: 'lost' } : result;
}

/** Hands back to its owner what will never run. Returns when to look again. */
export function giveUpOwned(job: JobFacts, actions: Action[], now: number): number {
  const { record, spec } = job;
  if (!isReleased(job)) {
    const cause = record.mayEnd && record.retries?.hasHealthyPod !== true ? reasonToEnd(job, now) : undefined;
    if (cause !== undefined) actions.push({ kind: 'endJob', job: record, cause });
    return job.underWay ? startDeadline(withHoldLimit(job)) : Infinity;
  }

  const live = job.attemptPods.filter(isLive).map((pod) => pod.record);
  // The rest of its group has begun, so it is placed again by itself.
  const left = live.filter(({ needsBinding, node }) => needsBinding && healthOf(job, node) !== 'schedulable');
  if (left.length > 0)
    actions.push({ kind: 'deletePods', job: record, pods: left.map((pod) => ({ pod, force: false })) });

  const released = live.filter(({ needsBinding }) => !needsBinding);
  const stranded = released.flatMap((pod) => strandingOf(job, pod) ?? []);
  const due = stranded.filter(({ at }) => at <= now);
  // It is the Job that is ended, since a kubelet would take up again a pod that Laxity had failed.
  const timed = record.mayEnd ? released.filter(({ stopping }) => stopping === undefined) : [];
  const timeOut = (pod: PodRecord): number => awaitsStartSince(pod, pod.createdAt) + spec.startTimeout;
  const hopeless = timed.find((pod) => timeOut(pod) <= now);
  if (due.length > 0) actions.push({ kind: 'failPods', job: record, pods: due });
  else if (hopeless) actions.push({ kind: 'endJob', job: record, cause: hopeless.obstacle ?? startTimedOut(spec) });
  return firstAfter(now, [...stranded.map(({ at }) => at), ...timed.map(timeOut)]);
}

/** Release 0.1.0 reported a plain Job as failed, and left it suspended. */
function reasonToEnd(job: JobFacts, now: number): Reason | undefined {
  if (!job.finished) return reasonToGiveUp(job, now);
  return job.record.kind === 'Job' ? findCondition(job.status.conditions, 'Failed') : undefined;
}

function isReleased({ attemptPods }: JobFacts): boolean {
  return attemptPods.some(({ record }) => !record.needsBinding);
}

function withHoldLimit(job: JobFacts): JobFacts {
  return { ...job, spec: { ...job.spec, startTimeout: Math.min(job.spec.startTimeout, LONGEST_HOLD_SECONDS) } };
}

function succeeded(at: number): AttemptResult {
  return { kind: 'succeeded', at, reason: 'Completed', message: 'The job succeeded.' };
}

/** A pod's owner goes by its last status, so Laxity reports just that. */
function endOfPods({ attemptPods }: JobFacts, now: number): AttemptResult {
  const pods = attemptPods.map(({ record }) => record);
  const at = Math.max(...pods.map(({ outcome }) => outcome?.at ?? now));
  const failed = pods.find(({ outcome }) => outcome?.result !== 'succeeded');
  if (failed === undefined) return succeeded(at);
  const { reason = 'Error', message = 'it failed' } = failed.outcome ?? {};
  return { kind: 'abandoned', at, reason, message: `Pod ${failed.name} ended: ${message}` };
}

/**
 * The pin is Laxity's, so a pod that it keeps from running costs no retry. A pod that nothing would replace keeps its
 * node for as long as that is there.
 */
function strandingOf(job: JobFacts, pod: PodRecord): Verdict | undefined {
  const { retries, partOf } = job.record;
  const health = healthOf(job, pod.node);
  if (health === 'dead') {
    const free = retries !== undefined && (pod.unbound === true || partOf !== undefined);
    return { pod, at: -Infinity, cause: { reason: 'NodeLost', message: 'its node is gone', free } };
  }
  if (pod.refusedAt === undefined || pod.obstacle === undefined || retries === undefined) return undefined;
  if (health !== 'schedulable')
    return {
      pod,
      at: pod.refusedAt,
      cause: { reason: 'NodeClosed', message: 'its node takes no more work', free: true },
    };
  const cause = { ...pod.obstacle, free: !retries.oftenRefused };
  return cause.free || !retries.hasHealthyPod ? { pod, at: pod.refusedAt + UNSCHEDULABLE_SECONDS, cause } : undefined;
}
