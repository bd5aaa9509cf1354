import { width } from '../../model/job.js';
import type { Block, DemandBound } from '../../optimum/block.js';
import { demandBound } from '../../optimum/demand-bound.js';
import { laxity, type Task } from '../policy.js';

/**
 * The work that released tasks must have done by each time from now, if each ran as late as it could. For preemptible
 * one-slot tasks it says exactly how many slots they need, and for others it is a lower bound.
 */
export function backlogOf(tasks: readonly Task[], now: number): DemandBound {
  const latest = (task: Task): Block => {
    const start = task.running && !task.preemptible ? 0 : Math.max(0, laxity(task, now));
    return { start, end: start + task.remaining, width: width(task) };
  };
  return demandBound(tasks.map(latest));
}

/** The slots, as a fraction, that would do each task's declared work in time if it could be spread at will. */
export function loadOf(tasks: readonly Task[], now: number): number {
  let [work, load] = [0, 0];
  const dueOf = (task: Task): number => task.deadline + unusedOf(task);
  for (const task of tasks.toSorted((a, b) => dueOf(a) - dueOf(b) || a.order - b.order)) {
    const seconds = task.remaining + unusedOf(task);
    work += seconds * width(task);
    load = Math.max(load, work / Math.max(seconds, dueOf(task) - now));
  }
  return load;
}

/** The run time that it has declared, and is not expected to use. */
export function unusedOf({ remaining, declaredLeft = remaining }: Task): number {
  return Math.max(0, declaredLeft - remaining);
}
