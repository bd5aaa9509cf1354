import { DAY, MINUTE } from '../../model/time.js';

/** How long spot nodes last, as a life table: many go within minutes and some last for days, so the risk goes by age. */

/** Each band of age is as long as all before it. The last one's risk also holds beyond it. */
const BANDS = Array.from({ length: 12 }, (_, index) => {
  const until = 5 * MINUTE * 2 ** index;
  return { from: index === 0 ? 0 : until / 2, until };
});
/** Until more is seen, it is as if one node had entered each band, with this chance of a reclaim there. */
const FIRST_RISK = 1 / 8;
/** What was seen counts half as much after this time, so that one bad day does not keep jobs off spot for good. */
const HALF_LIFE = 14 * DAY;

/** For each band, the nodes that were at risk in it and those that were reclaimed there, as weighed at `time`. */
export interface Lifetimes {
  readonly time: number;
  readonly bands: readonly Readonly<{ nodes: number; reclaims: number }>[];
}

/** A node that has run so long. Nodes that run together tend to go together, so they share one `weight`. */
export type Lifetime = Readonly<{ seconds: number; reclaimed: boolean; weight: number }>;

export const NO_LIFETIMES: Lifetimes = { time: 0, bands: [] };

/** A node that was not reclaimed counts for the part of a band that it was seen to last. */
export function withLifetimes(before: Lifetimes, seen: readonly Lifetime[], now: number): Lifetimes {
  const kept = 2 ** (-Math.max(0, now - before.time) / HALF_LIFE);
  const bands = BANDS.map(({ from, until }, index) => {
    let { nodes = 0, reclaims = 0 } = before.bands[index] ?? {};
    [nodes, reclaims] = [kept * nodes, kept * reclaims];
    for (const { seconds, reclaimed, weight } of seen) {
      if (seconds < from) continue;
      nodes += weight * (reclaimed ? 1 : Math.min(1, (seconds - from) / (until - from)));
      if (reclaimed && seconds < until) reclaims += weight;
    }
    return { nodes, reclaims };
  });
  return { time: now, bands };
}

/** The chance that a new node lasts so long, and how much of that time it is expected to run. */
export function survival({ bands }: Lifetimes, seconds: number): { chance: number; runTime: number } {
  let [chance, runTime] = [1, 0];
  for (const [index, { from, until }] of BANDS.entries()) {
    if (seconds <= from) break;
    const { nodes = 0, reclaims = 0 } = bands[index] ?? {};
    const rate = -Math.log(1 - (reclaims + FIRST_RISK) / (nodes + 1)) / (until - from);
    const stays = Math.exp(-rate * ((index === BANDS.length - 1 ? seconds : Math.min(seconds, until)) - from));
    runTime += (chance * (1 - stays)) / rate;
    chance *= stays;
  }
  return { chance, runTime };
}
