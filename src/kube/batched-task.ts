import { setImmediate, setTimeout } from 'node:timers/promises';

/** It rests for this many times as long as it ran, which leaves the process time for its watches and its lease. */
const REST = 4;
const LONGEST_REST_MS = 1_000;

/** Runs a task once for all who have asked since it last ran. One that is cheap runs at once. It must not throw. */
export class BatchedTask {
  #next: Promise<void> | undefined;
  #restsUntil = 0;

  constructor(private readonly task: () => void) {}

  /** The run that has been asked for, if there is one. */
  get pending(): Promise<void> | undefined {
    return this.#next;
  }

  request(): Promise<void> {
    return (this.#next ??= this.#run());
  }

  async #run(): Promise<void> {
    const rest = this.#restsUntil - performance.now();
    await (rest < 1 ? setImmediate() : setTimeout(rest));
    this.#next = undefined;
    const began = performance.now();
    this.task();
    const ended = performance.now();
    this.#restsUntil = ended + Math.min(REST * (ended - began), LONGEST_REST_MS);
  }
}
