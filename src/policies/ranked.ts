import { width } from '../model/job.js';
import {
  latestStart,
  NO_MEMORY,
  type Decision,
  type PolicyInput,
  type Policy,
  type PolicyMemory,
  type Task,
} from './policy.js';

export interface Ranking {
  /** Negative if `a` goes first. */
  readonly compare: (a: Task, b: Task) => number;
  /** When a waiting task may overtake one that runs. Of those that rank before it, `running` has the most laxity. */
  readonly overtakesAt?: (waiting: Task, running: Task) => number;
  /** A task's release, if it is to count as later than it is. */
  readonly releaseOf?: (task: Task) => number;
}

/** Gives the ranking for one decision. */
export type Ranker = (now: number, tasks: readonly Task[], machines: number) => Ranking;

/** How many machines are open. It is asked at every decision, and may be a fraction. */
export type Budget = (input: PolicyInput) => number;

/**
 * Runs the tasks that rank first, on a budget of machines. A task that may not be preempted is pinned once it starts,
 * so this is also the non-preemptive form of each ranking.
 */
export class Ranked implements Policy {
  #tasks: Task[] = [];

  constructor(
    private readonly ranker: Ranker,
    private readonly budget: Budget,
  ) {}

  decide(input: PolicyInput): Decision {
    const { now } = input;
    this.#tasks = [...this.#tasks, ...input.arrived].filter(({ ended }) => !ended);
    const opened = Math.ceil(this.budget(input) - 1e-9);
    const { compare, overtakesAt, releaseOf } = this.ranker(now, this.#tasks, opened);
    this.#tasks.sort(compare);

    const run = this.#tasks.filter(({ pinned }) => pinned);
    let free = run.reduce((slots, task) => slots - width(task), opened);
    let wakeAt = Infinity;
    let loosest: Task | undefined;
    for (const task of this.#tasks) {
      if (task.pinned) continue;
      const release = releaseOf?.(task) ?? now;
      if (release > now) {
        wakeAt = Math.min(wakeAt, release);
      } else if (width(task) <= free) {
        free -= width(task);
        run.push(task);
        if (loosest === undefined || latestStart(task) >= latestStart(loosest)) loosest = task;
      } else if (loosest?.preemptible === true && overtakesAt !== undefined) {
        wakeAt = Math.min(wakeAt, overtakesAt(task, loosest));
      }
    }
    return { run, opened, wakeAt };
  }

  memory(): PolicyMemory {
    return NO_MEMORY;
  }
}
