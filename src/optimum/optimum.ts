import type { Job } from '../model/job.js';
import { demandOf, type Demand } from './demand.js';
import { Flow } from './flow.js';
import type { Interval, Optimum } from './witness.js';

/** The flow counts in whole units, so fractions of a second are counted in these: thirds and milliseconds are exact. */
const TICKS = 90_000;
/** Of more demands than `from`, one in `every` is solved first. */
const SAMPLE = { from: 2_000, every: 8 };

export function optimum(jobs: readonly Job[]): Optimum {
  if (jobs.every((job) => [job.release, job.duration, job.deadline].every(Number.isInteger)))
    return exactOptimum(jobs.map(demandOf));
  const origin = Math.floor(jobs[0]?.release ?? 0);
  const ticks = (seconds: number): number => Math.round(seconds * TICKS);
  const inTicks = (job: Job): Demand =>
    demandOf({
      ...job,
      release: ticks(job.release - origin),
      duration: ticks(job.duration),
      deadline: ticks(job.deadline - origin),
    });
  const { machines, witness } = exactOptimum(jobs.map(inTicks));
  const intervals = witness.intervals.map(([start, end]) => [origin + start / TICKS, origin + end / TICKS] as const);
  return { machines, witness: { intervals, work: witness.work / TICKS, length: witness.length / TICKS } };
}

/**
 * Searches are long only where the machines are barely enough, which is everywhere while they rise from below. A
 * sample is dense where the whole is, so its witness starts them near the answer.
 */
function exactOptimum(demands: readonly Demand[]): Optimum {
  if (demands.length <= SAMPLE.from) return optimumOf(demands);
  const { witness } = exactOptimum(demands.filter((_, index) => index % SAMPLE.every === 0));
  return optimumOf(demands, Infinity, witness.intervals);
}

export function optimumOf(demands: readonly Demand[], effortLimit = Infinity, hint: readonly Interval[] = []): Optimum {
  const flow = new Flow(hint);
  flow.add(demands, effortLimit);
  return { machines: flow.machines, witness: flow.witness };
}
