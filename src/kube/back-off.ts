import { setTimeout } from 'node:timers/promises';
import { doubled } from '../model/time.js';

/** Doubles with each failure up to a cap, then is drawn from its upper half, so that clients do not retry in step. */
export function backOffMs(failures: number, firstMs: number, capMs: number): number {
  return doubled(firstMs, failures - 1, capMs) * (0.5 + Math.random() / 2);
}

/** Waits, but no longer than the signal allows. */
export async function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  await setTimeout(ms, undefined, { signal }).catch(() => undefined);
}
