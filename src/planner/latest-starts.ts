import { firstAfter } from '../model/time.js';
import { latestStart, type Decision } from '../policies/policy.js';
import { leadTime, type Pass } from './pass.js';
import type { TaskState, TaskUpdates } from './task-store.js';

export interface Grants extends TaskUpdates {
  readonly wakeAt: number;
}

/**
 * Grants slots to the tasks that the decision chose, and rescues any that it left out at its latest start. A task
 * that is yet to be released is granted its slots ahead, if a node ordered at its release would be too late. In a
 * `full` pool the policy stops no task: only the queue does.
 */
export function enforceLatestStarts(decision: Decision, full: boolean, pass: Pass): Grants {
  const { tasks, now } = pass;
  const [granted, revoked, rescued]: [TaskState[], TaskState[], TaskState[]] = [[], [], []];
  let nextRescue = Infinity;
  let nextUnpinning = Infinity;

  for (const task of tasks.released) {
    const chosen = tasks.isChosen(task) || task.pinned || (full && task.placed);
    if (!chosen && latestStart(task) > now) {
      if (task.running || task.placed) revoked.push(task);
      nextRescue = Math.min(nextRescue, latestStart(task));
      continue;
    }
    if (!chosen) rescued.push(task);
    if (!task.placed) granted.push(task);
    else if (isSettling(task, now)) nextUnpinning = Math.min(nextUnpinning, task.stoppableAt);
  }

  const contested = nextRescue < Infinity || granted.length > 0;
  const ahead = orderAhead(pass);
  const wakeAt = Math.min(decision.wakeAt, nextRescue, ahead.wakeAt, contested ? nextUnpinning : Infinity);
  return { granted: granted.concat(ahead.granted), revoked, rescued, wakeAt };
}

function orderAhead(pass: Pass): Pick<Grants, 'granted' | 'wakeAt'> {
  const granted: TaskState[] = [];
  let wakeAt = Infinity;
  for (const task of pass.tasks.unreleased) {
    const orderAt = Math.max(task.release, task.latestSafeStart) - leadTime(pass);
    if (orderAt <= pass.now) granted.push(task);
    wakeAt = Math.min(wakeAt, firstAfter(pass.now, [orderAt, task.release]));
  }
  return { granted, wakeAt };
}

/** Until its pods run, their start brings the next pass. */
function isSettling({ stoppableAt, rescued, view }: TaskState, now: number): boolean {
  return stoppableAt > now && !rescued && view.runningSince !== undefined;
}
