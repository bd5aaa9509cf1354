import { nodesApart, width } from '../../model/job.js';
import type { Block } from '../../optimum/block.js';
import { demandBound, outgrowsAt } from '../../optimum/demand-bound.js';
import { latestStart, type PolicyInput, type Task } from '../policy.js';

/** Shares of the slots that are not paid for. Once the backlog needs the first, no task waits for a price. */
const SHARES = { hurried: 1 / 2, full: 3 / 4 };

/** Tasks that wait for a price may all fall due together, and `maxNodes` must have room for that. */
export interface Pressure {
  readonly hurried: boolean;
  /** The queue is to take over. */
  readonly full: boolean;
  readonly wakeAt: number;
}

export function pressureOf(tasks: readonly Task[], { capacity, now }: PolicyInput, paidSlots: number): Pressure {
  const { maxSlots, slotsPerNode, spot } = capacity;
  if (maxSlots === Infinity || nodesApart(tasks, slotsPerNode) * slotsPerNode <= maxSlots)
    return { hurried: false, full: false, wakeAt: Infinity };
  if (paidSlots >= maxSlots) return { hurried: true, full: true, wakeAt: Infinity };

  // A task on spot counts with what a reclaim would leave of it.
  const blockOf = (task: Task): Block => {
    const left = task.declaredLeft ?? task.remaining;
    const due = Math.max(0, latestStart(task) - now) + left;
    const end = task.running && task.release <= now ? left : due;
    if (spot?.runs(task) !== true) return { start: end - left, end, width: width(task) };
    const again = task.preemptible ? left : Math.max(left, task.duration);
    return { start: Math.max(0, due - again), end: Math.max(due, again), width: width(task) };
  };
  const backlog = demandBound(tasks.map(blockOf));
  const levelAt = (share: number): number => paidSlots + share * (maxSlots - paidSlots);
  const needs = (share: number): boolean =>
    backlog.times.some((time, index) => (backlog.work[index] ?? 0) > levelAt(share) * time);
  const [hurried, full] = [needs(SHARES.hurried), needs(SHARES.full)];
  return { hurried, full, wakeAt: outgrowsAt(backlog, levelAt(hurried ? SHARES.full : SHARES.hurried), now, now) };
}
