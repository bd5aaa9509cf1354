import TinyQueue from 'tinyqueue';
import { InputError } from '../model/input-error.js';
import { width, type Job } from '../model/job.js';
import { optimum } from '../optimum/optimum.js';
import { isCritical, rounded } from './equal-duration.js';

/**
 * The start of each job, by its id, in a non-preemptive schedule on at most four times the fewest machines. The jobs
 * are all known beforehand, share one run time and take one slot.
 */
export function scheduleEqualDurations(jobs: readonly Job[]): Map<string, number> {
  const duration = jobs[0]?.duration ?? 1;
  const odd = jobs.find((job) => job.duration !== duration || width(job) > 1 || job.deadline - job.release < duration);
  if (odd !== undefined)
    throw new InputError(`job ${odd.id} must take one slot, and have a duration of ${duration}s that fits its window`);

  const starts = new Map(jobs.filter(isCritical).map(({ id, release }) => [id, release]));
  const onGrid = jobs.filter((job) => !isCritical(job)).map(rounded);
  const { machines } = optimum(onGrid);
  const unreleased = new TinyQueue(onGrid, (a, b) => a.release - b.release);
  const waiting = new TinyQueue<Job>([], (a, b) => a.deadline - b.deadline);
  for (let time = -Infinity; unreleased.length + waiting.length > 0; time += duration) {
    if (waiting.length === 0) time = unreleased.peek()?.release ?? time;
    for (let next = unreleased.peek(); next !== undefined && next.release <= time; next = unreleased.peek()) {
      waiting.push(next);
      unreleased.pop();
    }
    for (let machine = 0; machine < machines; machine++) {
      const job = waiting.pop();
      if (job !== undefined) starts.set(job.id, time);
    }
  }
  return starts;
}
