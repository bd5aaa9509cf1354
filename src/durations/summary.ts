import { MINUTE } from '../model/time.js';

/** The seconds that a job ran, and those that it had declared, or 0. */
export type Sample = readonly [ran: number, declared: number];

/** A shorter job's overrun is scaled as if it were this long, so that its lost second moves no long job by hours. */
const SHORTEST_SCALE = 5 * MINUTE;

const QUANTILES = { high: 0.95, overrun: 0.98 };

/** What some finished jobs say of the next. */
export interface Summary {
  readonly count: number;
  /** Of their run times. `typical` is the median, and nearly all stayed within `high`. */
  readonly shortest: number;
  readonly typical: number;
  readonly high: number;
  readonly longest: number;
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
    return Math.max(0, quantile(shares, QUANTILES.overrun));
  };
  return {
    count: samples.length,
    shortest: Math.min(...times),
    typical: quantile(times, 0.5),
    high: quantile(times, QUANTILES.high),
    longest: Math.max(...times),
    declaredCount: limited.length,
    used: limited.reduce((sum, [ran, declared]) => sum + ran / declared, 0) / Math.max(1, limited.length),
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
