import { width } from '../model/job.js';
import { NO_MEMORY, type Decision, type PolicyInput, type Policy, type PolicyMemory, type Task } from './policy.js';

export interface Ranking {
  /** Negative if `a` goes first. */
  readonly compare: (a: Task, b: Task) => number;
  /** When the first of the waiting tasks overtakes the last of the running, if it ever does. */
  readonly overtakesAt?: (waiting: Task, running: Task, now: number) => number;
  /** A task's release, if it is to count as later than it is. */
  readonly releaseOf?: (task: Task) => number;
}

/** How many machines are open. It is asked at every decision, and may be a fraction. */
export type Budget = (input: PolicyInput) => number;

/**
 * Runs the tasks that rank first, on a budget of machines. A task that may not be preempted is pinned once it starts,
 * so this is also the non-preemptive form of each ranking.
 */
export class Ranked implements Policy {
  #tasks: Task[] = [];

  constructor(
    private readonly ranking: Ranking,
    private readonly budget: Budget,
  ) {}

  decide(input: PolicyInput): Decision {
    const { compare, overtakesAt, releaseOf } = this.ranking;
    const { now } = input;
    this.#tasks = [...this.#tasks, ...input.arrived].filter(({ ended }) => !ended).sort(compare);
    const opened = Math.ceil(this.budget(input) - 1e-9);

    const run = this.#tasks.filter(({ pinned }) => pinned);
    let free = run.reduce((slots, task) => slots - width(task), opened);
    let wakeAt = Infinity;
    let lastChosen: Task | undefined;
    for (const task of this.#tasks) {
      if (task.pinned) continue;
      const release = releaseOf?.(task) ?? now;
      if (release > now) {
        wakeAt = Math.min(wakeAt, release);
      } else if (width(task) <= free) {
        free -= width(task);
        run.push(task);
        lastChosen = task;
      } else if (lastChosen?.preemptible === true && overtakesAt !== undefined) {
        wakeAt = Math.min(wakeAt, overtakesAt(task, lastChosen, now));
      }
    }
    return { run, opened, wakeAt };
  }

  memory(): PolicyMemory {
    return NO_MEMORY;
  }
}
