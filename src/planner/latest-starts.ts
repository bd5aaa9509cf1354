import { latestStart, type Decision } from '../policies/policy.js';
import type { Pass } from './pass.js';
import type { TaskState, TaskUpdates } from './task-store.js';

export interface Grants extends TaskUpdates {
  readonly wakeAt: number;
}

/** Grants slots to the tasks that the decision chose, and rescues any that it left out at its latest start. */
export function enforceLatestStarts(decision: Decision, { tasks, now }: Pass): Grants {
  const [granted, revoked, rescued]: [TaskState[], TaskState[], TaskState[]] = [[], [], []];
  let nextRescue = Infinity;
  let nextUnpinning = Infinity;

  for (const task of tasks.released) {
    const chosen = task.chosenBy === decision || task.pinned;
    if (!chosen && latestStart(task) > now) {
      if (task.running || task.placed) revoked.push(task);
      nextRescue = Math.min(nextRescue, latestStart(task));
      continue;
    }
    if (!chosen) rescued.push(task);
    if (!task.placed) granted.push(task);
    else if (task.unpinnedAt > now) nextUnpinning = Math.min(nextUnpinning, task.unpinnedAt);
  }

  const contested = nextRescue < Infinity || granted.length > 0;
  const nextRelease = tasks.unreleased.reduce((first, { release }) => Math.min(first, release), Infinity);
  const wakeAt = Math.min(decision.wakeAt, nextRescue, nextRelease, contested ? nextUnpinning : Infinity);
  return { granted, revoked, rescued, wakeAt };
}
