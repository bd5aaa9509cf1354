import type { Reason } from '../../api/conditions.js';
import { DEFAULT_POOL } from '../../api/names.js';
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
export function endingBefore(asked: JobSpec, limits: readonly Limit[], waves: number): JobSpec {
  return limits.reduce((spec, { at, cause }) => {
    if (Math.min(spec.deadline, spec.endBefore ?? Infinity) <= at) return spec;
    // It is not known here whether it can, and it must not be reported late if it cannot.
    if (spec.duration === undefined)
      return { ...spec, endBefore: at, windowNote: `It is meant to end before ${cause}.` };
    if (spec.release + waves * spec.duration <= at)
      return { ...spec, deadline: at, windowNote: `Its deadline is brought forward to ${cause}.` };
    return { ...spec, atOnce: true, windowNote: `It starts as soon as it may, since it cannot end before ${cause}.` };
  }, asked);
}

/** A CronJob's run that cannot be read is refused until the next is due, and is then given up like any other. */
export function refusedUntil(
  { at }: Limit,
  { problem }: Unreadable,
  { pool = DEFAULT_POOL, release }: Readonly<{ pool: string | undefined; release: number }>,
): { readonly spec: JobSpec; readonly refusal: Reason } {
  const terms = { pool, release, deadline: at, duration: 1, parallelism: 1, startTimeout: Infinity, gracePeriod: 0 };
  return { spec: { ...LEFT_TO_OWNER, ...terms }, refusal: { reason: 'InvalidSpec', message: problem } };
}
