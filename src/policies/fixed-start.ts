import { totalWidth } from '../model/job.js';
import { NO_MEMORY, type Decision, type PolicyInput, type Policy, type Task } from './policy.js';

/** Runs each job at its release. */
export function earlyFit(): Policy {
  return fixedStart(({ release }) => release);
}

/** Runs each job in the middle of its window. */
export function mediumFit(): Policy {
  return fixedStart(({ release, duration, deadline }) => release + Math.floor((deadline - release - duration) / 2));
}

/** Starts each task at a time that depends on no other, on a machine that is open for as long as it runs. */
function fixedStart(startOf: (task: Task) => number): Policy {
  let tasks: Task[] = [];
  const decide = ({ now, arrived }: PolicyInput): Decision => {
    tasks = [...tasks, ...arrived].filter(({ ended }) => !ended);
    const run: Task[] = [];
    let wakeAt = Infinity;
    for (const task of tasks) {
      if (task.running || startOf(task) <= now) run.push(task);
      else wakeAt = Math.min(wakeAt, startOf(task));
    }
    return { run, opened: totalWidth(run), wakeAt };
  };
  return { decide, memory: () => NO_MEMORY, holdsUntil: startOf };
}
