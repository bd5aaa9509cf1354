import type { Policy, Task } from './policy.js';
import { Ranked, type Budget } from './ranked.js';

export function byDeadline(a: Task, b: Task): number {
  return a.deadline - b.deadline || a.order - b.order;
}

/** Earliest deadline first. */
export function edf(budget: Budget): Policy {
  return new Ranked(() => ({ compare: byDeadline }), budget);
}

/** The machines on which EDF and LLF meet every deadline of α-loose jobs whose optimum is `m`. */
export function looseBudget(m: number, alpha: number): number {
  return m / (1 - alpha) ** 2;
}
