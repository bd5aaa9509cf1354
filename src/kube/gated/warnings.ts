import type { Reason } from '../../api/conditions.js';
import { DEADLINE_GATE } from '../../api/names.js';
import { MINUTE } from '../../model/time.js';
import { FIELD_MANAGER } from './job-writes.js';
import type { GatedPod } from './gated-pod.js';
import type { BatchJob } from './read-job.js';

/** Mistakes that show in a change to an object, and that no status has a place for. */

/** Of a pod that is seen for the first time. An older one has been told before a restart. */
export function missingGate({ gating, createdAt }: GatedPod, now: number): Reason | undefined {
  const { held, labelled, placed, status } = gating;
  if (held || labelled || (placed ?? status) !== undefined || now > createdAt + MINUTE) return undefined;
  const message = `The pod has Laxity's annotations but not the scheduling gate ${DEADLINE_GATE}, so Laxity leaves it alone.`;
  return { reason: 'InvalidSpec', message };
}

export function misplacedTerms(
  { misplaced }: Pick<BatchJob, 'misplaced'>,
  before: Pick<BatchJob, 'misplaced'> | undefined,
): Reason | undefined {
  if (!misplaced || before?.misplaced === true) return undefined;
  const message = `Laxity's annotations have no effect where they are. Put them in the pod template, with the scheduling gate ${DEADLINE_GATE}, and leave the Job unsuspended.`;
  return { reason: 'InvalidSpec', message };
}

export function suspendedAgain({ plain, suspended }: BatchJob, before: BatchJob | undefined): Reason | undefined {
  if (!suspended || before?.suspended !== false || !plain?.attempts || plain.suspendedBy === FIELD_MANAGER)
    return undefined;
  const message =
    `${plain.suspendedBy ?? 'Someone'} set spec.suspend back to true, so Kubernetes stops the Job's pods and their work starts again. ` +
    `If the manifest is applied more than once, use the scheduling gate ${DEADLINE_GATE} in place of suspend.`;
  return { reason: 'SuspendedAgain', message };
}
