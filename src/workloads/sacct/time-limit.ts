import { DAY } from '../../model/time.js';

/** What Slurm's backfill scheduler records for a job that has no limit. */
const BACKFILL_UNLIMITED = 365 * DAY;

/** Nothing for the seconds that stand for no limit. */
export function slurmLimit(seconds: number | undefined): number | undefined {
  return seconds === BACKFILL_UNLIMITED ? undefined : seconds;
}
