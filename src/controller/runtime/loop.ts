import type { Cancel, Clock } from '../../ports/clock.js';

const STALL_MILLISECONDS = 60_000;

/** Runs a turn when asked, and at the time that the last turn returned. */
export class Loop {
  #state: 'new' | 'running' | 'stopped' = 'new';
  #cancel: Cancel | undefined;
  #wantedSince: number | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly turn: () => number,
  ) {}

  start(): void {
    if (this.#state === 'new') this.#state = 'running';
    this.wake();
  }

  stop(): void {
    this.#state = 'stopped';
    this.#cancel?.();
  }

  /** Why it is stuck, if it is. */
  stalled(): string | undefined {
    const waited = this.clock.stopwatch() - (this.#wantedSince ?? Infinity);
    if (this.#state !== 'running' || waited < STALL_MILLISECONDS) return undefined;
    return `the loop has had work for ${Math.round(waited / 1000)} s without finishing a turn`;
  }

  readonly wake = (): void => {
    if (this.#state !== 'running' || this.#wantedSince !== undefined) return;
    this.#wantedSince = this.clock.stopwatch();
    this.#setTimer(-Infinity, this.#run);
  };

  readonly #run = (): void => {
    const next = this.turn();
    this.#wantedSince = undefined;
    // A timer only wakes the loop, so that the turn comes after all else that happens at that instant.
    if (next === -Infinity) this.wake();
    else this.#setTimer(next, this.wake);
  };

  #setTimer(time: number, callback: () => void): void {
    this.#cancel?.();
    this.#cancel = time === Infinity ? undefined : this.clock.at(time, callback);
  }
}
