import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import type { JobFacts } from './job.js';

/** A start that is quicker than this, and meets no trouble, goes straight to Running. */
const QUIET_START_SECONDS = 10;
/** From a pod's end until the Job controller has made the next. */
const NEXT_POD_SECONDS = 3;

/** The last start from which the job's next or present attempt ends in time, by its estimate. */
export function latestStart(job: JobFacts, { preemptions, executedSeconds }: DeadlineJobStatus = job.status): number {
  const resuming = preemptions * (job.pool?.open?.settings.preemptionCost ?? 0);
  const { deadline, duration, laterPods = 0 } = job.spec;
  return deadline - laterPods * duration - Math.max(0, duration + resuming - executedSeconds);
}

/** When the job is planned to have ended, so that the pods which follow it meet the deadline too. */
export function plannedEnd({ spec: { release, duration, deadline, laterPods = 0 }, pool }: JobFacts): number {
  const each = NEXT_POD_SECONDS + (pool?.open?.settings.podStartup ?? 0) + duration;
  return Math.max(deadline - laterPods * each, Math.min(deadline, release + duration));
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

export function quietUntil({ attemptPods, record }: JobFacts): number {
  if (record.progress?.pods) return -Infinity;
  return (attemptPods[0]?.record.createdAt ?? Infinity) + QUIET_START_SECONDS;
}
