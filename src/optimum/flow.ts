import { contribution, type Demand } from './demand.js';
import { densestInterval } from './demand-bound.js';
import { Search } from './search.js';
import { Share } from './share.js';
import { Steps } from './steps.js';
import { ShareIndex } from './share-index.js';
import { machinesFor, type Interval, type Witness } from './witness.js';

/**
 * A preemptive schedule of every demand added so far, and a witness that it has no machine to spare. It is the maximum
 * flow of the network source → job → time → sink, kept without the network: see docs/optimum.md.
 */
export class Flow {
  readonly #free = new Steps();
  readonly #shares = new ShareIndex();
  readonly #search = new Search(this.#shares, this.#free);
  #machines = 0;
  /** What the schedule runs on: more than `machines` only where the effort limit was reached. */
  #capacity = 0;
  #effortDeadline = Infinity;
  #isEmpty = true;
  #witness: Witness;

  /** `hint` is a guess at the witness. It changes no result, but a good one saves raising the machines step by step. */
  constructor(hint: readonly Interval[] = []) {
    this.#witness = { intervals: hint, work: 0, length: lengthOf(hint) };
  }

  get machines(): number {
    return this.#machines;
  }

  get effort(): number {
    return this.#search.effort;
  }

  get witness(): Witness {
    return this.#witness;
  }

  /** False once removals have weakened the witness: `machines` are then enough, but fewer might do. */
  get proven(): boolean {
    return machinesFor(this.#witness) === this.#machines;
  }

  /**
   * With `effortLimit`, a machine is added whenever the searches have taken that much effort, which makes the next ones
   * easy. `machines` is then still proven to be needed, but may be too few by those that were added so.
   */
  add(demands: readonly Demand[], effortLimit = Infinity): Share[] {
    this.#effortDeadline = this.effort + effortLimit;
    const batch = demands.toSorted(byUrgency);
    this.#adopt(withDemands(this.#witness, batch, 0));
    const guess = this.#isEmpty ? densestInterval(batch) : undefined;
    if (guess !== undefined && machinesFor(guess) > this.#machines) this.#adopt(guess);
    this.#isEmpty &&= batch.length === 0;
    return batch.map((demand, index) => {
      const share = new Share(demand);
      this.#shares.add(share);
      let missing = demand.duration * demand.width;
      while ((missing = this.#fill(share, missing, effortLimit)) > 0)
        this.#adopt(withDemands(this.#cut(missing), batch, index + 1));
      return share;
    });
  }

  remove({ demand, held }: Share): void {
    const pieces: [number, number, number][] = [];
    held.forEach(demand.release, demand.deadline, (...piece) => pieces.push(piece));
    for (const [start, end, machines] of pieces) {
      held.add(start, end, -machines);
      this.#addFree(start, end, machines);
    }
    this.#witness = { ...this.#witness, work: this.#witness.work - contribution(demand, this.#witness.intervals) };
  }

  /** Finds all the work that it can for a share on the present machines, and returns what is still missing. */
  #fill(share: Share, wanted: number, effortLimit: number): number {
    let missing = wanted - share.take(this.#free, wanted);
    while (missing > 0) {
      const found = this.#search.augment(share, missing);
      if (found === 0) break;
      missing -= found;
      if (this.effort > this.#effortDeadline) {
        this.#effortDeadline = this.effort + effortLimit;
        this.#raiseCapacity(this.#capacity + 1);
        if (missing > 0) missing -= share.take(this.#free, missing);
      }
    }
    return missing;
  }

  /** The times that the failed search reached are full, and `missing` more must go into them. */
  #cut(missing: number): Witness {
    const intervals = this.#search.reached();
    const length = lengthOf(intervals);
    return { intervals, work: this.#capacity * length + missing, length };
  }

  #adopt(witness: Witness): void {
    this.#witness = witness;
    this.#machines = Math.max(this.#machines, machinesFor(witness));
    this.#raiseCapacity(this.#machines);
  }

  #raiseCapacity(capacity: number): void {
    if (capacity <= this.#capacity) return;
    this.#addFree(-Infinity, Infinity, capacity - this.#capacity);
    this.#capacity = capacity;
  }

  #addFree(start: number, end: number, machines: number): void {
    this.#free.add(start, end, machines);
    this.#search.noteFreed();
  }
}

/** Counts the demands of a sorted batch, from `first` on, into a witness. */
function withDemands({ intervals, work, length }: Witness, batch: readonly Demand[], first: number): Witness {
  const end = intervals.at(-1)?.[1] ?? -Infinity;
  let total = work;
  for (let index = first; index < batch.length; index++) {
    const demand = batch[index];
    if (demand === undefined || demand.release >= end) break;
    total += contribution(demand, intervals);
  }
  return { intervals, work: total, length };
}

function lengthOf(intervals: readonly Interval[]): number {
  return intervals.reduce((total, [start, end]) => total + end - start, 0);
}

/** Taking free time in this order leaves little for the searches to repair. */
function byUrgency(a: Demand, b: Demand): number {
  return a.release - b.release || a.deadline - b.deadline || b.duration - a.duration;
}
