import type { Cancel, Clock } from '../ports/clock.js';

/** Node fires a timer of over 24 days at once, and none notices the clock being set. So long waits go in steps. */
const LONGEST_STEP_MS = 5_000;

export const systemClock: Clock = {
  now: () => Math.floor(Date.now() / 1000),
  stopwatch: () => performance.now(),

  at(time: number, callback: () => void): Cancel {
    let timer: NodeJS.Timeout | undefined;
    const check = (): void => {
      const waitMs = time * 1000 - Date.now();
      if (waitMs > 0) timer = setTimeout(check, Math.min(waitMs, LONGEST_STEP_MS));
      else callback();
    };
    const immediate = setImmediate(check);
    return () => {
      clearImmediate(immediate);
      clearTimeout(timer);
    };
  },
};
