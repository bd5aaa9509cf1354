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

export function summarise(samples: readonly Sample[]): Summary {
  const times = samples.map(([ran]) => ran);
  const limited = samples.filter(([, declared]) => declared > 0);
  const overrunOf = (shortest: number): number => {
    const shares = limited.map(([ran, declared]) => (ran - declared) / Math.max(declared, shortest));
    return Math.max(0, quantile(shares, NEARLY_ALL));
  };
  return {
    count: samples.length,
    shortest: Math.min(...times),
    typical: quantile(times, 0.5),
    high: quantile(times, NEARLY_ALL),
    declaredCount: limited.length,
    used:
      limited.reduce((sum, [ran, declared]) => sum + Math.min(MOST_USED, ran / declared), 0) /
      Math.max(1, limited.length),
    overrun: { plain: overrunOf(0), scaled: overrunOf(SHORTEST_SCALE) },
  };
}

/** The seconds by which a job of this duration may overrun, if it is like those summarised. */
export function likelyOverrun(summary: Summary | undefined, declared: number): number {
  const { plain, scaled } = summary?.overrun ?? { plain: 0, scaled: 0 };
  return Math.min(plain * declared, scaled * Math.max(declared, SHORTEST_SCALE));
}

/** By nearest rank, so a high one of a few values is the highest. 0 of none. */
function quantile(values: readonly number[], share: number): number {
  return Float64Array.from(values).sort()[Math.ceil(share * values.length) - 1] ?? 0;
}
