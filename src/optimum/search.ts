import type { Share } from './share.js';
import { Steps } from './steps.js';
import type { ShareIndex } from './share-index.js';
import type { Interval } from './witness.js';

/** A share that the search has reached: `taker` could use some of the time that it holds. */
interface Link {
  readonly share: Share;
  readonly taker: Link | undefined;
}

/**
 * The breadth-first search for augmenting paths, from a share that is short of work. It takes time from a second
 * share, which takes as much from a third, and so on until one finds a free machine. Edges are read off the shares,
 * and every second is looked at once.
 */
export class Search {
  /** Shares reached by all searches so far: a measure of their cost that is the same on every machine. */
  effort = 0;
  #id = 0;
  /** The last search before free time was added. */
  #freedAfter = 0;
  #reached = new Steps();
  #missing = 0;

  constructor(
    private readonly shares: ShareIndex,
    private readonly free: Steps,
  ) {}

  /** Finds up to `missing` work for `root`, and returns how much. */
  augment(root: Share, missing: number): number {
    this.#id++;
    this.#reached = new Steps();
    this.#missing = missing;
    root.reachedIn = this.#id;
    let layer: Link[] = [{ share: root, taker: undefined }];
    while (layer.length > 0 && this.#missing === missing) layer = this.#nextLayer(layer);
    return missing - this.#missing;
  }

  /** To be called whenever free time is added. */
  noteFreed(): void {
    this.#freedAfter = this.#id;
  }

  /** After a search that found nothing, the minimum cut: these times are full, and no work can leave them. */
  reached(): Interval[] {
    const intervals: Interval[] = [];
    this.#reached.forEach(-Infinity, Infinity, (start, end, value) => {
      if (value > 0) intervals.push([start, end]);
    });
    return intervals;
  }

  #nextLayer(layer: readonly Link[]): Link[] {
    // For each second first reached now, which link of the layer could use it, counted from 1.
    const wantedBy = new Steps();
    layer.forEach(({ share }, index) => {
      this.#reachUnusedTime(share, wantedBy, index + 1);
    });
    const next: Link[] = [];
    this.shares.some(wantedBy, (share) => {
      const taker = share.reachedIn === this.#id ? 0 : firstWhileHeld(share, wantedBy);
      if (taker === 0) return false;
      share.reachedIn = this.#id;
      this.effort++;
      const link = { share, taker: layer[taker - 1] };
      next.push(link);
      this.#shiftWork(link);
      return this.#missing === 0;
    });
    return next;
  }

  #reachUnusedTime({ demand, held }: Share, wantedBy: Steps, label: number): void {
    const fresh: Interval[] = [];
    held.forEach(demand.release, demand.deadline, (from, until, machines) => {
      if (machines === demand.width) return;
      this.#reached.forEach(from, until, (start, end, reached) => {
        if (reached === 0) fresh.push([start, end]);
      });
    });
    for (const [start, end] of fresh) {
      this.#reached.add(start, end, 1);
      wantedBy.add(start, end, label);
    }
  }

  /** Moves as much as fits along the path from the free machines through `last` to the root. */
  #shiftWork(last: Link): void {
    let work = this.#freeFor(last.share);
    let source = last.share.held;
    for (let link = last.taker; link && work > 0; link = link.taker) {
      work = link.share.available(source, work);
      source = link.share.held;
    }
    if (work === 0) return;
    source = this.free;
    for (let link: Link | undefined = last; link; link = link.taker) {
      link.share.take(source, work);
      source = link.share.held;
    }
    this.#missing -= work;
  }

  /** A share only ever gives up time in which no machine is free, so one that is stuck stays so until more is freed. */
  #freeFor(share: Share): number {
    if (share.stuckIn > this.#freedAfter) return 0;
    const work = share.available(this.free, this.#missing);
    if (work === 0) share.stuckIn = this.#id;
    return work;
  }
}

/** The first value other than 0 that `labels` has while the share holds a machine. */
function firstWhileHeld({ held, start, end }: Share, labels: Steps): number {
  // Either may have thousands of steps, so each in turn skips to where the other is not 0.
  for (let time = start; time < end;) {
    const step = labels.find(time);
    const label = labels.value(step);
    if (label === 0) {
      time = labels.end(step);
      continue;
    }
    const own = held.find(time);
    if (held.value(own) > 0) return label;
    time = held.end(own);
  }
  return 0;
}
