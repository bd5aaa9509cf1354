const KEPT = 20;
const ENOUGH = 3;

/** The latest observations of how long something takes. */
export class Samples {
  #values: number[];
  #ninetieth: number | undefined;

  constructor(values: readonly number[] = []) {
    this.#values = [...values];
  }

  get values(): number[] {
    return [...this.#values];
  }

  add(seconds: number): void {
    this.#values = [...this.#values.slice(1 - KEPT), Math.max(0, seconds)];
    this.#ninetieth = undefined;
  }

  /** What nine in ten stay within. Until there are a few, they can only raise the first guess. */
  estimate(firstGuess: number): number {
    this.#ninetieth ??= this.#values.toSorted((a, b) => a - b)[Math.ceil(0.9 * this.#values.length) - 1] ?? 0;
    return this.#values.length < ENOUGH ? Math.max(firstGuess, this.#ninetieth) : this.#ninetieth;
  }
}
