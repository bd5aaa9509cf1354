import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import type { JobSpec } from '../../ports/records.js';
import type { TrackedJob } from './tracked-job.js';

/** The last start from which the job's next or present attempt ends in time, by its estimate. */
export function latestStart(job: TrackedJob, spec: JobSpec, status: DeadlineJobStatus = job.status): number {
  const resuming = status.preemptions * (job.scheduler?.settings.preemptionCost ?? 0);
  return spec.deadline - Math.max(0, spec.duration + resuming - status.executedSeconds);
}

/**
 * After this a waiting job with `onMiss: Stop` is not worth starting. Its duration is only an estimate, and a window
 * with no laxity means "now", so it is given some rope.
 */
export function hopelessAfter(job: TrackedJob, spec: JobSpec): number {
  if (spec.onMiss !== 'Stop') return Infinity;
  return latestStart(job, spec) + (job.scheduler?.lead ?? 0) + Math.ceil(spec.duration / 10);
}
