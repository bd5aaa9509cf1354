/** A whole number for every second, stored as the times at which it changes. It starts as 0 everywhere. */
export class Steps {
  // Step i lasts from times[i] to times[i + 1]. Neighbours always differ, so a long even stretch costs one step.
  #times: number[] = [-Infinity, Infinity];
  #values: number[] = [0];

  copy(): Steps {
    const copy = new Steps();
    copy.#times = this.#times.slice();
    copy.#values = this.#values.slice();
    return copy;
  }

  /** The index of the step that holds `time`. */
  find(time: number): number {
    let low = 0;
    let high = this.#values.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.start(middle) <= time) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  start(step: number): number {
    return this.#times[step] ?? Infinity;
  }

  end(step: number): number {
    return this.start(step + 1);
  }

  value(step: number): number {
    return this.#values[step] ?? 0;
  }

  add(start: number, end: number, amount: number): void {
    if (start >= end || amount === 0) return;
    const first = this.#splitAt(start);
    const after = end === Infinity ? this.#values.length : this.#splitAt(end);
    for (let step = first; step < after; step++) this.#values[step] = this.value(step) + amount;
    this.#mergeAt(after);
    this.#mergeAt(first);
  }

  /** The start of the first step between two times whose value is above `most`. It may lie before them. */
  firstAbove(most: number, start: number, end: number): number | undefined {
    for (let step = this.find(start); this.start(step) < end; step++)
      if (this.value(step) > most) return this.start(step);
    return undefined;
  }

  /** The first time from `from` on at which the value stays at or below `most` for so long. */
  firstAtMost(most: number, from: number, length: number): number {
    let start = from;
    for (let step = this.find(start); this.start(step) < start + length; step++)
      if (this.value(step) > most) start = this.end(step);
    return start;
  }

  /** Over the seconds between two times, of what the value exceeds `above` by. */
  sum(start: number, end: number, above = 0): number {
    let total = 0;
    this.forEach(start, end, (from, until, value) => {
      if (value > above && until > from) total += (value - above) * (until - from);
    });
    return total;
  }

  /** Visits the steps between two times in order, cut to fit. */
  forEach(start: number, end: number, visit: (start: number, end: number, value: number) => void): void {
    for (let step = this.find(start); this.start(step) < end; step++) {
      visit(Math.max(start, this.start(step)), Math.min(end, this.end(step)), this.value(step));
    }
  }

  #splitAt(time: number): number {
    const step = this.find(time);
    if (this.start(step) === time) return step;
    this.#times.splice(step + 1, 0, time);
    this.#values.splice(step + 1, 0, this.value(step));
    return step + 1;
  }

  #mergeAt(step: number): void {
    if (step === 0 || step === this.#values.length || this.value(step - 1) !== this.value(step)) return;
    this.#times.splice(step, 1);
    this.#values.splice(step, 1);
  }
}
