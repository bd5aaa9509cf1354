import { findCondition, type Reason } from '../../api/conditions.js';
import { firstAfter, MINUTE } from '../../model/time.js';
import type { PodFailure, PodRecord } from '../../ports/records.js';
import type { Action } from '../values/actions.js';
import { isLive, type JobPod } from '../values/job-pods.js';
import {
  awaitsStartSince,
  failure,
  reasonToGiveUp,
  startDeadline,
  startTimedOut,
  succeeded,
} from './attempt-result.js';
import { healthOf, type JobFacts } from './job.js';
import { DELETED, type AttemptResult } from './state.js';

/**
 * Gated pods and plain Jobs, whose pods someone else makes and retries. Until a gate is lifted, a placement can be
 * taken back as any attempt can. After that the pods end by themselves, each in its own time.
 */

/** How long a node is held for a pod whose claims or volumes are being made. */
const LONGEST_HOLD_SECONDS = 10 * MINUTE;
/** A pin cannot be taken back, so the scheduler gets several tries before the pod is replaced. */
const REPLACE_AFTER_SECONDS = 30;

/** When a pod is given up, and why. */
type Verdict = Readonly<{ at: number; cause: PodFailure }>;

export function ownedResultOf(job: JobFacts, now: number): AttemptResult | undefined {
  const outcome = job.record.progress?.outcome;
  if (outcome !== undefined) {
    const { result, at = now, reason, message } = outcome;
    return result === 'succeeded' ? succeeded(at) : { kind: 'abandoned', at, reason, message };
  }
  if (job.underWay === undefined || job.record.kind === 'Job') return undefined;
  const released = releasedPod(job);
  if (released !== undefined) return isLive(released) ? undefined : endOfPod(released, now);
  // The call may be lifting the gates.
  const result = job.call.busy ? undefined : failure(withHoldLimit(job), now);
  return result?.kind === 'abandoned' ? { ...result, kind: 'lost' } : result;
}

/** Hands back to its owner what will never run. Returns when to look again. */
export function giveUpOwned(job: JobFacts, actions: Action[], now: number): number {
  const { record, spec } = job;
  const released = releasedPod(job);
  if (released === undefined) {
    const cause = record.mayEnd && record.retries?.hasHealthyPod !== true ? reasonToEnd(job, now) : undefined;
    if (cause !== undefined) actions.push({ kind: 'endJob', job: record, cause });
    return job.underWay ? startDeadline(withHoldLimit(job)) : Infinity;
  }
  if (!isLive(released)) return Infinity;

  const pod = released.record;
  const stranded = strandingOf(job, pod);
  // It is the Job that is ended, since a kubelet would take up again a pod that Laxity had failed.
  const timesOutAt =
    record.mayEnd && !pod.stopping ? awaitsStartSince(pod, pod.createdAt) + spec.startTimeout : Infinity;
  if (stranded && stranded.at <= now) actions.push({ kind: 'failPod', job: record, pod, cause: stranded.cause });
  else if (timesOutAt <= now) actions.push({ kind: 'endJob', job: record, cause: pod.obstacle ?? startTimedOut(spec) });
  return firstAfter(now, [stranded?.at, timesOutAt]);
}

function reasonToEnd(job: JobFacts, now: number): Reason | undefined {
  if (!job.finished) return reasonToGiveUp(job, now);
  // Release 0.1.0 reported a plain Job as failed, and left it suspended.
  return job.record.kind === 'Job' ? findCondition(job.status.conditions, 'Failed') : undefined;
}

/** Once its gate is lifted, a pod is a job by itself. */
function releasedPod({ attemptPods }: JobFacts): JobPod | undefined {
  return attemptPods.find(({ record }) => !record.needsBinding);
}

function withHoldLimit(job: JobFacts): JobFacts {
  return { ...job, spec: { ...job.spec, startTimeout: Math.min(job.spec.startTimeout, LONGEST_HOLD_SECONDS) } };
}

/** A pod's owner goes by its last status, so Laxity reports just that. */
function endOfPod({ record, outcome: ownEnd, stopping }: JobPod, now: number): AttemptResult {
  const { result, at = now, reason = 'Error', message = 'it failed' } = record.outcome ?? {};
  if (result === 'succeeded') return succeeded(at);
  if (result !== 'disrupted' && stopping !== undefined && ownEnd === undefined)
    return { kind: 'abandoned', at, reason: DELETED, message: `Pod ${record.name} ended: it was deleted` };
  return { kind: 'abandoned', at, reason, message: `Pod ${record.name} ended: ${message}` };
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
    return { at: -Infinity, cause: { reason: 'NodeLost', message: 'its node is gone', free } };
  }
  if (pod.refusedAt === undefined || pod.obstacle === undefined || retries === undefined) return undefined;
  if (health !== 'schedulable')
    return {
      at: pod.refusedAt,
      cause: { reason: 'NodeClosed', message: 'its node takes no more work', free: true },
    };
  const cause = { ...pod.obstacle, free: !retries.oftenRefused };
  return cause.free || !retries.hasHealthyPod ? { at: pod.refusedAt + REPLACE_AFTER_SECONDS, cause } : undefined;
}
