import { MINUTE } from '../model/time.js';

/** The seconds that a job ran, and those that it had declared, or 0. */
export type Sample = readonly [ran: number, declared: number];

/** A shorter job's overrun is scaled as if it were this long, so that its lost second moves no long job by hours. */
const SHORTEST_SCALE = 5 * MINUTE;

/** What counts as nearly all. Of a family's few runs, that is all. */
const NEARLY_ALL = 0.98;
/** One job that hangs must not outweigh all the others. */
const MOST_USED = 2;

/** What some finished jobs say of the next. */
export interface Summary {
  readonly count: number;
  /** Of their run times. `typical` is the median, and nearly all stayed within `high`. */
  readonly shortest: number;
  readonly typical: number;
  readonly high: number;
  /** How many had declared a duration, and the mean share of it that they used. */
  readonly declaredCount: number;
  readonly used: number;
  /** The share of their durations that nearly all overran by at most. */
  readonly overrun: Readonly<Record<'plain' | 'scaled', number>>;
}

/** `times` are the samples' run times, in ascending order. */
export function summarise(samples: readonly Sample[], times: readonly number[]): Summary {
  const count = samples.length;
  const overran: Sample[] = [];
  let [declaredCount, used] = [0, 0];
  for (const sample of samples) {
    const [ran, declared] = sample;
    if (declared <= 0) continue;
    declaredCount++;
    used += Math.min(MOST_USED, ran / declared);
    if (ran > declared) overran.push(sample);
  }
  const overrunOf = (shortest: number): number => {
    const shares = overran.map(([ran, declared]) => (ran - declared) / Math.max(declared, shortest));
    shares.sort((a, b) => a - b);
    return quantile(shares, NEARLY_ALL, declaredCount);
  };
  return {
    count,
    shortest: times[0] ?? Infinity,
    typical: quantile(times, 0.5, count),
    high: quantile(times, NEARLY_ALL, count),
    declaredCount,
    used: used / Math.max(1, declaredCount),
    overrun: { plain: overrunOf(0), scaled: overrunOf(SHORTEST_SCALE) },
  };
}

/** The seconds by which a job of this duration may overrun, if it is like those summarised. */
export function likelyOverrun(summary: Summary | undefined, declared: number): number {
  const { plain, scaled } = summary?.overrun ?? { plain: 0, scaled: 0 };
  return Math.min(plain * declared, scaled * Math.max(declared, SHORTEST_SCALE));
}

/**
 * By nearest rank, so a high one of a few values is the highest. Of `count` values, the `highest` are given in
 * ascending order, and the rest count as 0.
 */
function quantile(highest: readonly number[], share: number, count: number): number {
  const index = Math.ceil(share * count) - 1 - (count - highest.length);
  return index < 0 ? 0 : (highest[index] ?? 0);
}
