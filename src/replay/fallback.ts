import { nodesNeeded, totalWidth, width, type Job } from '../model/job.js';
import { spotSteps, type Prices } from '../model/prices.js';
import { termOf } from '../optimum/cost-bound.js';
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
 * if one is free, else on spot if there is any, else on demand. It is told the stock, so it loses no time in asking.
 */
export function spotWithFallback(jobs: readonly Job[], trace: Prices['spotAvailability']): PolicyFactory {
  return ({ committedSlots = 0 }) => {
    const stockAt = stockReader(trace, termOf(jobs).start);
    let tasks: Task[] = [];
    const decide = ({ now, arrived, capacity }: PolicyInput): Decision => {
      const { spot, slotsPerNode } = capacity;
      tasks = [...tasks, ...arrived].filter(({ ended }) => !ended);
      const run = tasks.filter(({ running }) => running);
      let onSpot = totalWidth(run.filter((task) => spot?.runs(task)));
      let dependable = totalWidth(run) - onSpot;
      for (const task of tasks.filter(({ running }) => !running)) {
        const inStock =
          Math.max(Math.ceil((onSpot + width(task)) / slotsPerNode), nodesNeeded(task, slotsPerNode)) <= stockAt(now);
        if (spot && inStock && dependable + width(task) > committedSlots) {
          spot.tryPlace(task, Infinity);
          onSpot += width(task);
        } else {
          tryPlace(capacity, task, Infinity);
          run.push(task);
          dependable += width(task);
        }
      }
      return { run, opened: onSpot + dependable, wakeAt: Infinity };
    };
    return { decide, memory: () => NO_MEMORY };
  };
}

/** For times that only rise. */
function stockReader(trace: Prices['spotAvailability'], start: number): (time: number) => number {
  const steps = spotSteps(trace);
  let [nodes, next] = [0, steps.next()];
  return (time) => {
    for (; next.done !== true && start + next.value.time <= time; next = steps.next()) nodes = next.value.nodes;
    return nodes;
  };
}
