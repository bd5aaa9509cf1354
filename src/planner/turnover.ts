import TinyQueue from 'tinyqueue';
import type { LiveTask } from './live-task.js';
import type { Seated } from './seating.js';

interface Ending {
  readonly at: number;
  readonly slots: number;
}

/**
 * Slots that come free as jobs end. Estimates can be wrong, so these are counted on only for a task that a new node
 * would reach no sooner, and too late.
 */
export class Turnover {
  #endings: TinyQueue<Ending> | undefined;
  readonly #expected: Ending[] = [];

  constructor(
    private readonly tasks: readonly LiveTask[],
    private readonly now: number,
  ) {}

  expect({ remaining, slots }: LiveTask, start: number): void {
    (this.#endings ?? this.#expected).push({ at: start + remaining, slots });
  }

  take(task: LiveTask, by: number): Seated | undefined {
    if (this.#endings === undefined) {
      for (const other of this.tasks) if (other.placed) this.expect(other, this.now);
      this.#endings = new TinyQueue(this.#expected, (a, b) => a.at - b.at);
    }
    const next = this.#endings.peek();
    if (next === undefined || next.at > by || next.slots < task.slots || task.parallelism > 1) return undefined;
    this.#endings.pop();
    return { seats: [], at: next.at };
  }
}
