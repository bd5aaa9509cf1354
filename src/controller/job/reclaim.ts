import type { StartReason } from '../../policies/policy.js';
import type { JobPod } from '../values/job-pods.js';
import { isReclaimed } from '../values/spot.js';
import { healthOf, type JobFacts } from './job.js';
import { RECLAIMED, type AttemptResult } from './state.js';

/** Why the attempt under way, or else the last, has its kind of node. */
export function capacityOf({ state, status, underWay, attemptPods, context }: JobFacts): StartReason | undefined {
  if (underWay === undefined) return status.capacity;
  if (attemptPods.some(({ record }) => context.poolNodes?.get(record.node ?? '')?.machine.spot)) return 'Spot';
  return state.capacity ?? (underWay.number === status.attempts ? status.capacity : undefined);
}

/**
 * The end of a pod whose spot node is going, given how it has ended otherwise, if it has. A drain may skip the pod or
 * come late, so Laxity stops it at the notice itself.
 */
export function reclaimOf(
  job: JobFacts,
  pod: JobPod,
  end: AttemptResult | undefined,
  now: number,
): AttemptResult | undefined {
  const { name, node = '' } = pod.record;
  const machine = job.context.poolNodes?.get(node)?.machine ?? { spot: capacityOf(job) === 'Spot', state: 'launched' };
  if (machine.spot !== true) return undefined;
  const health = healthOf(job, node);
  if (!endedWithNode(pod, end, health) && !isReclaimed(machine, job.context.nodes.get(node))) return undefined;

  const reason = { reason: RECLAIMED, message: `The spot node of pod ${name} was taken away.` };
  if (end !== undefined) return { ...end, ...reason, kind: end.kind === 'stopped' ? 'stopped' : 'lost' };
  return { kind: health === 'unreachable' ? 'lost' : 'stopped', at: now, ...reason };
}

/** A node that shuts down ends its pods before anything else shows it, and some handlers only cordon and drain. */
function endedWithNode(pod: JobPod, end: AttemptResult | undefined, health: ReturnType<typeof healthOf>): boolean {
  if (health === 'dead' || pod.outcome?.result === 'disrupted') return true;
  return health === 'unschedulable' && end?.reason === 'Evicted';
}
