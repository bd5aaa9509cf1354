import { width } from '../../model/job.js';
import type { Task } from '../policy.js';

/** A running task gives way only to one whose deadline is this many times nearer, which keeps preemptions rare. */
const STICKINESS = 1.5;

/** The tasks that hold slots, as one decision adds to them and takes from them. */
export class LineUp {
  slots = 0;
  readonly #staying: Task[] = [];
  /** Running tasks that may give way, the most relaxed last. */
  readonly #yielding: Task[];

  constructor(
    yielding: readonly Task[],
    private readonly now: number,
  ) {
    this.#yielding = this.sorted(yielding);
    for (const task of yielding) this.slots += width(task);
  }

  get tasks(): Task[] {
    return this.#yielding.concat(this.#staying);
  }

  /** The most pressing first. */
  sorted(tasks: readonly Task[]): Task[] {
    return tasks
      .map((task) => ({ task, rank: this.#rank(task) }))
      .sort((a, b) => a.rank - b.rank || a.task.order - b.task.order)
      .map(({ task }) => task);
  }

  add(task: Task): void {
    this.#staying.push(task);
    this.slots += width(task);
  }

  /** Stops the most relaxed tasks until there is room for this one under the level, or none is left. */
  makeRoom(task: Task, level: number): void {
    const wanted = Math.max(level, this.slots) - width(task);
    while (this.slots > wanted && this.#yielding.length > 0) this.#stop(this.#yielding.length - 1);
  }

  outranksAny(task: Task): boolean {
    const last = this.#yielding.at(-1);
    return last !== undefined && this.#rank(task) < this.#rank(last);
  }

  /** Stops a more relaxed task whose slots this one can take over, if there is one. */
  displaceFor(task: Task): boolean {
    const index = this.#yielding.findLastIndex(
      (other) => other.slots >= task.slots && other.parallelism >= task.parallelism,
    );
    const other = this.#yielding[index];
    if (other === undefined || this.#rank(other) <= this.#rank(task)) return false;
    this.#stop(index);
    return true;
  }

  #stop(index: number): void {
    for (const task of this.#yielding.splice(index, 1)) this.slots -= width(task);
  }

  #rank(task: Task): number {
    return (task.deadline - this.now) / (task.running ? STICKINESS : 1);
  }
}
