import type { Reason } from '../../api/conditions.js';
import type { JobSpec, Unreadable } from '../../ports/records.js';

/** A time at which a Job's owner or its own spec would end it, or would skip a run for it. */
export type Limit = Readonly<{ at: number; cause: string }>;

/** Whoever makes a pod keeps its retries and its lifetime. */
export const LEFT_TO_OWNER = {
  preemptible: false,
  backoffLimit: Infinity,
  onMiss: 'Continue',
  ttlSecondsAfterFinished: undefined,
} as const;

/** `waves` is how many times the duration must fit. */
export function endingBefore(spec: JobSpec, limit: Limit | undefined, waves: number): JobSpec {
  if (limit === undefined || spec.deadline <= limit.at) return spec;
  if (spec.release + waves * spec.duration <= limit.at)
    return { ...spec, deadline: limit.at, windowNote: `Its deadline is brought forward to ${limit.cause}.` };
  return { ...spec, atOnce: true, windowNote: `It does not wait, since it cannot end before ${limit.cause}.` };
}

/** A CronJob's run that cannot be read is refused until the next is due, and is then given up like any other. */
export function refusedUntil(
  { at }: Limit,
  { problem }: Unreadable,
  { pool = 'default', release }: Readonly<{ pool: string | undefined; release: number }>,
): { readonly spec: JobSpec; readonly refusal: Reason } {
  const terms = { pool, release, deadline: at, duration: 1, parallelism: 1, startTimeout: Infinity, gracePeriod: 0 };
  return { spec: { ...LEFT_TO_OWNER, ...terms }, refusal: { reason: 'InvalidSpec', message: problem } };
}
