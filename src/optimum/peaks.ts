import type { Peak } from './witness.js';

/** The peaks that will each be the highest for a while as older ones expire: oldest and highest first. */
export function staircase<P extends Peak>(peaks: readonly P[]): P[] {
  const steps: P[] = [];
  for (const peak of peaks.toSorted((a, b) => b.time - a.time || b.machines - a.machines)) {
    if (peak.machines > (steps.at(-1)?.machines ?? 0)) steps.push(peak);
  }
  return steps.reverse();
}

/** At most one peak for each period, its highest, so that the list stays short. */
export function thinned<P extends Peak>(peaks: readonly P[], period: number): P[] {
  const steps = staircase(peaks);
  const periodOf = (peak: Peak | undefined): number => Math.floor((peak?.time ?? -Infinity) / period);
  return steps.filter((peak, index) => periodOf(peak) !== periodOf(steps[index - 1]));
}
