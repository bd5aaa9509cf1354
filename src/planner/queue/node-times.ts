import { Steps } from '../../optimum/steps.js';
import type { NodeView } from '../snapshot.js';

/** The slots that are booked on one node at each second. */
export class NodeTimes {
  /** No slot is free before this. */
  freeAt: number;
  readonly #load = new Steps();

  /** `view` is absent for a node that is yet to be chosen or ordered. */
  constructor(
    readonly view: NodeView | undefined,
    readonly slots: number,
    readonly from: number,
  ) {
    this.freeAt = slots > 0 ? from : Infinity;
  }

  /** Books so many slots, or frees them if it is negative. */
  add(start: number, end: number, slots: number): void {
    this.#load.add(start, end, slots);
    if (slots < 0) this.freeAt = Math.max(this.from, Math.min(this.freeAt, start));
    else if (start <= this.freeAt) this.freeAt = this.earliest(this.freeAt, 1, 1);
  }

  /** The slots that are free all the way from `start` to `end`. */
  room(start: number, end: number): number {
    if (start < this.from) return 0;
    let most = 0;
    for (let step = this.#load.find(start); this.#load.start(step) < end; step++)
      most = Math.max(most, this.#load.value(step));
    return this.slots - most;
  }

  /** The first time from `from` on at which so many slots are free for so long. */
  earliest(from: number, length: number, slots: number): number {
    const start = Math.max(from, this.freeAt);
    if (slots > this.slots || start === Infinity) return Infinity;
    return this.#load.firstAtMost(this.slots - slots, start, length);
  }

  /** When the load last changed up to `time`. `-Infinity` if it has been empty all along. */
  changedAt(time: number): number {
    return this.#load.start(this.#load.find(time));
  }

  /** When the load next changes after `time`. */
  changesAt(time: number): number {
    return this.#load.end(this.#load.find(time));
  }
}
