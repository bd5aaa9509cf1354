import { width, type Job } from '../model/job.js';
import type { Interval } from './witness.js';

/** A job as the optimum sees it: `width` one-slot jobs with one window. */
export interface Demand {
  readonly id: string;
  readonly release: number;
  readonly deadline: number;
  readonly duration: number;
  readonly width: number;
}

/** A job too long for its window counts as one that must start at once. */
export function demandOf(job: Job): Demand {
  const { id, release, duration } = job;
  return { id, release, deadline: Math.max(job.deadline, release + duration), duration, width: width(job) };
}

/** What the demands must do between two times, if each runs all it can outside them. */
export function clip(demands: Iterable<Demand>, start: number, end: number): Demand[] {
  const clipped: Demand[] = [];
  for (const demand of demands) {
    const release = Math.max(demand.release, start);
    const deadline = Math.min(demand.deadline, end);
    const duration = deadline - release - laxityOf(demand);
    if (duration > 0) clipped.push({ id: demand.id, release, deadline, duration, width: demand.width });
  }
  return clipped;
}

/** The paper's Γ: the least work that a demand does inside sorted, disjoint intervals in any feasible schedule. */
export function contribution(demand: Demand, intervals: readonly Interval[]): number {
  let overlap = 0;
  for (const [start, end] of intervals) {
    if (start >= demand.deadline) break;
    overlap += Math.max(0, Math.min(end, demand.deadline) - Math.max(start, demand.release));
  }
  return Math.max(0, overlap - laxityOf(demand)) * demand.width;
}

function laxityOf(demand: Demand): number {
  return demand.deadline - demand.release - demand.duration;
}
