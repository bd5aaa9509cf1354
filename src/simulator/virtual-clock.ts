import TinyQueue from 'tinyqueue';
import type { Cancel, Clock } from '../ports/clock.js';

interface Timer {
  readonly time: number;
  readonly order: number;
  callback: (() => void) | undefined;
}

export interface RunHooks {
  /** Asked as each instant ends. */
  readonly done?: () => boolean;
  readonly pace?: (next: number) => Promise<void>;
}

/** The event loop gets a turn this often, so that output is flushed and signals are handled. */
const TIMERS_BETWEEN_BREAKS = 1_000;

/** Time that jumps from one timer to the next. Timers of one instant fire in the order in which they were set. */
export class VirtualClock implements Clock {
  #now: number;
  #set = 0;
  #cancelled = 0;
  #timers = new TinyQueue<Timer>([], earliestFirst);

  constructor(start: number) {
    this.#now = start;
  }

  now(): number {
    return this.#now;
  }

  stopwatch(): number {
    return performance.now();
  }

  at(time: number, callback: () => void): Cancel {
    const timer: Timer = { time: Math.max(time, this.#now), order: this.#set++, callback };
    this.#timers.push(timer);
    return () => {
      timer.callback = undefined;
      if (++this.#cancelled > 1_000 + this.#timers.length / 2) this.#dropCancelled();
    };
  }

  /** Fires timers up to `limit`, or until `done`. */
  async run(limit: number, { done, pace }: RunHooks = {}): Promise<void> {
    for (let fired = 1; ; fired++) {
      // A tick comes after every promise that can settle has, so a timer never overtakes an answer.
      await new Promise(fired % TIMERS_BETWEEN_BREAKS === 0 ? setImmediate : process.nextTick.bind(process));
      const next = this.#next();
      const instantEnds = next === undefined || next.time > this.#now;
      if (instantEnds && done?.() === true) return;
      if (next === undefined || next.time > limit) {
        if (limit < Infinity) this.#now = Math.max(this.#now, limit);
        return;
      }
      if (instantEnds && pace !== undefined) await pace(next.time);
      this.#timers.pop();
      this.#now = next.time;
      next.callback?.();
    }
  }

  #next(): Timer | undefined {
    while (this.#timers.length > 0 && this.#timers.peek()?.callback === undefined) this.#timers.pop();
    return this.#timers.peek();
  }

  #dropCancelled(): void {
    this.#timers = new TinyQueue(
      this.#timers.data.filter(({ callback }) => callback !== undefined),
      earliestFirst,
    );
    this.#cancelled = 0;
  }
}

function earliestFirst(a: Timer, b: Timer): number {
  return a.time - b.time || a.order - b.order;
}
