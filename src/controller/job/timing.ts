import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import type { JobFacts } from './job.js';

/** A start that is quicker than this, and meets no trouble, goes straight to Running. */
const QUIET_START_SECONDS = 10;

/** The last start from which the job's next or present attempt ends in time, by its estimate. */
export function latestStart(job: JobFacts, { preemptions, executedSeconds }: DeadlineJobStatus = job.status): number {
  const resuming = preemptions * (job.pool?.open?.settings.preemptionCost ?? 0);
  return job.spec.deadline - Math.max(0, job.spec.duration + resuming - executedSeconds);
}

/** How long before its latest start a job is given slots at the latest. */
export function leadTime({ pool }: JobFacts): number {
  const { nodeStartup = 0, podStartup = 0, safetyMargin = 0 } = pool?.open?.settings ?? {};
  return nodeStartup + podStartup + safetyMargin;
}

/**
 * After this a waiting job with `onMiss: Stop` is not worth starting. Its duration is only an estimate, and a window
 * with no laxity means "now", so there is some tolerance.
 */
export function tooLateAfter(job: JobFacts): number {
  if (job.spec.onMiss !== 'Stop') return Infinity;
  return latestStart(job) + leadTime(job) + Math.ceil(job.spec.duration / 10);
}

export function quietUntil({ attemptPods }: JobFacts): number {
  return (attemptPods[0]?.record.createdAt ?? Infinity) + QUIET_START_SECONDS;
}
