import { width } from '../../model/job.js';
import type { Task } from '../policy.js';

/** The tasks that hold slots, as one decision adds to them and takes from them. */
export class RunSet {
  slots = 0;
  readonly #staying: Task[] = [];
  /** Running tasks that may be preempted, the least urgent last. */
  readonly #stoppable: Task[];

  constructor(
    stoppable: readonly Task[],
    private readonly now: number,
    private readonly hysteresis: number,
  ) {
    this.#stoppable = this.sorted(stoppable);
    for (const task of stoppable) this.slots += width(task);
  }

  get tasks(): Task[] {
    return this.#stoppable.concat(this.#staying);
  }

  /** The most urgent first. */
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

  /** Stops the least urgent tasks until this one fits under the level, or none is left. */
  preemptFor(task: Task, level: number): void {
    const wanted = Math.max(level, this.slots) - width(task);
    while (this.slots > wanted && this.#stoppable.length > 0) this.#stop(this.#stoppable.length - 1);
  }

  outranksAny(task: Task): boolean {
    const last = this.#stoppable.at(-1);
    return last !== undefined && this.#rank(task) < this.#rank(last);
  }

  /** Stops a less urgent task whose slots this one can take over, if there is one. */
  displaceFor(task: Task): boolean {
    const index = this.#stoppable.findLastIndex(
      (other) => other.slots >= task.slots && other.parallelism >= task.parallelism,
    );
    const other = this.#stoppable[index];
    if (other === undefined || this.#rank(other) <= this.#rank(task)) return false;
    this.#stop(index);
    return true;
  }

  #stop(index: number): void {
    for (const task of this.#stoppable.splice(index, 1)) this.slots -= width(task);
  }

  #rank(task: Task): number {
    return (task.deadline - this.now) / (task.running ? this.hysteresis : 1);
  }
}
