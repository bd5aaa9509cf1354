import { InputError } from './input-error.js';
import type { WorkloadJob } from './job.js';
import { DAY, formatDuration } from './time.js';

/** Input past one of these is refused. docs/operations.md lists them for users. */
export const LIMITS = {
  liveJobsPerPool: 100_000,
  nodesPerPool: 5_000,
  slotsPerNode: 256,
  parallelism: 1_024,
  reserveRetries: 100,
  durationSeconds: 365 * DAY,
  windowSeconds: 3_650 * DAY,
  horizonSeconds: 365 * DAY,
  templateBytes: 256 * 1024,
  workloadBytes: 1024 * 1024 * 1024,
  lineLength: 16 * 1024 * 1024,
  latestRelease: 100_000_000_000,
  workloadJobs: 2_000_000,
  spotChanges: 1_000_000,
  price: 1_000_000_000,
} as const;

export function checkLimits(job: WorkloadJob): void {
  if (Math.max(Math.abs(job.release), -job.deadline) > LIMITS.latestRelease) {
    throw new InputError(`the release or deadline is beyond ${LIMITS.latestRelease} seconds; is it in milliseconds?`);
  }
  if (Math.max(job.duration, job.estimate) > LIMITS.durationSeconds) {
    throw new InputError(
      `a job may run for at most ${formatDuration(LIMITS.durationSeconds)}, by duration and estimate`,
    );
  }
  if (job.deadline - job.release > LIMITS.windowSeconds) {
    throw new InputError(`a deadline may be at most ${formatDuration(LIMITS.windowSeconds)} after the release`);
  }
  if (job.slots > LIMITS.slotsPerNode) throw new InputError(`a pod may take at most ${LIMITS.slotsPerNode} slots`);
  if (job.parallelism > LIMITS.parallelism) throw new InputError(`parallelism may be at most ${LIMITS.parallelism}`);
}
