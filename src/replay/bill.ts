import { billOf, type Bill } from '../model/bill.js';
import type { Job } from '../model/job.js';
import type { Prices } from '../model/prices.js';
import { HOUR } from '../model/time.js';
import { commitmentCost, termOf } from '../optimum/cost-bound.js';
import type { Cloud } from '../simulator/cloud.js';

/** For the nodes that there were until then. Outside its term, a commitment covers none. */
export function billFor(usage: Cloud['usage'], until: number, jobs: readonly Job[], prices: Prices): Bill {
  const { nodePrice, committedNodes = 0, spotPrice = 0 } = prices;
  const end = Math.min(until, termOf(jobs).end);
  const uncovered = usage.dependable.sum(-Infinity, end, committedNodes) + usage.dependable.sum(end, until);
  return billOf({
    committed: commitmentCost(jobs, prices),
    onDemand: (uncovered * nodePrice) / HOUR,
    spot: (usage.spot.sum(-Infinity, until) * spotPrice) / HOUR,
  });
}
