import { clip, type Demand } from './demand.js';
import type { Witness } from './witness.js';

/** A change of load is sorted as one number: its time above these bits, and its size, made positive, below. */
const SIZES = 2 ** 20;
const PACKED_TIMES = 2 ** 53 / SIZES;

/** Work that takes `width` slots from `start` to `end`, counted from 0. */
export interface Block {
  readonly start: number;
  readonly end: number;
  readonly width: number;
}

/** The demand bound function: the work done by each time after 0 at which the load changes. */
export interface DemandBound {
  readonly times: readonly number[];
  readonly work: readonly number[];
  /** The fewest slots that do that work in time. */
  readonly slots: number;
}

export function demandBound(blocks: readonly Block[]): DemandBound {
  const bound = { times: [] as number[], work: [] as number[], slots: 0 };
  let [time, work, load] = [0, 0, 0];
  forEachChange(blocks, (next, size) => {
    if (next > time) {
      work += load * (next - time);
      time = next;
      bound.slots = Math.max(bound.slots, Math.ceil(work / time));
      bound.times.push(time);
      bound.work.push(work);
    }
    load += size;
  });
  return bound;
}

/**
 * The densest single interval that begins at the first or the last release. It is a lower bound that takes only a
 * sort, and is the optimum itself for jobs that are released together.
 */
export function densestInterval(demands: readonly Demand[]): Witness {
  const first = demands.reduce((time, { release }) => Math.min(time, release), Infinity);
  const last = demands.reduce((time, { release }) => Math.max(time, release), -Infinity);
  let best: Witness = { intervals: [], work: 0, length: 0 };
  for (const from of new Set([first, last])) {
    const latest = ({ deadline, duration, width }: Demand): Block => ({
      start: deadline - duration - from,
      end: deadline - from,
      width,
    });
    const bound = demandBound(clip(demands, from, Infinity).map(latest));
    bound.times.forEach((length, index) => {
      const work = bound.work[index] ?? 0;
      if (work > 0 && work * best.length >= best.work * length)
        best = { intervals: [[from, from + length]], work, length };
    });
  }
  return best;
}

/** In order of time. A typed array sorts several times faster, but holds only what packs exactly. */
function forEachChange(blocks: readonly Block[], visit: (time: number, size: number) => void): void {
  if (!blocks.every(packs)) {
    const changes = blocks.flatMap(({ start, end, width }) => [
      { time: start, size: width },
      { time: end, size: -width },
    ]);
    for (const { time, size } of changes.sort((a, b) => a.time - b.time)) visit(time, size);
    return;
  }
  const packed = new Float64Array(2 * blocks.length);
  blocks.forEach(({ start, end, width }, index) => {
    packed[2 * index] = (start + 0.5) * SIZES + width;
    packed[2 * index + 1] = (end + 0.5) * SIZES - width;
  });
  for (const change of packed.sort()) {
    const time = Math.floor(change / SIZES);
    visit(time, change - (time + 0.5) * SIZES);
  }
}

function packs({ start, end, width }: Block): boolean {
  return Number.isInteger(start) && Number.isInteger(end) && end < PACKED_TIMES && width < SIZES / 2;
}
