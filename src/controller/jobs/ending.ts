import type { Reason } from '../../api/conditions.js';
import { formatDuration, MINUTE } from '../../model/time.js';
import type { JobSpec } from '../../ports/records.js';
import { hasSucceeded, mainStartOf, type JobPod } from './job-pods.js';

/** A pod is bound within seconds or tried again as soon, so one that waits this long is better made anew. */
const UNBOUND_SECONDS = MINUTE;

/** How an attempt, or the whole job, ended. */
export interface Ending extends Reason {
  /**
   * `failed` and `evicted` cost a retry, and `abandoned` ends the job. The others cost nothing: after `stopped`, a
   * preemptible job keeps its progress; `lost` had no chance to save it; `rejected` never ran.
   */
  readonly kind: 'succeeded' | 'failed' | 'evicted' | 'abandoned' | 'stopped' | 'lost' | 'rejected';
  readonly at: number;
}

/** `closed` nodes run their pods but take no new one. A `dead` node's machine is known to be gone. */
export type NodeHealth = 'open' | 'closed' | 'unreachable' | 'dead';

export interface AttemptFacts {
  readonly spec: JobSpec;
  readonly pods: readonly JobPod[];
  /** Its pods are still being made. */
  readonly creating: boolean;
  readonly bound: boolean;
  /** Why the last call to make or bind them failed. */
  readonly failure: Reason | undefined;
  readonly healthOf: (node: string | undefined) => NodeHealth;
}

/** Whether the attempt is over, judged by its pods. A gang ends as one. */
export function judgeAttempt(facts: AttemptFacts, now: number): Ending | undefined {
  const { spec, pods } = facts;
  const ending = success(pods, spec, now);
  if (ending !== undefined) return ending;

  // One pod's lost node makes its peers fail, so a fault of the cluster outranks a fault of the job.
  const endings = pods.flatMap((pod) => judgePod(pod, facts, now) ?? []);
  const worst = endings.find(({ kind }) => kind !== 'failed') ?? endings[0];
  if (worst !== undefined) return worst;

  if (pods.length < spec.parallelism && !facts.creating) {
    return { kind: 'lost', at: now, reason: 'PodLost', message: 'A pod disappeared before it finished.' };
  }
  return now >= startDeadline(facts) ? failureToStart(facts, now) : undefined;
}

export function success(pods: readonly JobPod[], spec: JobSpec, now: number): Ending | undefined {
  if (pods.length < spec.parallelism || !pods.every(hasSucceeded)) return undefined;
  const at = Math.max(...pods.map(({ outcome }) => outcome?.at ?? now));
  return { kind: 'succeeded', at, reason: 'Completed', message: 'The job succeeded.' };
}

/** When the attempt is given up if it is not running by then. The wait begins again after each init container. */
export function startDeadline(facts: AttemptFacts): number {
  const { pods, spec, failure } = facts;
  if (pods.length === 0 || mainStartOf(pods, spec.parallelism) !== undefined) return Infinity;
  const madeAt = Math.max(...pods.map(({ record }) => record.createdAt));
  if (pods.some(isUnschedulable) || (failure !== undefined && awaitsLaxity(facts)))
    return madeAt + Math.min(spec.startTimeout, UNBOUND_SECONDS);
  const waitingSince = pods
    .filter(({ record }) => record.startedAt === undefined)
    .map(({ record: { init } }) => (init === undefined ? madeAt : Math.max(madeAt, init.endedAt ?? Infinity)));
  return Math.min(...waitingSince) + spec.startTimeout;
}

function judgePod(pod: JobPod, facts: AttemptFacts, now: number): Ending | undefined {
  if (hasSucceeded(pod)) return undefined;
  const { outcome } = pod;
  const { name, node } = pod.record;
  const health = facts.healthOf(node);
  if (outcome !== undefined) {
    const kind = outcome.result === 'disrupted' ? 'lost' : outcome.result;
    return { kind, at: outcome.at ?? now, reason: outcome.reason, message: `Pod ${name} ended: ${outcome.message}` };
  }
  if (health === 'dead')
    return { kind: 'lost', at: now, reason: 'NodeLost', message: `The node of pod ${name} is gone.` };
  if (pod.gone || pod.stopping !== undefined) return interruption(pod, health, now);
  if (health !== 'open' && pod.record.needsBinding && !facts.bound) {
    return { kind: 'lost', at: now, reason: 'NodeClosed', message: `The node for pod ${name} takes no more work.` };
  }
  return undefined;
}

function interruption({ record: { name }, stopping }: JobPod, health: NodeHealth, now: number): Ending {
  const hadNotice = stopping !== undefined && stopping.until > stopping.since && health !== 'unreachable';
  const message = `Pod ${name} was evicted or deleted.`;
  return { kind: hadNotice ? 'stopped' : 'lost', at: stopping?.since ?? now, reason: 'Evicted', message };
}

/** Whether the next step is Laxity's own, which is no fault of the job. */
function awaitsLaxity({ pods, creating, bound }: AttemptFacts): boolean {
  return creating || (!bound && pods.some(({ record }) => record.needsBinding));
}

function failureToStart(facts: AttemptFacts, now: number): Ending {
  const { pods, spec, healthOf, failure } = facts;
  if (awaitsLaxity(facts)) {
    return { kind: 'lost', at: now, ...(failure ?? { reason: 'NotBound', message: 'A pod was not bound in time.' }) };
  }
  if (pods.some(({ record }) => healthOf(record.node) === 'unreachable')) {
    return { kind: 'lost', at: now, reason: 'NodeLost', message: 'The node stopped answering before the pod started.' };
  }
  const cause = obstacleOf(pods) ?? {
    reason: 'StartTimeout',
    message: `The job did not start within ${formatDuration(spec.startTimeout)} of being placed.`,
  };
  return { kind: pods.some(isUnschedulable) ? 'failed' : 'abandoned', at: now, ...cause };
}

export function obstacleOf(pods: readonly JobPod[]): Reason | undefined {
  return pods.find(({ record }) => record.obstacle !== undefined)?.record.obstacle;
}

export function isUnschedulable({ record }: JobPod): boolean {
  return record.obstacle?.reason === 'Unschedulable';
}
