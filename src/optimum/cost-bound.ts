import type { Job } from '../model/job.js';
import { spotSteps, type Prices } from '../model/prices.js';
import { HOUR } from '../model/time.js';
import { demandOf } from './demand.js';
import { mostWork } from './most-work.js';
import { Steps } from './steps.js';

/** A commitment is paid from the first release to the last deadline. */
export function termOf(jobs: readonly Job[]): Readonly<{ start: number; end: number }> {
  const start = jobs.reduce((first, { release }) => Math.min(first, release), jobs[0]?.release ?? 0);
  return { start, end: jobs.reduce((last, { deadline }) => Math.max(last, deadline), start) };
}

export function commitmentCost(jobs: readonly Job[], prices: Prices): number {
  const { nodePrice, committedNodes = 0, committedPrice = nodePrice } = prices;
  const { start, end } = termOf(jobs);
  return (committedNodes * committedPrice * (end - start)) / HOUR;
}

/**
 * The least that any schedule which meets the deadlines can cost, if it knows the future and preempts for nothing.
 * What fits on the cheapest capacity still fits once the next is added, so filling them in turn is exact.
 */
export function costLowerBound(jobs: readonly Job[], prices: Prices, slotsPerNode = 1): number {
  const { nodePrice, committedNodes = 0, spotPrice = nodePrice } = prices;
  const demands = jobs.map(demandOf);
  const term = termOf(jobs);
  const end = demands.reduce((last, { deadline }) => Math.max(last, deadline), term.end);
  const all = demands.reduce((total, { duration, width }) => total + duration * width, 0);
  const workOn = (withSpot: boolean): number => {
    const slots = new Steps();
    const widest = demands.reduce((total, { width }) => total + width, 0);
    let had = 0;
    for (const { time, nodes } of withSpot ? spotSteps(prices.spotAvailability) : []) {
      if (term.start + time >= end) break;
      const has = Math.min(widest, nodes * slotsPerNode);
      slots.add(term.start + time, Infinity, has - had);
      had = has;
    }
    slots.add(term.start, term.end, committedNodes * slotsPerNode);
    return mostWork(demands, slots);
  };
  const committed = committedNodes === 0 ? 0 : workOn(false);
  const cheap = spotPrice < nodePrice ? workOn(true) : committed;
  return (
    commitmentCost(jobs, prices) + ((cheap - committed) * spotPrice + (all - cheap) * nodePrice) / slotsPerNode / HOUR
  );
}
