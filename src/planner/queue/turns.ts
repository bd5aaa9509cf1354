import type { TaskState } from '../task-store.js';
import { workOf } from './entry.js';

/** One namespace's late jobs have their turns no faster than this share of the pool can run them. */
const SHARE = 1 / 32;

/**
 * When each late task goes ahead of those that can still make it, whatever their priority. A turn is given once, and
 * depends only on the task's own namespace, so no flood can put it off.
 */
export class Turns {
  /** Those that were given here, and are not yet kept. */
  readonly given = new Map<TaskState, number>();
  /** Slot-seconds of the tasks that wait for their turn, by namespace. */
  readonly #backlog = new Map<string | undefined, number>();

  constructor(
    private readonly kept: ReadonlyMap<TaskState, number>,
    private readonly slots: number,
    private readonly now: number,
  ) {
    for (const task of kept.keys()) if (!task.placed) this.#join(task);
  }

  of(task: TaskState): number {
    let turn = this.kept.get(task) ?? this.given.get(task);
    if (turn === undefined) this.given.set(task, (turn = this.#join(task)));
    return turn;
  }

  /** For a task that is running, and so does not wait for it. */
  peek(task: TaskState): number {
    return this.kept.get(task) ?? overdueAt(task);
  }

  #join(task: TaskState): number {
    const ahead = this.#backlog.get(task.view.namespace) ?? 0;
    this.#backlog.set(task.view.namespace, ahead + workOf(task));
    return Math.max(overdueAt(task), this.now + Math.ceil(ahead / (SHARE * Math.max(1, this.slots))));
  }
}

/** It has been late for as long as it runs. */
function overdueAt({ view: { release, duration, deadline } }: TaskState): number {
  return Math.max(deadline, release + duration) + duration;
}
