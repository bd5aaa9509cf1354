import { formatDuration } from '../model/time.js';

/** A check that the API server makes, in CEL. */
export interface Rule {
  readonly rule: string;
  readonly message: string;
  /** The field that the message names, from the place where the rule stands. */
  readonly fieldPath?: string;
  /** Runs a rule that reads `oldSelf` on creation too, where that is then an empty optional. */
  readonly optionalOldSelf?: true;
}

/** Schema metadata that carries the rules into the CRD. */
export function rules(...list: Rule[]): Record<string, unknown> {
  return { 'x-kubernetes-validations': list };
}

/** CEL for how many of these fields are set. */
export function countGiven(path: string, names: readonly string[]): string {
  return `[${names.map((name) => `has(${path}.${name})`).join(', ')}].filter(given, given).size()`;
}

/** CEL for the seconds in a duration. CEL's own `duration()` knows no days. */
export function secondsIn(text: string): string {
  const part = (unit: string): string => `int('0' + ${text}.find('[0-9]{1,9}${unit}').replace('${unit}', ''))`;
  return `(((${part('d')} * 24 + ${part('h')}) * 60 + ${part('m')}) * 60 + ${part('s')})`;
}

export function durationWithin(least: number, most: number): Rule {
  return {
    rule: `[${secondsIn('self')}].all(seconds, seconds >= ${least} && seconds <= ${most})`,
    message: `must be a duration from ${formatDuration(least)} to ${formatDuration(most)}, such as 90s, 1h30m or 2d`,
  };
}

/** CEL that holds if an update leaves the field as it was, set or not. */
export function unchanged(path: string): string {
  // Comparing optionals would be shorter, but the API server takes their cost to be unbounded.
  return `(has(self${path}) ? has(oldSelf${path}) && self${path} == oldSelf${path} : !has(oldSelf${path}))`;
}
