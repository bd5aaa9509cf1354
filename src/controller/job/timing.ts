import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { toTimestamp } from '../../model/time.js';
import type { JobFacts } from './job.js';

/** A start that is quicker than this, and meets no trouble, goes straight to Running. */
const QUIET_START_SECONDS = 10;

/** The last start from which the job's next or present attempt ends in time, by its duration or what stands in for it. */
export function latestStart(job: JobFacts, { preemptions, executedSeconds }: DeadlineJobStatus = job.status): number {
  const resuming = preemptions * (job.pool?.open?.settings.preemptionCost ?? 0);
  const { deadline, laterPods = 0, waves = 1 } = job.spec;
  const duration = job.spec.duration ?? waves * (job.estimate.duration ?? 0);
  return deadline - laterPods * duration - Math.max(0, duration + resuming - executedSeconds);
}

/** As the status has it. There is none while nothing says how long the job takes. */
export function shownLatestStart(job: JobFacts, status?: DeadlineJobStatus): string | undefined {
  return job.estimate.duration === undefined ? undefined : toTimestamp(latestStart(job, status));
}

/** How long a job with this status can wait, and still be given slots in time to keep its margin. */
export function timeToSpare(job: JobFacts, status: DeadlineJobStatus, now: number): number {
  return latestStart(job, status) - (job.spec.waves ?? 1) * job.estimate.margin - leadTime(job) - now;
}

/** How long before its latest start a job is given slots at the latest. */
export function leadTime({ pool }: JobFacts): number {
  const { nodeStartup = 0, podStartup = 0, safetyMargin = 0 } = pool?.open?.settings ?? {};
  return nodeStartup + podStartup + safetyMargin;
}

/**
 * After this a waiting job with `onMiss: Stop` is not worth starting. Its duration is only an estimate, and a window
 * with no laxity means "now", so there is some tolerance. No job is given up on a duration that it has not declared.
 */
export function tooLateAfter(job: JobFacts): number {
  const { onMiss, duration, deadline } = job.spec;
  if (onMiss !== 'Stop') return Infinity;
  return duration === undefined ? deadline : latestStart(job) + leadTime(job) + Math.ceil(duration / 10);
}

export function quietUntil({ attemptPods, record }: JobFacts): number {
  if (record.progress?.pods) return -Infinity;
  return (attemptPods[0]?.record.createdAt ?? Infinity) + QUIET_START_SECONDS;
}
