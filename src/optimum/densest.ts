import { clip, type Demand } from './demand.js';
import type { Witness } from './witness.js';

/**
 * The densest single interval that begins at the first or the last release. It is a lower bound that takes only a
 * sort, and is the optimum itself for jobs that are released together.
 */
export function densestInterval(demands: readonly Demand[]): Witness {
  const releases = demands.map(({ release }) => release);
  const starts = new Set([
    releases.reduce((a, b) => Math.min(a, b), Infinity),
    releases.reduce((a, b) => Math.max(a, b), -Infinity),
  ]);
  let best: Witness = { intervals: [], work: 0, length: 0 };
  for (const start of starts) {
    const changes = clip(demands, start, Infinity).flatMap(({ deadline, duration, width }) => [
      { time: deadline - duration, slots: width },
      { time: deadline, slots: -width },
    ]);
    let [time, work, load] = [start, 0, 0];
    for (const change of changes.sort((a, b) => a.time - b.time)) {
      work += load * (change.time - time);
      time = change.time;
      load += change.slots;
      if (work > 0 && work * best.length >= best.work * (time - start))
        best = { intervals: [[start, time]], work, length: time - start };
    }
  }
  return best;
}
