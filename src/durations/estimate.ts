import { MINUTE } from '../model/time.js';
import { SAMPLES_KEPT, type Summaries } from './history.js';
import { likelyOverrun, type Summary } from './summary.js';

/** Whose finished jobs an estimate rests on. With `Declared` there are none, or they took what they had declared. */
export const SOURCES = ['Declared', 'Family', 'Namespace', 'Pool', 'None'] as const;

/** Other families' jobs say something only once there are so many. */
const ENOUGH_OTHERS = 5;
/** Other namespaces' overruns move a job by this share of its duration at most. */
const MOST_FOREIGN_OVERRUN = 1 / 2;
/** A declared duration stands if the expected one is this near. */
const NEAR = { share: 0.05, seconds: 2 };
/** An estimate stands until one of its figures is off by this factor. */
const OUTDATED = 1.25;
/** A job that outruns its duration is expected to go on for this share of it, again and again. */
const OVERRUN_STEP = 1 / 4;

/** How long a job takes, in seconds. */
export interface Estimate {
  readonly source: (typeof SOURCES)[number];
  /** The one declared, or what stands in for it. Absent with the source `None`. */
  readonly duration: number | undefined;
  readonly expected: number | undefined;
  /** How far it may run past its duration. */
  readonly margin: number;
}

export function estimate(declared: number | undefined, summaries: Summaries): Estimate {
  const { family, namespace } = summaries;
  if (declared !== undefined)
    return { duration: declared, ...expect(declared, summaries), margin: marginFor(declared, summaries) };
  if (family === undefined) return { source: 'None', duration: undefined, expected: namespace?.high, margin: 0 };
  // The next run is longer than all of n before it once in n + 1 times, and by more where they differ more.
  const { count, typical, high } = family;
  return { source: 'Family', duration: high, expected: typical, margin: Math.ceil(high / count) + high - typical };
}

function expect(declared: number, { family, namespace, pool }: Summaries): Pick<Estimate, 'source' | 'expected'> {
  const by = (source: Estimate['source'], share: number): Pick<Estimate, 'source' | 'expected'> => {
    const expected = Math.max(1, Math.round(share * declared));
    const near = Math.abs(expected - declared) <= Math.max(NEAR.seconds, NEAR.share * declared);
    return near ? { source: 'Declared', expected: declared } : { source, expected };
  };
  if (family !== undefined) return by('Family', family.declared > 0 ? family.used : family.typical / declared);
  // Other families' overruns are left to the margin.
  if (hasDeclared(namespace, ENOUGH_OTHERS)) return by('Namespace', Math.min(1, namespace.used));
  return by('Pool', hasDeclared(pool, ENOUGH_OTHERS) ? Math.min(1, pool.used) : 1);
}

/** A family or a namespace answers for itself once it has a long record. */
function marginFor(declared: number, { family, namespace, pool }: Summaries): number {
  const overruns = [likelyOverrun(family, declared)];
  if (!hasDeclared(family, SAMPLES_KEPT.family)) {
    overruns.push(likelyOverrun(namespace, declared));
    if (!hasDeclared(namespace, SAMPLES_KEPT.family))
      overruns.push(Math.min(MOST_FOREIGN_OVERRUN * declared, likelyOverrun(pool, declared)));
  }
  // A share times its duration may come out a little above a whole second.
  return Math.max(0, Math.ceil(Math.max(...overruns) - 1e-9));
}

function hasDeclared(summary: Summary | undefined, least: number): summary is Summary {
  return summary !== undefined && summary.declared >= least;
}

/** Each job that ends shifts the figures a little, which is not worth a new plan. But none that keeps a job safe lags. */
export function isOutdated(old: Estimate, fresh: Estimate): boolean {
  const unsafe = (a = 0, b = 0): boolean => b > a || areFar(a, b);
  return (
    old.source !== fresh.source ||
    areFar(old.expected, fresh.expected) ||
    unsafe(old.duration, fresh.duration) ||
    unsafe(old.margin, fresh.margin)
  );
}

export function areFar(a = 0, b = 0): boolean {
  return Math.max(a, b) > OUTDATED * Math.min(a, b);
}

/** The whole run time to expect of a job that has run so long: doubled up to its duration, and then step by step. */
export function expectedAfter(ran: number, expected: number, duration: number): number {
  if (ran < expected) return expected;
  if (ran < duration) return Math.min(duration, expected * 2 ** (1 + Math.floor(Math.log2(ran / expected))));
  const step = Math.max(1, Math.min(MINUTE, duration), Math.ceil(duration * OVERRUN_STEP));
  return ran + step - ((ran - duration) % step);
}
