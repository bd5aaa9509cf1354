import { setTimeout as sleep } from 'node:timers/promises';

export { sleep };

/** Ends a wait at once, because what is awaited can no longer happen. */
export class Hopeless extends Error {}

/**
 * Polls until `probe` gives something truthy, and returns that. An error counts as "not yet", so a probe may assert,
 * and the last one is shown if time runs out.
 */
export async function until<T>(what: string, probe: () => T | Promise<T>, seconds = 100): Promise<NonNullable<T>> {
  const deadline = Date.now() + seconds * 1000;
  for (let pause = 50; ; pause = Math.min(pause * 1.5, 500)) {
    let detail = '';
    try {
      const result = await probe();
      if (result) return result;
    } catch (error) {
      if (error instanceof Hopeless) throw error;
      detail = `: ${(error as Error).message}`;
    }
    if (Date.now() > deadline) throw new Error(`Waited ${seconds} s for ${what}${detail}`);
    await sleep(pause);
  }
}
