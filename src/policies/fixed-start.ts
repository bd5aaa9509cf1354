import { totalWidth } from '../model/job.js';
import { NO_MEMORY, type Decision, type PolicyInput, type Policy, type PolicyMemory, type Task } from './policy.js';

/** Runs each job at its release. */
export function earlyFit(): Policy {
  return new FixedStart(({ release }) => release);
}

/** Runs each job in the middle of its window. */
export function mediumFit(): Policy {
  return new FixedStart(({ release, duration, deadline }) => release + Math.floor((deadline - release - duration) / 2));
}

/** Starts each task at a time that depends on no other, on a machine that is open for as long as it runs. */
class FixedStart implements Policy {
  #tasks: Task[] = [];

  constructor(private readonly startOf: (task: Task) => number) {}

  decide({ now, arrived }: PolicyInput): Decision {
    this.#tasks = [...this.#tasks, ...arrived].filter(({ ended }) => !ended);
    const run: Task[] = [];
    let wakeAt = Infinity;
    for (const task of this.#tasks) {
      if (task.running || this.startOf(task) <= now) run.push(task);
      else wakeAt = Math.min(wakeAt, this.startOf(task));
    }
    return { run, opened: totalWidth(run), wakeAt };
  }

  memory(): PolicyMemory {
    return NO_MEMORY;
  }
}
