import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { formatMoney } from '../../model/bill.js';
import type { StartReason } from '../../policies/policy.js';

const CAPACITIES: Readonly<Record<StartReason, string>> = {
  Committed: 'a committed node, which is paid for already',
  Spot: 'a spot node',
  NodePaidFor: 'a free slot of a node that other jobs keep running',
  NothingCheaper: 'an on-demand node, since the pool has nothing cheaper to wait for',
  CommittedNodesBusy: 'an on-demand node, since no committed one came free in time',
  SpotUnavailable: 'an on-demand node, since it could wait no longer for spot',
  NoTimeForReclaim: 'an on-demand node, since it had no time left to make good a reclaim of spot',
  ReclaimLikely: 'an on-demand node, since spot nodes have not been lasting long enough to pay',
  NotForSpot:
    'an on-demand node, since it is no DeadlineJob, does not suit the spot nodes, or needs more than spot.maxNodes',
  NearMaxNodes: 'a dependable node, since maxNodes left no room to wait for a price',
  StartsAtOnce: 'a dependable node at once, since it is not known how long it can wait',
};

/** Why a job has or had its kind of node, a sentence each. */
export function explainCapacity({ capacity, reclaims, phase }: DeadlineJobStatus): string[] {
  const attempt = phase === 'Running' || phase === 'Starting' ? 'It' : 'Its last attempt';
  return [
    ...(capacity === undefined ? [] : [`${attempt} was given ${CAPACITIES[capacity]}.`]),
    ...(reclaims
      ? [`It has lost a spot node ${reclaims === 1 ? 'once' : `${reclaims} times`}, which costs no retry.`]
      : []),
  ];
}

/** What a pool costs now, a sentence each. */
export function explainCost(
  { prices, objective, spot: offer }: DeadlinePoolSpec,
  { cost, spot }: DeadlinePoolStatus,
): string[] {
  if (prices === undefined || cost === undefined) return [];
  const { committed, onDemand, spot: spotNodes } = cost.nodes;
  const saved = Number(cost.onDemandPerHour) - Number(cost.perHour);
  const against = saved === 0 ? 'as much as' : `${formatMoney(Math.abs(saved))} ${saved > 0 ? 'less' : 'more'} than`;
  const sentences = [
    `It costs ${cost.perHour} ${prices.currency} an hour, ${against} the same nodes on demand.`,
    `It uses ${committed} of ${prices.committedNodes} committed nodes, ${spotNodes} on spot and ${onDemand} on demand.`,
  ];
  if (offer === undefined || spot === undefined) return sentences;
  if (objective !== 'Cost') return [...sentences, 'It orders no spot node, since its objective is Peak.'];
  if (Number(offer.nodeHour) >= Number(prices.nodeHour))
    return [...sentences, 'It orders no spot node, since that is no cheaper.'];
  const lasting = `Of new spot nodes, ${spot.percentLastingAnHour}% are expected to last an hour.`;
  return [...sentences, lasting, ...(spot.stockOut === undefined ? [] : [`Spot is not to be had. ${spot.stockOut}`])];
}
