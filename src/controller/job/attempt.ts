import { jobName } from '../../ports/records.js';
import { observe, recordEvent, tellPool, type Action } from '../values/actions.js';
import { canCall, NO_BACK_OFF } from '../values/back-off.js';
import type { JobEvent } from '../values/events.js';
import { isLive, mainStartOf, nodesOf, startOf } from '../values/job-pods.js';
import { admitted, refused } from './admission.js';
import { isOutOfPlan, update, type JobFacts } from './job.js';
import { IDLE, type AttemptState, type JobState } from './state.js';

/** How an attempt moves on, up to its end: by events, and by what the cluster shows. */

export function afterEvent({ state, status, underWay }: JobFacts, event: JobEvent, now: number): Partial<JobState> {
  const { attempt, admission } = state;
  const isIn = (phase: string, number: number): boolean => underWay?.phase === phase && underWay.number === number;
  switch (event.kind) {
    case 'assign': {
      const next = { number: status.endedAttempts + 1, nodes: event.nodes, executedSeconds: status.executedSeconds };
      return attempt.phase === 'Idle' ? { attempt: { phase: 'Assigned', ...next }, capacity: event.reason } : {};
    }
    case 'admitted':
      return { admission: admitted(admission, event.pool, event.needs, now) };
    case 'refused':
      return {
        admission: refused(admission, event.pool, event.error, now),
        attempt: attempt.phase === 'Assigned' ? IDLE : attempt,
      };
    case 'podsCreated':
      if (!isIn('Assigned', event.number)) return {};
      return { admission: { ...admission, backOff: NO_BACK_OFF }, attempt: { phase: 'Created', number: event.number } };
    case 'volumesOrdered':
      return isIn('Created', event.number)
        ? { attempt: { phase: 'Created', number: event.number, volumesOrdered: true } }
        : {};
    case 'podsBound':
      return isIn('Created', event.number) ? { attempt: { phase: 'Bound', number: event.number } } : {};
    case 'preempt':
      // Its pods are looked at first, since they may have ended by themselves.
      return {};
  }
}

/** The cluster has the last word on which attempt is under way, as after a restart or a lost reply. */
export function syncAttempt(job: JobFacts, now: number): JobFacts {
  if (job.state.attempt.phase === 'Ending') return job;
  const attempt = (isOutOfPlan(job) ? undefined : attemptUnderWay(job, now)) ?? betweenAttempts(job);
  return attempt === job.state.attempt ? job : update(job, { attempt });
}

/** Pods count as well as the status, which is written after them. */
function attemptUnderWay({ underWay, status, pods, pool, call }: JobFacts, now: number): AttemptState | undefined {
  const number = Math.max(status.attempts, pods.at(-1)?.attempt ?? 0);
  if (underWay?.phase === 'Assigned') {
    const overtaken = underWay.number < number || underWay.number <= status.endedAttempts;
    if (!overtaken && (pool?.open !== undefined || !canCall(call, now))) return underWay;
  } else if (underWay?.number === number && number > status.endedAttempts) {
    return underWay;
  }
  return number > status.endedAttempts ? { phase: 'Created', number } : undefined;
}

function betweenAttempts({ state: { attempt }, pods, call }: JobFacts): AttemptState {
  // A call under way may yet turn up a pod of the attempt that has ended.
  if (attempt.phase === 'Draining') return call.busy || pods.some(isLive) ? attempt : IDLE;
  return pods.some(isLive) ? { phase: 'Draining' } : IDLE;
}

export function reportStart(job: JobFacts, actions: Action[], now: number): JobFacts {
  const { underWay, attemptPods: pods, spec, record } = job;
  const startedAt = startOf(pods, spec.parallelism);
  if (underWay === undefined || underWay.phase === 'Running' || startedAt === undefined) return job;
  const { number } = underWay;
  if (underWay.phase !== 'Initializing') {
    const nodes = nodesOf(pods);
    const message = `Attempt ${number} started on ${[...new Set(nodes)].join(', ')}.`;
    actions.push(
      observe({ kind: 'runStarted', pool: spec.pool, time: Math.min(now, startedAt), job: jobName(record), nodes }),
      recordEvent(record, 'Normal', { reason: 'Started', message }),
    );
  }
  const runningAt = mainStartOf(pods, spec.parallelism);
  if (runningAt === undefined) return update(job, { attempt: { phase: 'Initializing', number } });

  // Init containers are part of a job's own duration, and say nothing of how long other pods take to start.
  const createdAt = Math.min(...pods.map((pod) => pod.record.createdAt));
  const seconds = runningAt - createdAt - Math.max(...pods.map((pod) => pod.record.init?.seconds ?? 0));
  actions.push(tellPool(spec.pool, { kind: 'podStarted', seconds }));
  return update(job, { attempt: { phase: 'Running', number } });
}
