import { messageOf } from '../model/error-message.js';
import { BackOff } from './back-off.js';
import type { Clock } from './clock.js';
import { Conflict } from './cluster.js';
import type { Log } from './observer.js';

const FIRST_RETRY_SECONDS = 1;
const LONGEST_RETRY_SECONDS = 15;

/** Keeps count of the calls that the controller has under way. */
export class Effects {
  /** Calls begun so far. */
  begun = 0;
  readonly #underWay = new Set<Promise<void>>();

  constructor(
    readonly clock: Clock,
    readonly log: Log,
  ) {}

  track(call: Promise<void>): void {
    this.begun++;
    this.#underWay.add(call);
    void call.then(() => this.#underWay.delete(call));
  }

  async settled(): Promise<void> {
    await Promise.all(this.#underWay);
  }
}

/**
 * Runs one call at a time for one object, and pauses after a failure. It never repeats a call itself: it asks for
 * another look at the object, which decides afresh what is needed.
 */
export class Lane {
  #busy = false;
  readonly #backOff = new BackOff(FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS);

  constructor(
    private readonly effects: Effects,
    private readonly subject: string,
    private readonly lookAgain: () => void,
  ) {}

  get busy(): boolean {
    return this.#busy;
  }

  isOpen(now: number): boolean {
    return !this.#busy && !this.#backOff.holds(now);
  }

  wakeAt(now: number): number {
    return this.#backOff.wakeAt(now);
  }

  /** Does nothing unless the lane is open. `action` completes "Could not ...". */
  run(now: number, action: string, call: () => Promise<void>): void {
    if (!this.isOpen(now)) return;
    this.#busy = true;
    this.effects.track(this.#attempt(action, call));
  }

  async #attempt(action: string, call: () => Promise<void>): Promise<void> {
    try {
      await call();
      this.#backOff.reset();
    } catch (error) {
      this.#backOff.fail(this.effects.clock.now());
      const level = error instanceof Conflict ? 'debug' : 'warn';
      this.effects.log[level](`Could not ${action}`, { subject: this.subject, error: messageOf(error) });
    }
    this.#busy = false;
    this.lookAgain();
  }
}
