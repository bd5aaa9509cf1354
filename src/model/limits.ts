import { DAY } from './time.js';

/** Input past one of these is refused. docs/operations.md lists them for users. */
export const LIMITS = {
  liveJobsPerPool: 20_000,
  nodesPerPool: 5_000,
  slotsPerNode: 256,
  parallelism: 1_024,
  durationSeconds: 365 * DAY,
  windowSeconds: 3_650 * DAY,
  horizonSeconds: 365 * DAY,
  templateBytes: 256 * 1024,
  workloadBytes: 256 * 1024 * 1024,
  latestRelease: 100_000_000_000,
  workloadJobs: 2_000_000,
} as const;
