import { totalWidth, width } from '../model/job.js';
import {
  NO_MEMORY,
  tryPlace,
  type Decision,
  type PolicyFactory,
  type PolicyInput,
  type Task,
} from '../policies/policy.js';

/**
 * What an autoscaler that knows no deadlines does with the same prices. Each task starts at once: on a committed node
 * if one is free, else on spot if there is any, else on demand.
 */
export const spotWithFallback: PolicyFactory = ({ committedSlots = 0 }) => {
  let tasks: Task[] = [];
  const decide = ({ now, arrived, capacity }: PolicyInput): Decision => {
    const { spot } = capacity;
    tasks = [...tasks, ...arrived].filter(({ ended }) => !ended);
    const run = tasks.filter(({ running }) => running);
    let dependable = totalWidth(run.filter((task) => spot?.runs(task) !== true));
    let wakeAt = Infinity;
    for (const task of tasks.filter(({ running }) => !running)) {
      const committed = dependable + width(task) <= committedSlots;
      if (!committed && spot?.tryPlace(task, Infinity) !== undefined) {
        wakeAt = now + spot.nodeStartup + 1;
        continue;
      }
      tryPlace(capacity, task, Infinity);
      run.push(task);
      dependable += width(task);
    }
    return { run, opened: totalWidth(run), wakeAt };
  };
  return { decide, memory: () => NO_MEMORY };
};
