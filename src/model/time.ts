import { InputError } from './input-error.js';

export const MINUTE = 60;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const UNITS = [
  ['d', DAY],
  ['h', HOUR],
  ['m', MINUTE],
  ['s', 1],
] as const;

/** Written so that the API server's regular expressions read it too. It also matches the empty string. */
export const DURATION_PATTERN = /^([0-9]{1,9}d)?([0-9]{1,9}h)?([0-9]{1,9}m)?([0-9]{1,9}s)?$/;

/** Reads `90s`, `1h30m` or `2d` as seconds. */
export function parseDuration(text: string): number {
  const parts = text === '' ? null : DURATION_PATTERN.exec(text);
  if (parts === null) throw new InputError(`${JSON.stringify(text)} is not a duration such as 90s, 1h30m or 2d`);
  return UNITS.reduce((total, [, size], index) => total + parseInt(parts[index + 1] ?? '0', 10) * size, 0);
}

/** The inverse of `parseDuration`. */
export function formatDuration(seconds: number): string {
  let rest = Math.round(Math.abs(seconds));
  let text = '';
  for (const [unit, size] of UNITS) {
    if (rest >= size) text += `${Math.floor(rest / size)}${unit}`;
    rest %= size;
  }
  return text === '' ? '0s' : `${seconds < 0 ? '-' : ''}${text}`;
}

/** Seconds since 1970 as RFC 3339, the way Kubernetes writes it. */
export function toTimestamp(seconds: number): string {
  return `${new Date(seconds * 1000).toISOString().slice(0, -'.000Z'.length)}Z`;
}

/** The inverse of `toTimestamp`, for text that a schema has already checked. */
export function fromTimestamp(timestamp: string): number {
  return Math.floor(Date.parse(timestamp) / 1000);
}

/** A pause after it has been doubled so many times. */
export function doubled(first: number, times: number, longest: number): number {
  return Math.min(first * 2 ** times, longest);
}

/** The earliest of the times that is yet to come, or `Infinity`. */
export function firstAfter(now: number, times: readonly (number | undefined)[]): number {
  let first = Infinity;
  for (const time of times) if (time !== undefined && time > now && time < first) first = time;
  return first;
}
