import { latestStart, type Decision } from '../policies/policy.js';
import { LiveTask } from './live-task.js';
import type { PoolSettings } from './snapshot.js';
import type { TaskList } from './task-list.js';

export interface Verdicts {
  /** Due slots that they do not have. */
  readonly promised: LiveTask[];
  readonly preemptions: LiveTask[];
  readonly rescues: LiveTask[];
  readonly wakeAt: number;
}

/** Holds a decision against each task. One that the policy passes over at its latest start is rescued. */
export function judge(decision: Decision, tasks: TaskList, settings: PoolSettings, now: number): Verdicts {
  // Marking is far quicker than a set, and a policy returns the very objects that it was given.
  for (const task of decision.run) if (task instanceof LiveTask) task.chosenBy = decision;
  const [promised, preemptions, rescues]: [LiveTask[], LiveTask[], LiveTask[]] = [[], [], []];
  let nextRescue = Infinity;
  let nextUnpinning = Infinity;

  for (const task of tasks.released) {
    const chosen = task.chosenBy === decision || task.pinned;
    if (!chosen && latestStart(task) > now) {
      if (task.placed) preemptions.push(task);
      task.passOver();
      nextRescue = Math.min(nextRescue, latestStart(task));
      continue;
    }
    if (!chosen) {
      task.rescued = true;
      rescues.push(task);
    }
    if (!task.placed) {
      task.promise(settings, now);
      promised.push(task);
    } else if (task.unpinnedAt > now) {
      nextUnpinning = Math.min(nextUnpinning, task.unpinnedAt);
    }
  }

  const contested = nextRescue < Infinity || promised.length > 0;
  const nextRelease = tasks.unreleased.reduce((first, { release }) => Math.min(first, release), Infinity);
  const wakeAt = Math.min(decision.wakeAt, nextRescue, nextRelease, contested ? nextUnpinning : Infinity);
  return { promised, preemptions, rescues, wakeAt };
}
