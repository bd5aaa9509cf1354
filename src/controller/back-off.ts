import { doubled } from '../model/time.js';

/** A pause that doubles with each failure in a row. */
export class BackOff {
  #failures = 0;
  #since = -Infinity;
  #until = -Infinity;

  constructor(
    private readonly first: number,
    private readonly longest: number,
  ) {}

  fail(now: number): void {
    this.#since = now;
    this.#until = now + doubled(this.first, this.#failures++, this.longest);
  }

  reset(): void {
    this.#failures = 0;
    this.#until = -Infinity;
  }

  /** A clock that was set back ends the pause instead of stretching it. */
  holds(now: number): boolean {
    return this.#since <= now && now < this.#until;
  }

  /** When the present pause ends, or `Infinity` if there is none. */
  wakeAt(now: number): number {
    return this.holds(now) ? this.#until : Infinity;
  }
}
