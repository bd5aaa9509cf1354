import type { Reason } from '../../api/conditions.js';
import { doubled } from '../../model/time.js';

/** A pause that doubles with each failure in a row. */
export interface BackOff {
  readonly failures: number;
  readonly since: number;
  readonly until: number;
}

/** An object has one call at a time under way on each of its channels, and pauses after one that fails. */
export interface CallState {
  readonly busy: boolean;
  readonly backOff: BackOff;
  /** Why the last call failed, for as long as it is being tried again. */
  readonly failure: Reason | undefined;
  /** Failures in a row, without conflicts. */
  readonly faults: number;
}

export const NO_BACK_OFF: BackOff = { failures: 0, since: -Infinity, until: -Infinity };
export const NO_CALL: CallState = { busy: false, backOff: NO_BACK_OFF, failure: undefined, faults: 0 };

export function backOff({ failures }: BackOff, now: number, seconds: { first: number; longest: number }): BackOff {
  return { failures: failures + 1, since: now, until: now + doubled(seconds.first, failures, seconds.longest) };
}

/** A clock that was set back ends the pause instead of stretching it. */
export function isPaused({ since, until }: BackOff, now: number): boolean {
  return since <= now && now < until;
}

export function canCall(call: CallState, now: number): boolean {
  return !call.busy && !isPaused(call.backOff, now);
}
