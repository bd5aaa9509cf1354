import type { Cancel, Clock } from '../ports/clock.js';

/** Node fires a timer of over 24 days at once, and none notices the clock being set. So long waits go in steps. */
const LONGEST_STEP_MS = 5_000;
/** After a callback that took this long, calls get a moment to go out and come back, the lease's above all. */
const REST = { afterMs: 500, forMs: 200 };

let restUntil = -Infinity;

export const systemClock: Clock = {
  now: () => Math.floor(Date.now() / 1000),
  stopwatch: () => performance.now(),

  at(time: number, callback: () => void): Cancel {
    let timer: NodeJS.Timeout | undefined;
    const check = (): void => {
      const waitMs = Math.max(time * 1000 - Date.now(), restUntil - performance.now());
      if (waitMs > 0) timer = setTimeout(check, Math.min(waitMs, LONGEST_STEP_MS));
      else runAndRest(callback);
    };
    const immediate = setImmediate(check);
    return () => {
      clearImmediate(immediate);
      clearTimeout(timer);
    };
  },
};

function runAndRest(callback: () => void): void {
  const began = performance.now();
  callback();
  if (performance.now() - began > REST.afterMs) restUntil = performance.now() + REST.forMs;
}
