import type { Reason } from '../api/conditions.js';
import { messageOf } from '../model/error-message.js';
import type { Clock } from '../ports/clock.js';
import { Conflict } from '../ports/cluster.js';
import type { Log } from '../ports/log.js';
import { BackOff } from './back-off.js';

const FIRST_RETRY_SECONDS = 1;
const LONGEST_RETRY_SECONDS = 15;
/** Fewer failures in a row are a passing fault. */
const LASTING_FAILURES = 3;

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
  /** Why the last call failed, for as long as it is being tried again. */
  failure: Reason | undefined;
  #failures = 0;
  #busy = false;
  readonly #backOff = new BackOff(FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS);

  constructor(
    private readonly effects: Effects,
    private readonly subject: string,
    private readonly lookAgain: () => void,
    private readonly onLastingFailure?: (failure: Reason) => void,
  ) {}

  get busy(): boolean {
    return this.#busy;
  }

  isOpen(now: number): boolean {
    return !this.#busy && !this.isPaused(now);
  }

  isPaused(now: number): boolean {
    return this.#backOff.holds(now);
  }

  wakeAt(now: number): number {
    return this.#backOff.wakeAt(now);
  }

  /** To be called after a look at the object. A failed call that it did not repeat is no longer needed. */
  dropStaleFailure(now: number): void {
    if (this.isOpen(now)) this.failure = undefined;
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
      this.#failures = 0;
      this.failure = undefined;
    } catch (error) {
      this.#backOff.fail(this.effects.clock.now());
      const level = error instanceof Conflict ? 'debug' : 'warn';
      this.effects.log[level](`Could not ${action}`, { subject: this.subject, error: messageOf(error) });
      if (!(error instanceof Conflict)) {
        this.failure = { reason: 'RequestFailed', message: `Could not ${action}: ${messageOf(error)}` };
        if (++this.#failures === LASTING_FAILURES) this.onLastingFailure?.(this.failure);
      }
    }
    this.#busy = false;
    this.lookAgain();
  }
}
