// A policy alone on one-slot jobs, with no planner and no nodes. Choosing constants takes thousands of runs, which
// would take hours in the simulator. No reported peak comes from here.
import type { Job, Policy, Task } from '../src/index.js';
import { groupBy } from '../src/model/group-by.js';
import { RunningOptimum } from '../src/optimum/running-optimum.js';
import type { Capacity } from '../src/policies/policy.js';

type LiveTask = { -readonly [Field in keyof Task]: Task[Field] };

/** The jobs that are released at one time, and the optimum with them. */
export interface Arrival {
  readonly time: number;
  readonly jobs: readonly Job[];
  readonly optimum: number;
}

const fits = (): boolean => true;
const UNLIMITED: Capacity = { slotsPerNode: 1, minSlots: 0, maxSlots: Infinity, tryPlace: fits, seat: fits };

export function arrivalsOf(jobs: readonly Job[], horizon: number): Arrival[] {
  const running = new RunningOptimum(horizon);
  return [...groupBy(jobs, ({ release }) => release)].map(([time, released]) => {
    for (const job of released) running.add(job);
    return { time, jobs: released, optimum: running.at(time) };
  });
}

export function replay(
  arrivals: readonly Arrival[],
  preemptible: boolean,
  policy: Policy,
): { peak: number; preemptions: number } {
  let tasks: LiveTask[] = [];
  let [next, order, optimum, peak, preemptions] = [0, 0, 0, 0, 0];
  for (let now = arrivals[0]?.time ?? Infinity; now < Infinity;) {
    const arrival = arrivals[next]?.time === now ? arrivals[next++] : undefined;
    const arrived = (arrival?.jobs ?? []).map((job) => taskOf(job, order++, preemptible));
    optimum = arrival?.optimum ?? optimum;
    tasks.push(...arrived);
    const { run, wakeAt } = policy.decide({ now, arrived, announced: [], optimum, capacity: UNLIMITED });
    peak = Math.max(peak, run.length);

    const chosen = new Set<Task>(run);
    const soonest = run.reduce((first, task) => Math.min(first, now + task.remaining), Math.max(now + 1, wakeAt));
    const until = Math.min(soonest, arrivals[next]?.time ?? Infinity);
    for (const task of tasks) {
      if (task.running && !chosen.has(task)) preemptions++;
      task.running = chosen.has(task);
      task.pinned = task.running && !preemptible;
      if (task.running) task.remaining -= until - now;
      task.ended = task.remaining === 0;
    }
    tasks = tasks.filter(({ ended }) => !ended);
    now = until;
  }
  return { peak, preemptions };
}

function taskOf({ id, release, duration, deadline }: Job, order: number, preemptible: boolean): LiveTask {
  const state = { remaining: duration, running: false, pinned: false, ended: false };
  return { id, release, duration, deadline, slots: 1, parallelism: 1, preemptible, order, ...state };
}
