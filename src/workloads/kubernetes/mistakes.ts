import { LIMITS } from '../../model/limits.js';
import type { WorkloadBuilder } from '../workload-builder.js';

const NAMED = 5;

/** The objects whose times cannot be used as they are written. A cluster's export holds other people's typos. */
export class Mistakes {
  /** The first of each object, by its kind and title. */
  readonly #found = new Map<string, string>();

  constructor(private readonly builder: WorkloadBuilder) {}

  add(object: string, mistake: string): void {
    if (!this.#found.has(object)) this.#found.set(object, mistake);
  }

  /** Skips what has a mistake and nothing to stand in for its deadline, lest the whole file be refused for that. */
  skips(mistake: string | undefined, deadline: number | undefined): boolean {
    const { slack, stretch } = this.builder.options;
    if (mistake === undefined || (deadline ?? slack ?? stretch) !== undefined) return false;
    this.builder.skip('a mistake and no deadline');
    return true;
  }

  tell(): void {
    const [first, ...others] = this.#found;
    if (first === undefined) return;
    const count = others.length === 0 ? '1 object has' : `${this.#found.size} objects have`;
    const names = [`${first[0]} (${first[1]})`, ...others.slice(0, NAMED - 1).map(([object]) => object)];
    const more = this.#found.size > NAMED ? ` and ${this.#found.size - NAMED} more` : '';
    this.builder.caveat(`${count} a setting for Laxity that is ignored as a mistake: ${names.join(', ')}${more}.`);
  }
}

/** A deadline that is well written may still be from an old manifest, or in the wrong century. */
export function mistakeInDeadline(deadline: number | undefined, release: number): string | undefined {
  if (deadline === undefined) return undefined;
  if (deadline < release) return 'the deadline is before the release';
  return deadline - release > LIMITS.windowSeconds ? 'the deadline is too far ahead' : undefined;
}
