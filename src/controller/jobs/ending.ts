import { formatDuration, MINUTE } from '../../model/time.js';
import type { Cause } from '../conditions.js';
import type { JobTerms } from '../records.js';
import { hasSucceeded, startOf, type JobPod } from './job-pods.js';

/** kube-scheduler retries a pinned pod within seconds, so one that waits this long is on the wrong node. */
const UNSCHEDULABLE_SECONDS = MINUTE;

/** How an attempt, or the whole job, ended. */
export interface Ending extends Cause {
  /**
   * `failed` costs a retry, and `abandoned` ends the job. The others cost nothing: after `stopped`, a preemptible job
   * keeps its progress; `lost` had no chance to save it; `rejected` never ran.
   */
  readonly kind: 'succeeded' | 'failed' | 'abandoned' | 'stopped' | 'lost' | 'rejected';
  readonly at: number;
}

/** `closed` nodes run their pods but take no new one. A `dead` node's machine is known to be gone. */
export type NodeHealth = 'open' | 'closed' | 'unreachable' | 'dead';

export interface AttemptFacts {
  readonly terms: JobTerms;
  readonly pods: readonly JobPod[];
  /** Its pods are still being made. */
  readonly creating: boolean;
  readonly bound: boolean;
  readonly healthOf: (node: string | undefined) => NodeHealth;
}

/** Whether the attempt is over, judged by its pods. A gang ends as one. */
export function judgeAttempt(facts: AttemptFacts, now: number): Ending | undefined {
  const { terms, pods } = facts;
  const ending = success(pods, terms, now);
  if (ending !== undefined) return ending;

  // One pod's lost node makes its peers fail, so a fault of the cluster outranks a fault of the job.
  const endings = pods.flatMap((pod) => judgePod(pod, facts, now) ?? []);
  const worst = endings.find(({ kind }) => kind !== 'failed') ?? endings[0];
  if (worst !== undefined) return worst;

  if (pods.length < terms.parallelism && !facts.creating) {
    return { kind: 'lost', at: now, reason: 'PodLost', message: 'A pod disappeared before it finished.' };
  }
  return now >= startDeadline(pods, terms) ? failureToStart(facts, now) : undefined;
}

export function success(pods: readonly JobPod[], terms: JobTerms, now: number): Ending | undefined {
  if (pods.length < terms.parallelism || !pods.every(hasSucceeded)) return undefined;
  const at = Math.max(...pods.map(({ record }) => record.outcome?.at ?? now));
  return { kind: 'succeeded', at, reason: 'Completed', message: 'The job succeeded.' };
}

/** When the attempt is given up if it is not running by then. */
export function startDeadline(pods: readonly JobPod[], terms: JobTerms): number {
  if (pods.length === 0 || startOf(pods, terms.parallelism) !== undefined) return Infinity;
  const patience = pods.some(isUnschedulable)
    ? Math.min(terms.startTimeout, UNSCHEDULABLE_SECONDS)
    : terms.startTimeout;
  return Math.max(...pods.map(({ record }) => record.createdAt)) + patience;
}

function judgePod(pod: JobPod, facts: AttemptFacts, now: number): Ending | undefined {
  if (hasSucceeded(pod)) return undefined;
  const { name, node, outcome } = pod.record;
  const health = facts.healthOf(node);
  if (outcome !== undefined && pod.endedUnasked) {
    const kind = outcome.result === 'disrupted' ? 'lost' : outcome.result;
    return { kind, at: outcome.at ?? now, reason: outcome.reason, message: `Pod ${name} ended: ${outcome.message}` };
  }
  if (health === 'dead')
    return { kind: 'lost', at: now, reason: 'NodeLost', message: `The node of pod ${name} is gone.` };
  if (pod.gone || pod.record.stopping !== undefined) return interruption(pod, health, now);
  if (health !== 'open' && pod.record.needsBinding && !facts.bound) {
    return { kind: 'lost', at: now, reason: 'NodeClosed', message: `The node for pod ${name} takes no more work.` };
  }
  return undefined;
}

function interruption({ record: { name, stopping } }: JobPod, health: NodeHealth, now: number): Ending {
  const hadNotice = stopping !== undefined && stopping.until > stopping.since && health !== 'unreachable';
  const message = `Pod ${name} was evicted or deleted.`;
  return { kind: hadNotice ? 'stopped' : 'lost', at: stopping?.since ?? now, reason: 'Evicted', message };
}

function failureToStart({ pods, terms, healthOf }: AttemptFacts, now: number): Ending {
  if (pods.some(({ record }) => healthOf(record.node) === 'unreachable')) {
    return { kind: 'lost', at: now, reason: 'NodeLost', message: 'The node stopped answering before the pod started.' };
  }
  const cause = obstacleOf(pods) ?? {
    reason: 'StartTimeout',
    message: `The job did not start within ${formatDuration(terms.startTimeout)} of being placed.`,
  };
  return { kind: pods.some(isUnschedulable) ? 'failed' : 'abandoned', at: now, ...cause };
}

export function obstacleOf(pods: readonly JobPod[]): Cause | undefined {
  return pods.find(({ record }) => record.obstacle !== undefined)?.record.obstacle;
}

export function isUnschedulable({ record }: JobPod): boolean {
  return record.obstacle?.reason === 'Unschedulable';
}
