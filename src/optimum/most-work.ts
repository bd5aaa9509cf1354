import type { Demand } from './demand.js';
import { Search } from './search.js';
import { Share } from './share.js';
import { Steps } from './steps.js';
import { ShareIndex } from './share-index.js';

/** The most work that a preemptive schedule gets done on the `free` slots, which it uses up: the same flow as the optimum's. */
export function mostWork(demands: readonly Demand[], free: Steps): number {
  const shares = new ShareIndex();
  const search = new Search(shares, free);
  let done = 0;
  for (const demand of demands.toSorted((a, b) => a.release - b.release || a.deadline - b.deadline)) {
    const [share, wanted] = [new Share(demand), demand.duration * demand.width];
    shares.add(share);
    let missing = wanted - share.take(free, wanted);
    for (let found = 1; missing > 0 && found > 0; missing -= found) found = search.augment(share, missing);
    if (missing > 0) close(search, shares);
    done += wanted - missing;
  }
  return done;
}

/** No work can ever leave the times that a failed search reached. Taking them out spares every later search the way. */
function close(search: Search, shares: ShareIndex): void {
  const closed = new Steps();
  for (const [start, end] of search.reached()) closed.add(start, end, 1);
  shares.some(closed, ({ demand, held }) => {
    const pieces: [number, number, number][] = [];
    held.forEach(demand.release, demand.deadline, (from, until, slots) => {
      if (slots > 0) closed.forEach(from, until, (start, end, value) => value > 0 && pieces.push([start, end, -slots]));
    });
    for (const piece of pieces) held.add(...piece);
    return false;
  });
}
