import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { doubled, MINUTE } from '../../model/time.js';
import type { Ending } from './ending.js';

/** After so many in a row the fault is taken to be the pod's, as with a forbidden sysctl. */
const FREE_REJECTIONS = 8;
const SHORT_ATTEMPT_SECONDS = 10 * MINUTE;

/** How a job's latest attempts have gone. */
export interface Streaks {
  /** Attempts in a row that ended before they ran. */
  readonly falseStarts: number;
  /** Short attempts in a row whose pods someone else deleted, or whose nodes were lost. */
  readonly interruptions: number;
}

export const NO_STREAKS: Streaks = { falseStarts: 0, interruptions: 0 };

/** `ran` is absent if the attempt never began to run. */
export function afterAttempt(before: Streaks, { kind, reason }: Ending, ran: number | undefined): Streaks {
  const interrupted = kind === 'lost' || (kind === 'stopped' && reason !== 'Preempted');
  return {
    falseStarts: ran === undefined ? before.falseStarts + 1 : 0,
    interruptions: interrupted && (ran ?? 0) < SHORT_ATTEMPT_SECONDS ? before.interruptions + 1 : 0,
  };
}

export function costsRetry({ kind }: Ending, before: Streaks): boolean {
  return kind === 'failed' || kind === 'evicted' || (kind === 'rejected' && before.falseStarts >= FREE_REJECTIONS);
}

/** `spare` is how long the job can wait and still be given slots in time. */
export function pauseAfter({ kind }: Ending, { failures }: DeadlineJobStatus, streaks: Streaks, spare: number): number {
  if (kind === 'failed' || kind === 'evicted') {
    const full = doubled(10, failures - 1, 5 * MINUTE);
    // backoffLimit bounds these retries, so their pause may give way to the deadline. A node needs a moment to recover.
    return Math.max(Math.min(full, spare), kind === 'evicted' ? doubled(5, failures - 1, 30) : 0);
  }
  if (streaks.falseStarts > 0 && kind !== 'stopped') return doubled(1, streaks.falseStarts - 1, 30);
  return streaks.interruptions > 1 ? doubled(1, streaks.interruptions - 2, MINUTE) : 0;
}
