import TinyQueue from 'tinyqueue';
import { width } from '../../model/job.js';
import { laxity, tryPreempt, type Capacity, type Room, type Task } from '../policy.js';
import type { Constants } from './constants.js';

/** The tasks that hold slots, as one decision adds to them and takes from them. */
export class RunSet {
  slots = 0;
  readonly #staying: Task[] = [];
  /** Running tasks that may be preempted, the least urgent last. */
  readonly #stoppable: Task[];

  constructor(
    stoppable: readonly Task[],
    private readonly now: number,
    private readonly constants: Constants,
  ) {
    this.#stoppable = [...this.ordered(stoppable)];
    for (const task of stoppable) this.slots += width(task);
  }

  get tasks(): Task[] {
    return this.#stoppable.concat(this.#staying);
  }

  /** The most urgent first. A pass mostly reads only the head of a long queue, so it is a heap. */
  *ordered(tasks: readonly Task[]): Generator<Task> {
    const ranks = tasks.map((task) => this.#rank(task));
    const heap = new TinyQueue(
      tasks.map((_task, index) => index),
      (a, b) => (ranks[a] ?? 0) - (ranks[b] ?? 0) || a - b,
    );
    for (let task = tasks[heap.pop() ?? -1]; task !== undefined; task = tasks[heap.pop() ?? -1]) yield task;
  }

  add(task: Task): void {
    this.#staying.push(task);
    this.slots += width(task);
  }

  outranksAny(task: Task): boolean {
    const last = this.#stoppable.at(-1);
    return last !== undefined && this.#rank(task) < this.#rank(last);
  }

  /** Stops the least urgent tasks that leave this one room, and says if there were such. */
  preemptFor(task: Task, capacity: Capacity, room: Omit<Room, 'excess'>): boolean {
    const rank = room.due ? -Infinity : this.#rank(task);
    const first = this.#stoppable.findLastIndex((other) => this.#rank(other) <= rank) + 1;
    const excess = this.slots + width(task) - room.slotLimit;
    const victims = tryPreempt(capacity, task, this.#stoppable.slice(first).reverse(), { excess, ...room });
    for (const victim of victims ?? []) {
      this.#stoppable.splice(this.#stoppable.lastIndexOf(victim), 1);
      this.slots -= width(victim);
    }
    return victims !== undefined;
  }

  #rank(task: Task): number {
    const { laxityWeight, hysteresis } = this.constants;
    const left = task.deadline - this.now;
    return (left * (laxity(task, this.now) / left) ** laxityWeight) / (task.running ? hysteresis : 1);
  }
}
