import { MINUTE } from '../../model/time.js';
import { latestStart, type SpotCapacity, type StartReason, type Task } from '../policy.js';
import { survival } from './lifetimes.js';

/** Whether spot is worth it for a task, by the lifetimes seen so far. */

/** A move must be expected to save so many times what it costs, since lifetimes are only roughly known. */
const MOVE_GAIN = 2;
/** Even where a stop is said to cost nothing, no task is stopped to save less than this. */
const LEAST_SAVING = MINUTE;

/** A task keeps time for so many returns for each attempt that it is expected to need, since many last far less. */
const RETURNS_PER_ATTEMPT = 2;
/** Spot that has just come back often goes again. A task that would lose its work waits for this share of its run time. */
const SETTLING = 1 / 4;

/** When spot has been back for long enough, or else the last moment to order it. */
export function trustsAt(spot: SpotCapacity, task: Task): number {
  if (task.preemptible) return -Infinity;
  return Math.min(
    spot.backSince + Math.floor(SETTLING * task.remaining),
    spot.lastStart(task) - 2 * spot.nodeStartup - MINUTE,
  );
}

/** Why the task is not to start on spot now, if it is not. */
export function objectionTo(spot: SpotCapacity, task: Task, now: number): StartReason | undefined {
  if (!spot.admits(task)) return 'NotForSpot';
  if (now > spot.lastStart(task)) return 'NoTimeForReclaim';
  return savingOf(spot, task) > 0 ? undefined : 'ReclaimLikely';
}

/** What one attempt on spot is expected to save, in seconds at the price on demand. */
function savingOf(spot: SpotCapacity, task: Task): number {
  const { chance, runTime } = survival(spot.lifetimes, task.remaining);
  const progress = task.preemptible ? runTime - (1 - chance) * spot.stopCost(task) : chance * task.remaining;
  return progress - spot.price * runTime;
}

function paysToMove(saving: number, spot: SpotCapacity, task: Task): boolean {
  return task.preemptible && saving > Math.max(LEAST_SAVING, MOVE_GAIN * spot.stopCost(task));
}

/** Whether a task that runs on demand gains by a move to spot, and would then still have time for a reclaim. */
export function mayReturn(spot: SpotCapacity, task: Task, now: number): boolean {
  const safe = spot.admits(task) && now + spot.stopCost(task) <= spot.lastStart(task);
  return safe && paysToMove(savingOf(spot, task), spot, task);
}

export function paysToLeave(spot: SpotCapacity, task: Task): boolean {
  return paysToMove(spot.price * task.remaining, spot, task);
}

/**
 * When a task stops waiting for spot. One that can be preempted does so before it must, for with no laxity left it
 * could never return. Each return costs two stops, and the start-up of the node that it falls back on.
 */
export function givesUpAt(spot: SpotCapacity, task: Task): number {
  if (!paysToMove(savingOf(spot, task), spot, task)) return spot.lastStart(task);
  const returns = Math.round((RETURNS_PER_ATTEMPT * task.remaining) / survival(spot.lifetimes, task.remaining).runTime);
  return latestStart(task) - returns * Math.max(1, 2 * spot.stopCost(task) + spot.nodeStartup);
}
