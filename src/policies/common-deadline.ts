import { width } from '../model/job.js';
import { looseNonPreemptive } from './agreeable.js';
import { knownOrDoubled } from './double.js';
import { earlyFit } from './fixed-start.js';
import { runningFirst, urgentFirst } from './llf.js';
import { latestStart, type Policy, type PolicySetup, type Task } from './policy.js';
import { Ranked, type Ranking } from './ranked.js';
import { looseOrTight } from './split.js';

/** For jobs that share one deadline. */

/** Optimal, or ratio 4 online. */
export function commonDeadlinePreemptive(setup: PolicySetup): Policy {
  return knownOrDoubled('preemptive', setup, (m) => new Ranked(byLevel, () => m));
}

/** Ratio 5.25, or 11⅑ online. */
export function commonDeadlineNonPreemptive(setup: PolicySetup): Policy {
  const { optimum, alpha = optimum === undefined ? 1 / 4 : 1 / 3 } = setup.choice;
  return looseOrTight(alpha, looseNonPreemptive(alpha, setup), earlyFit());
}

/**
 * LLF gives the tasks that outlast the level a machine each, and has the others take turns so that their machines all
 * fall free at the level. Only that matters to later tasks, so here one runs on until a waiting one reaches the level.
 */
function byLevel(now: number, tasks: readonly Task[], machines: number): Ranking {
  const level = levelOf(tasks, machines);
  const side = ({ remaining }: Task): number => Math.sign(remaining - level);
  const reachesLevelAt = (task: Task): number =>
    side(task) > 0 ? Infinity : now + Math.max(1, level - task.remaining);
  return {
    compare: (a, b) => urgentFirst(a, b, now) || side(b) - side(a) || runningFirst(a, b),
    overtakesAt: (waiting) => Math.min(latestStart(waiting), reachesLevelAt(waiting)),
  };
}

/** For how many whole seconds the tasks can keep every machine busy. */
function levelOf(tasks: readonly Task[], machines: number): number {
  let work = tasks.reduce((total, task) => total + task.remaining * width(task), 0);
  let sharing = machines;
  for (const task of tasks.toSorted((a, b) => b.remaining - a.remaining)) {
    if (task.remaining * sharing <= work) break;
    work -= task.remaining * width(task);
    sharing -= width(task);
  }
  return Math.floor(work / sharing);
}
