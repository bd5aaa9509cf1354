import { doubled, MINUTE } from '../../model/time.js';
import { RECLAIMED, type AttemptResult, type Streaks } from './state.js';

/** After so many in a row the fault is taken to be the pod's, as with a forbidden sysctl. */
const FREE_REJECTIONS = 8;
const SHORT_ATTEMPT_SECONDS = 10 * MINUTE;

/** `ran` is absent if the attempt never began to run. */
export function afterAttempt(before: Streaks, { kind, reason }: AttemptResult, ran: number | undefined): Streaks {
  if (reason === RECLAIMED) return before;
  const interrupted = kind === 'lost' || (kind === 'stopped' && reason !== 'Preempted');
  return {
    startFailures: ran === undefined ? before.startFailures + 1 : 0,
    interruptions: interrupted && (ran ?? 0) < SHORT_ATTEMPT_SECONDS ? before.interruptions + 1 : 0,
  };
}

export function costsRetry({ kind }: AttemptResult, before: Streaks): boolean {
  return kind === 'failed' || kind === 'evicted' || (kind === 'rejected' && before.startFailures >= FREE_REJECTIONS);
}

/** `spare` is how long the job can wait and still be given slots in time. */
export function pauseAfter({ kind, reason }: AttemptResult, failures: number, streaks: Streaks, spare: number): number {
  if (kind === 'failed' || kind === 'evicted') {
    const full = doubled(10, failures - 1, 5 * MINUTE);
    // backoffLimit bounds these retries, so their pause may give way to the deadline. A node needs a moment to recover.
    return Math.max(Math.min(full, spare), kind === 'evicted' ? doubled(5, failures - 1, 30) : 0);
  }
  // The job will not have that node again, and tries the next at once.
  if (reason === 'Unschedulable' || reason === RECLAIMED) return 0;
  if (streaks.startFailures > 0 && kind !== 'stopped') return doubled(1, streaks.startFailures - 1, 30);
  return streaks.interruptions > 1 ? doubled(1, streaks.interruptions - 2, MINUTE) : 0;
}
