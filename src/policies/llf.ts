import { latestStart, laxity, type Policy, type Task } from './policy.js';
import { Ranked, type Budget, type Ranking } from './ranked.js';

/** A piece of a task's work takes this share of the laxity that the task has as the piece is cut. */
const PIECE = 1 / 2;

/** Least laxity first, as in the paper. Tasks of equal laxity swap every second or two. */
export function llf(budget: Budget): Policy {
  const rank = (now: number): Ranking => ({
    compare: (a, b) => latestStart(a) - latestStart(b) || runningFirst(a, b),
    // A running task keeps its laxity, and a waiting one loses a second each second.
    overtakesAt: (waiting, running) => now + latestStart(waiting) - latestStart(running) + 1,
  });
  return new Ranked(rank, budget);
}

/**
 * LLF is EDF on pieces of work that take a second, each due so that the rest still fits. This cuts longer pieces, so
 * that a task's turns grow with the logarithm of its laxity. The bound for loose tasks holds however they are cut: see
 * docs/policies.md.
 */
export function llfByPieces(budget: Budget): Policy {
  const dues = new WeakMap<Task, number>();
  const dueOf = (task: Task): number => dues.get(task) ?? -Infinity;
  const rank = (now: number, tasks: readonly Task[]): Ranking => {
    for (const task of tasks) {
      if (latestStart(task) < dueOf(task) && dueOf(task) <= task.deadline) continue;
      const piece = Math.max(1, Math.floor(PIECE * laxity(task, now)));
      dues.set(task, latestStart(task) + Math.min(piece, task.remaining));
    }
    return {
      compare: (a, b) => urgentFirst(a, b, now) || dueOf(a) - dueOf(b) || runningFirst(a, b),
      overtakesAt: (waiting, running) => Math.min(latestStart(waiting), now + dueOf(waiting) - latestStart(running)),
    };
  };
  return new Ranked(rank, budget);
}

/** Tasks with no laxity go first. */
export function urgentFirst(a: Task, b: Task, now: number): number {
  return Number(laxity(b, now) <= 0) - Number(laxity(a, now) <= 0);
}

/** Breaks a tie without a preemption, and else by laxity. */
export function runningFirst(a: Task, b: Task): number {
  return Number(b.running) - Number(a.running) || latestStart(a) - latestStart(b) || a.order - b.order;
}
