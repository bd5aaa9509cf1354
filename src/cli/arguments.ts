import { InvalidArgumentError } from 'commander';
import { DURATION_PATTERN, formatDuration, parseDuration } from '../model/time.js';

/** Parsers for the values of options. Commander names the option when one of them throws. */

type Parser<T> = (text: string) => T;

const WHOLE = /^\d+$/;
const DECIMAL = /^(\d+\.?\d*|\.\d+)$/;

/** `90s`, `1h30m`, `2d` or a bare number, as seconds. */
export function durationBetween(least: number, most: number): Parser<number> {
  return (text) => {
    if (text === '' || !(WHOLE.test(text) || DURATION_PATTERN.test(text))) {
      throw new InvalidArgumentError('Give a duration such as 90s, 1h30m or 2d.');
    }
    const seconds = WHOLE.test(text) ? Number(text) : parseDuration(text);
    if (seconds >= least && seconds <= most) return seconds;
    throw new InvalidArgumentError(`Give a duration from ${formatDuration(least)} to ${formatDuration(most)}.`);
  };
}

/** A whole number from `min` to `max`. */
export function countArgument(min: number, max = Number.MAX_SAFE_INTEGER): Parser<number> {
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  return (text) => {
    const value = Number(text);
    if (WHOLE.test(text) && value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

/** A decimal number that passes the test. `expected` completes "Give a number ...". */
export function numberArgument(expected: string, accepts: (value: number) => boolean): Parser<number> {
  return (text) => {
    if (DECIMAL.test(text) && accepts(Number(text))) return Number(text);
    throw new InvalidArgumentError(`Give a number ${expected}.`);
  };
}

/** A TCP port, or 0 for any that is free. */
export const portArgument = countArgument(0, 65_535);

export function timeZoneArgument(text: string): string {
  try {
    return new Intl.DateTimeFormat('en', { timeZone: text }).resolvedOptions().timeZone;
  } catch {
    throw new InvalidArgumentError('Give a time zone such as UTC or Europe/Berlin.');
  }
}
