// A good schedule without preemption, for one-slot jobs that are all known beforehand. Finding the best is NP-hard.
import type { Job } from '../src/index.js';
import { Steps } from '../src/optimum/steps.js';

const ROUNDS = 30;

/** Each job in turn moves to where the load costs least. The cost grows exponentially, and more steeply each round. */
export function offlinePeak(jobs: readonly Job[], optimum: number): number {
  const load = new Steps();
  const starts = new Map<Job, number>();
  const longestFirst = jobs.toSorted((a, b) => b.duration - a.duration);
  let best = Infinity;
  for (let round = 1; round <= ROUNDS && best > optimum; round++) {
    const steepness = Math.min(3, (4 + 2 * round) / optimum);
    for (const job of longestFirst) {
      const before = starts.get(job);
      if (before !== undefined) load.add(before, before + job.duration, -1);
      const start = cheapestStart(job, load, steepness);
      load.add(start, start + job.duration, 1);
      starts.set(job, start);
    }
    best = Math.min(best, highest(load, -Infinity, Infinity));
  }
  return best;
}

function highest(load: Steps, from: number, until: number): number {
  let most = 0;
  load.forEach(from, until, (_start, _end, value) => (most = Math.max(most, value)));
  return most;
}

/** The cost changes course only where the job's start or its end meets a change of load. */
function cheapestStart({ release, duration, deadline }: Job, load: Steps, steepness: number): number {
  const top = highest(load, release, deadline);
  const price = (step: number): number => Math.exp(steepness * (load.value(step) - top));
  let [first, last] = [load.find(release), load.find(release + duration)];
  // Relative to starting at the release.
  let [cost, least, best] = [0, 0, release];
  for (let start = release; start < deadline - duration;) {
    const next = Math.min(load.end(first), load.end(last) - duration, deadline - duration);
    cost += (next - start) * (price(last) - price(first));
    start = next;
    if (cost < least) [least, best] = [cost, start];
    if (load.end(first) === start) first++;
    if (load.end(last) === start + duration) last++;
  }
  return best;
}
