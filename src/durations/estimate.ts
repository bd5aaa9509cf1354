import { sameJson } from '../model/same-json.js';
import { HOUR, MINUTE } from '../model/time.js';
import { SAMPLES_KEPT, type HistoryChange, type Summaries } from './history.js';
import { likelyOverrun, type Summary } from './summary.js';

/**
 * Whose finished jobs an estimate rests on. With `Declared` there are none, or they took what they had declared. With
 * `Quota` they are passed over.
 */
export const SOURCES = ['Declared', 'Family', 'Namespace', 'Pool', 'Quota', 'None'] as const;

/** Other families' jobs say something only once there are so many. */
const ENOUGH_OTHERS = 5;
/** The largest margin, as a share of the duration, unless the job's own family has run longer than that. */
const MOST_OVERRUN = 1 / 2;
/** The largest margin of a job with no duration, as a share of its laxity. */
const MOST_LAXITY_KEPT = 1 / 2;
const ROUND_STEPS = [1, 2, 5, 10, 30, ...[1, 2, 5, 10, 30].map((count) => count * MINUTE), HOUR, 2 * HOUR, 6 * HOUR];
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

/** `window` is the time that one run has, from its release to its deadline. */
export function estimate(declared: number | undefined, window: number, summaries: Summaries): Estimate {
  const { family, namespace } = summaries;
  if (declared !== undefined)
    return { duration: declared, ...expect(declared, summaries), margin: marginFor(declared, summaries) };
  if (family === undefined) return { source: 'None', duration: undefined, expected: namespace?.high, margin: 0 };
  const duration = roundUp(family.high);
  // A run is longer than all n before it once in n + 1 times, and may be far longer where those differ much.
  const doubt = Math.max(1 / (family.count + 1), 1 - family.shortest / family.high);
  const margin = roundUp(Math.min(MOST_LAXITY_KEPT, doubt) * Math.max(0, window - duration));
  return { source: 'Family', duration, expected: family.typical, margin };
}

/** By a fifth at most, so that the figures of all waiting jobs do not shift with each run that ends. */
function roundUp(seconds: number): number {
  const step = ROUND_STEPS.findLast((each) => 5 * each <= seconds) ?? 1;
  return step * Math.ceil(seconds / step);
}

function expect(declared: number, { family, namespace, pool }: Summaries): Pick<Estimate, 'source' | 'expected'> {
  const by = (source: Estimate['source'], seconds: number): Pick<Estimate, 'source' | 'expected'> => {
    const expected = Math.max(1, Math.round(seconds));
    const near = Math.abs(expected - declared) <= Math.max(NEAR.seconds, NEAR.share * declared);
    return near ? { source: 'Declared', expected: declared } : { source, expected };
  };
  if (family !== undefined) return by('Family', expectedIn(family, declared));
  const [source, others] = hasDeclared(namespace, ENOUGH_OTHERS)
    ? (['Namespace', namespace] as const)
    : (['Pool', pool] as const);
  // Other families' overruns are left to the margin.
  return by(source, hasDeclared(others, ENOUGH_OTHERS) ? Math.min(1, others.used) * declared : declared);
}

/** The share is of earlier durations, which may since have been corrected, so the run times themselves bound it. */
function expectedIn({ declaredCount, used, shortest, typical, high }: Summary, declared: number): number {
  if (declaredCount === 0) return Math.min(typical, declared);
  return Math.min(Math.max(used * declared, Math.min(shortest, declared)), Math.max(high, declared));
}

/** A family or a namespace answers for itself once it has a long record. */
function marginFor(declared: number, { family, namespace, pool }: Summaries): number {
  const overruns = [likelyOverrun(family, declared)];
  if (!hasDeclared(family, SAMPLES_KEPT.family)) {
    overruns.push(likelyOverrun(namespace, declared));
    if (!hasDeclared(namespace, SAMPLES_KEPT.family)) overruns.push(likelyOverrun(pool, declared));
  }
  const most = Math.max(MOST_OVERRUN * declared, (family?.high ?? 0) - declared);
  // A share times its duration may come out a little above a whole second.
  return Math.max(0, Math.ceil(Math.min(most, Math.max(...overruns)) - 1e-9));
}

function hasDeclared(summary: Summary | undefined, least: number): summary is Summary {
  return summary !== undefined && summary.declaredCount >= least;
}

type EstimateTest = (family: string | undefined, old: Estimate) => boolean;

/**
 * Tells which estimates the changes may bear on, if any, far more cheaply than making them again. It must name every
 * figure that `estimate` takes from a namespace or the pool.
 */
export function affectedBy(changes: readonly HistoryChange[]): EstimateTest | undefined {
  const families = new Set<string | undefined>();
  for (const change of changes) if ('family' in change) families.add(change.family);
  const differ = (figure: (summary: Summary | undefined) => unknown): boolean =>
    changes.some((change) => 'before' in change && !sameJson(figure(change.before), figure(change.after)));
  const margins = differ((summary) => summary?.overrun) || differ((each) => hasDeclared(each, SAMPLES_KEPT.family));
  const shares = differ((summary) => hasDeclared(summary, ENOUGH_OTHERS) && summary.used);
  const lengths = differ((summary) => summary?.high);
  if (!margins && !shares && !lengths && families.size === 0) return undefined;
  return (family, { source }) =>
    margins || (source === 'None' ? lengths : source !== 'Family' && shares) || families.has(family);
}

/** A small shift is not worth a new plan, unless it has the job start sooner. */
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
