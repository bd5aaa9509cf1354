import type { Job } from '../model/job.js';
import { demandOf, type Demand } from './demand.js';
import { Flow } from './flow.js';
import type { Optimum } from './witness.js';

/** The flow counts in whole units, so fractions of a second are counted in these: thirds and milliseconds are exact. */
const TICKS = 90_000;

export function optimum(jobs: readonly Job[]): Optimum {
  if (jobs.every((job) => [job.release, job.duration, job.deadline].every(Number.isInteger)))
    return optimumOf(jobs.map(demandOf));
  const origin = Math.floor(jobs[0]?.release ?? 0);
  const ticks = (seconds: number): number => Math.round(seconds * TICKS);
  const inTicks = (job: Job): Demand =>
    demandOf({
      ...job,
      release: ticks(job.release - origin),
      duration: ticks(job.duration),
      deadline: ticks(job.deadline - origin),
    });
  const { machines, witness } = optimumOf(jobs.map(inTicks));
  const intervals = witness.intervals.map(([start, end]) => [origin + start / TICKS, origin + end / TICKS] as const);
  return { machines, witness: { intervals, work: witness.work / TICKS, length: witness.length / TICKS } };
}

export function optimumOf(demands: readonly Demand[], effortLimit = Infinity): Optimum {
  const flow = new Flow();
  flow.add(demands, effortLimit);
  return { machines: flow.machines, witness: flow.witness };
}
