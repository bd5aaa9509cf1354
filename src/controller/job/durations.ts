import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { expectedAfter, isOutdated } from '../../durations/estimate.js';
import { formatDuration, fromTimestamp, parseDuration } from '../../model/time.js';
import { observe, tellPool, type Action } from '../values/actions.js';
import { estimateOf } from '../values/info.js';
import { startOf } from '../values/job-pods.js';
import { retriesReserved, timesOf, type Timed } from '../values/job-times.js';
import { update, type JobFacts } from './job.js';

/** What a job takes from its pool's history of run times, and what it adds to it. */

/** A stored figure is worth a write once it is off by this factor, and by this many seconds. */
const STALE = { factor: 2, seconds: 10 };

type DurationFields = Pick<DeadlineJobStatus, 'expectedDuration' | 'estimate'>;

export function withEstimate(job: JobFacts): JobFacts {
  const { spec, record, pool, state, finished } = job;
  const known = state.estimated;
  if (finished && known !== undefined) return job;
  const estimate = estimateOf({ spec, namespace: record.namespace, needs: state.admission.needs }, pool?.durations);
  const stands = known !== undefined && known.declared === spec.duration && !isOutdated(known.estimate, estimate);
  return stands ? job : update(job, { estimated: { declared: spec.duration, estimate } });
}

export function timed({ spec, estimate, context }: JobFacts): Timed {
  return { spec, estimate, recovery: context.options.recoverySeconds };
}

/** Once for each finished job. A plain Job leaves it to its pods. */
export function reportRunTime(job: JobFacts, actions: Action[], now: number): JobFacts {
  const { record, spec, state, status } = job;
  if (!job.finished || state.attempt.phase === 'Ending' || state.runReport === 'reported') return job;
  const ran = record.kind === 'Job' ? undefined : runTimeOf(job);
  if (ran !== undefined && status.completionTime !== undefined) {
    const { pool, family, duration: declared } = spec;
    const [endedAt, recovered] = [Math.min(now, fromTimestamp(status.completionTime)), state.runReport === 'recovered'];
    const lineage = { namespace: record.namespace, family };
    actions.push(tellPool(pool, { kind: 'jobRan', lineage, sample: [ran, declared ?? 0], endedAt, recovered }));
    if (!recovered) actions.push(observe({ kind: 'jobRan', pool, time: now, seconds: ran, declared }));
  }
  return update(job, { runReport: 'reported' });
}

/** A job that failed or was stopped says only that the work takes at least so long, which is news if it had overrun. */
function runTimeOf({ status, estimate, pool }: JobFacts): number | undefined {
  const { phase, executedSeconds, preemptions, attempts, startTime, completionTime } = status;
  const cost = preemptions === 0 ? 0 : pool?.open?.settings.preemptionCost;
  if (startTime === undefined || completionTime === undefined || cost === undefined) return undefined;
  if (phase === 'Succeeded') return Math.max(1, executedSeconds - preemptions * cost);
  const ran = attempts === 1 ? fromTimestamp(completionTime) - fromTimestamp(startTime) : 0;
  return ran > (estimate.duration ?? Infinity) ? ran : undefined;
}

export function durationFields(job: JobFacts, now: number): DurationFields {
  const { estimate, spec } = job;
  const open = job.pool?.open;
  if (open === undefined) return {};
  const { duration, expected } = timesOf(timed(job), open);
  return {
    expectedDuration: formatDuration(expectedAfter(ranOf(job, now), expected, duration)),
    estimate: {
      source: estimate.source,
      duration: spec.duration === undefined && estimate.duration ? formatDuration(estimate.duration) : undefined,
      margin: estimate.margin > 0 ? formatDuration((spec.waves ?? 1) * estimate.margin) : undefined,
      reservedRetries: retriesReserved(spec, open) || undefined,
    },
  };
}

/**
 * Whether these fields alone are worth a write. Every job that ends would else rewrite all that wait. Absent ones are
 * not, since an older CRD drops them.
 */
export function areStale({ expectedDuration, estimate }: DurationFields, fresh: DurationFields): boolean {
  const far = (...figures: (string | undefined)[]): boolean => {
    const seconds = figures.map((figure) => parseDuration(figure ?? '0s'));
    return Math.max(...seconds) >= staleAt(Math.min(...seconds));
  };
  return (
    estimate !== undefined &&
    (estimate.reservedRetries !== fresh.estimate?.reservedRetries ||
      far(expectedDuration, fresh.expectedDuration) ||
      far(estimate.margin, fresh.estimate?.margin))
  );
}

/** When a running job's stored expectation may next be stale: as the job outlives it, and at the latest. */
export function outlivesAt(job: JobFacts, now: number): number[] {
  const { expectedDuration } = job.status;
  if (expectedDuration === undefined) return [];
  const [start, expected] = [now - ranOf(job, now), parseDuration(expectedDuration)];
  return [start + expected, start + staleAt(expected)];
}

function staleAt(seconds: number): number {
  return Math.max(STALE.factor * seconds, seconds + STALE.seconds);
}

function ranOf({ status, attemptPods, spec }: JobFacts, now: number): number {
  return status.executedSeconds + Math.max(0, now - (startOf(attemptPods, spec.parallelism) ?? now));
}
