import { fromTimestamp, MINUTE } from '../../model/time.js';

/** Every arrival shifts the whole backlog a little, so a stored start stands until the wait has halved or doubled. */
export function isNearStored(plannedStart: string | undefined, planned: number, now: number): boolean {
  if (plannedStart === undefined) return false;
  const stored = fromTimestamp(plannedStart);
  return stored === planned || Math.abs(stored - planned) <= Math.max(MINUTE, (Math.max(stored, planned) - now) / 2);
}
