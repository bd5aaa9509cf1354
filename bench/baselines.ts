// Models of other tools, as policies in the same simulator and with the same packing. None is the tool itself.
import {
  optimum,
  simulate,
  type Policy,
  type SimulationOptions,
  type SimulationResult,
  type Task,
  type WorkloadJob,
} from '../src/index.js';
import { MINUTE } from '../src/model/time.js';
import { latestStart, NO_MEMORY, type PolicyInput } from '../src/policies/policy.js';
import { Ranked } from '../src/policies/ranked.js';
import { preemptible } from './inputs.js';

export type Contender = (jobs: readonly WorkloadJob[], options: SimulationOptions) => Promise<SimulationResult>;

export const BASELINES: Readonly<Record<string, Contender>> = {
  'at once, 10m idle': (jobs, options) =>
    simulate(jobs, { ...options, policy: { name: 'immediate' }, idleTimeout: 10 * MINUTE }),
  'at once, 30s idle': (jobs, options) =>
    simulate(jobs, { ...options, policy: { name: 'immediate' }, idleTimeout: 30 }),
  'node at latest start': (jobs, options) =>
    simulate(jobs, { ...options, createPolicy: delayedScaleUp, idleTimeout: 10 * MINUTE }),
  'best fixed quota': smallestQuota,
};

/** A job takes any free slot, and a node is added for it only at its latest start. */
function delayedScaleUp(): Policy {
  let tasks: Task[] = [];
  return {
    decide({ now, arrived, capacity }: PolicyInput) {
      tasks = [...tasks, ...arrived].filter(({ ended }) => !ended);
      const run = tasks.filter(
        (task) => task.running || capacity.tryPlace(task, latestStart(task) <= now ? Infinity : 0),
      );
      const wakeAt = tasks.reduce(
        (first, task) => (latestStart(task) > now && !task.running ? Math.min(first, latestStart(task)) : first),
        Infinity,
      );
      return { run, opened: run.length, wakeAt };
    },
    memory: () => NO_MEMORY,
  };
}

/** First come, first served, under the smallest quota at which no job has to be rescued. It takes hindsight. */
async function smallestQuota(jobs: readonly WorkloadJob[], options: SimulationOptions): Promise<SimulationResult> {
  const under = (quota: number): Promise<SimulationResult> =>
    simulate(jobs, {
      ...options,
      createPolicy: () =>
        new Ranked(
          () => ({ compare: (a, b) => a.order - b.order }),
          () => quota,
        ),
    });
  let tooSmall = optimum(jobs).machines - 1;
  let enough = 2 * tooSmall + 2;
  let best = await under(enough);
  for (; best.rescued > 0; best = await under(enough)) [tooSmall, enough] = [enough, 2 * enough];
  while (enough - tooSmall > 1) {
    const quota = (tooSmall + enough) >> 1;
    const result = await under(quota);
    if (result.rescued > 0) tooSmall = quota;
    else [enough, best] = [quota, result];
  }
  return best;
}

export const AUTO: Readonly<Record<string, Contender>> = {
  auto: simulate,
  'auto, preemptible': (jobs, options) => simulate(preemptible(jobs), options),
};
