import TinyQueue from 'tinyqueue';
import type { Pass } from './pass.js';
import type { Allocation } from './placer.js';
import type { TaskState } from './task-store.js';

interface Completion {
  readonly at: number;
  readonly slots: number;
}

/**
 * Slots that come free as jobs end. Estimates can be wrong, so these are counted on only for a task that a new node
 * would reach no sooner, and too late.
 */
export class ExpectedCompletions {
  #queue: TinyQueue<Completion> | undefined;
  readonly #expected: Completion[] = [];

  constructor(private readonly pass: Pass) {}

  expect({ declaredLeft, slots }: TaskState, start: number): void {
    (this.#queue ?? this.#expected).push({ at: start + declaredLeft, slots });
  }

  take(task: TaskState, by: number): Allocation | undefined {
    if (this.#queue === undefined) {
      for (const other of this.pass.tasks.released) if (other.placed) this.expect(other, this.pass.now);
      this.#queue = new TinyQueue(this.#expected, (a, b) => a.at - b.at);
    }
    const next = this.#queue.peek();
    if (next === undefined || next.at > by || next.slots < task.slots || task.parallelism > 1) return undefined;
    this.#queue.pop();
    return { hosts: [], at: next.at };
  }
}
