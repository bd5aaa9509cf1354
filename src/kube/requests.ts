import { hasCode } from './api-error.js';

const TRIES = 5;
const AT_ONCE = 16;

/** Repeats a read, decide and guarded write for as long as another writer gets in between, up to a limit. */
export async function retryingConflicts<T>(step: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await step();
    } catch (error) {
      if (!hasCode(error, 409) || tries === TRIES) throw error;
    }
  }
}

/** Runs the tasks of one key in the order that they came. */
export class OneAtATime {
  readonly #last = new Map<string, Promise<void>>();

  async run(key: string, task: () => Promise<void>): Promise<void> {
    const running = this.#last.get(key)?.then(task, task) ?? task();
    this.#last.set(key, running);
    try {
      await running;
    } finally {
      if (this.#last.get(key) === running) this.#last.delete(key);
    }
  }
}

/** Acts on a few items at a time. A failure stops the rest, and is thrown once nothing is left in flight. */
export async function inBatches<T>(items: readonly T[], act: (item: T) => Promise<unknown>): Promise<void> {
  for (let start = 0; start < items.length; start += AT_ONCE) {
    const results = await Promise.allSettled(items.slice(start, start + AT_ONCE).map(act));
    const failure = results.find((result) => result.status === 'rejected');
    if (failure !== undefined) throw failure.reason;
  }
}
