import type { Estimate } from '../../durations/estimate.js';
import { MINUTE } from '../../model/time.js';
import type { JobView } from '../../planner/snapshot.js';
import type { JobSpec } from '../../ports/records.js';
import type { OpenPool } from './info.js';

/** From a pod's end until the Job controller has made the next. */
const NEXT_POD_SECONDS = 3;
/** Kubernetes takes up to 50 s to call a node not ready, and a Job waits 10 s before its first retry. */
const NOTICE_SECONDS = MINUTE;

type Pool = Pick<OpenPool, 'pool' | 'settings' | 'startupTimeout'>;

/** What is known of how long a job takes. */
export interface Timed {
  readonly spec: JobSpec;
  readonly estimate: Estimate;
  readonly recovery?: number;
}

export type JobTimes = Pick<JobView, 'deadline' | 'atOnce' | 'undeclared'> &
  Required<Pick<JobView, 'duration' | 'expected' | 'margin'>>;

/** The times that the planner is told. */
export function timesOf(job: Timed, pool: Pool): JobTimes {
  const { release, laterPods = 0, atOnce, duration: declared } = job.spec;
  const { duration, expected, margin, waits } = runTimesOf(job, pool);
  const deadline = waits ? endOf(job.spec) : job.spec.deadline;
  const each = NEXT_POD_SECONDS + pool.settings.podStartup + duration;
  const reserve = retriesReserved(job.spec, pool) * retryTime(duration + margin, job, pool);
  return {
    duration,
    expected,
    // The pods that follow it must meet the deadline too.
    deadline: Math.max(deadline - laterPods * each, Math.min(deadline, release + duration)),
    margin: waits ? margin * (1 + laterPods) + reserve : Math.max(0, deadline - release),
    atOnce: waits ? atOnce : true,
    undeclared: declared === undefined,
  };
}

export function retriesReserved({ reserveRetries }: JobSpec, { pool }: Pick<Pool, 'pool'>): number {
  return reserveRetries ?? pool.spec.reserveRetries;
}

/** A job `waits` only if it is known how long it may take, and its window holds that. */
function runTimesOf(
  { spec, estimate }: Timed,
  pool: Pool,
): Pick<JobTimes, 'duration' | 'expected' | 'margin'> & { readonly waits: boolean } {
  const { release, deadline, laterPods = 0, waves = 1 } = spec;
  const window = Math.floor((deadline - release) / (1 + laterPods));
  const { duration, expected = Infinity, margin } = estimate;
  if (spec.duration !== undefined) {
    const share = duration ? expected / duration : 1;
    return {
      duration: spec.duration,
      expected: Math.round(share * spec.duration),
      margin: waves * margin,
      waits: true,
    };
  }
  const inTurn = (seconds: number): number =>
    waves * seconds + (waves - 1) * (NEXT_POD_SECONDS + pool.settings.podStartup);
  if (duration !== undefined && (1 + laterPods) * inTurn(duration) < endOf(spec) - release)
    return { duration: inTurn(duration), expected: inTurn(expected), margin: waves * margin, waits: true };
  // A full pool books it by this guess. With over half its window, it might be given up as too long to make it.
  const guess = Math.max(1, Math.min(inTurn(expected), Math.floor(window / 2)));
  return { duration: guess, expected: guess, margin: 0, waits: false };
}

function endOf({ deadline, endBefore = deadline }: JobSpec): number {
  return Math.min(deadline, endBefore);
}

/** The worst that one attempt can cost: its node stops answering just before it would have ended. */
function retryTime(runTime: number, { spec, recovery }: Timed, { settings, startupTimeout }: Pool): number {
  const heldUp = recovery ?? NOTICE_SECONDS + Math.max(startupTimeout, spec.gracePeriod);
  return runTime + heldUp + settings.nodeStartup + settings.podStartup;
}
