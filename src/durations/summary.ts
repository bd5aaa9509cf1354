import { MINUTE } from '../model/time.js';

/** The seconds that a job ran, and those that it had declared, or 0. */
export type Sample = readonly [ran: number, declared: number];

/** A shorter job's overrun counts as a share of this, so that its lost second does not move a long job by hours. */
export const SHORTEST_SCALE = 5 * MINUTE;

const QUANTILES = { high: 0.95, overrun: 0.98 };

/** What some finished jobs say of the next. */
export interface Summary {
  readonly count: number;
  /** Of their run times: the median, and what nearly all stayed within. */
  readonly typical: number;
  readonly high: number;
  /** How many had declared a duration. Of that, the mean share that they used, and what nearly all overran at most. */
  readonly declared: number;
  readonly used: number;
  readonly overrun: number;
}

export function summarise(samples: readonly Sample[]): Summary {
  const times = samples.map(([ran]) => ran);
  const limited = samples.filter(([, declared]) => declared > 0);
  const used = limited.map(([ran, declared]) => ran / declared);
  const overruns = limited.map(([ran, declared]) => (ran - declared) / Math.max(declared, SHORTEST_SCALE));
  return {
    count: samples.length,
    typical: quantile(times, 0.5),
    high: quantile(times, QUANTILES.high),
    declared: limited.length,
    used: used.reduce((sum, share) => sum + share, 0) / Math.max(1, used.length),
    overrun: Math.max(0, quantile(overruns, QUANTILES.overrun)),
  };
}

/** By nearest rank, so a high one of a few values is the highest. 0 of none. */
function quantile(values: readonly number[], share: number): number {
  return Float64Array.from(values).sort()[Math.ceil(share * values.length) - 1] ?? 0;
}
