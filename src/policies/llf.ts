import { latestStart, type Policy, type Task } from './policy.js';
import { Ranked, type Budget } from './ranked.js';

/** Least laxity first. On a tie the running task stays. */
export function llf(budget: Budget): Policy {
  return new Ranked({ compare: byLaxity, overtakesAt }, budget);
}

function byLaxity(a: Task, b: Task): number {
  return latestStart(a) - latestStart(b) || Number(b.running) - Number(a.running) || a.order - b.order;
}

/** A running task keeps its laxity, and a waiting one loses a second each second. */
function overtakesAt(waiting: Task, running: Task, now: number): number {
  return now + latestStart(waiting) - latestStart(running) + 1;
}
