import type { Block, DemandBound } from './block.js';
import { clip, type Demand } from './demand.js';
import { gridDemandBound } from './grid-demand-bound.js';
import type { Witness } from './witness.js';

/** A change of load is sorted as one number: its time above these bits, and its size, made positive, below. */
const SIZES = 2 ** 20;
const PACKED_TIMES = 2 ** 53 / SIZES;

/** Sorting more blocks than this would take most of a planning pass. */
const MOST_SORTED = 4_000;

/** A backlog with nothing to spare is looked at again after this share of the time that it has. */
const GRAIN = 1 / 16;

/** Of very many blocks it has only times on a grid, so `slots` may be a little low: see `gridDemandBound`. */
export function demandBound(blocks: readonly Block[]): DemandBound {
  return (blocks.length > MOST_SORTED ? gridDemandBound(blocks) : undefined) ?? exactDemandBound(blocks);
}

function exactDemandBound(blocks: readonly Block[]): DemandBound {
  const changes = packedChanges(blocks) ?? plainChanges(blocks);
  const [times, done]: [number[], number[]] = [[], []];
  let [time, work, load, slots] = [0, 0, 0, 0];
  for (let index = 0; index < changes.length; index++) {
    const change = changes[index] ?? 0;
    const packed = typeof change === 'number';
    const next = packed ? Math.floor(change / SIZES) : change.time;
    if (next > time) {
      work += load * (next - time);
      time = next;
      slots = Math.max(slots, Math.ceil(work / time));
      times.push(time);
      done.push(work);
    }
    load += packed ? change - (next + 0.5) * SIZES : change.size;
  }
  return { times, work: done, slots };
}

/** When the need may first outgrow `level`, if the tasks that must start after `from` are left waiting. */
export function outgrowsAt({ times, work }: DemandBound, level: number, from: number, now: number): number {
  let wait = Infinity;
  times.forEach((time, index) => {
    if (now + time > from) wait = Math.min(wait, Math.max(time - (work[index] ?? 0) / level, time * GRAIN));
  });
  return now + Math.ceil(wait);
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
    const bound = exactDemandBound(clip(demands, from, Infinity).map(latest));
    bound.times.forEach((length, index) => {
      const work = bound.work[index] ?? 0;
      if (work > 0 && work * best.length >= best.work * length)
        best = { intervals: [[from, from + length]], work, length };
    });
  }
  return best;
}

/** In order of time. A typed array sorts several times faster. Nothing if a block does not pack exactly. */
function packedChanges(blocks: readonly Block[]): Float64Array | undefined {
  const changes = new Float64Array(2 * blocks.length);
  let index = 0;
  for (const { start, end, width } of blocks) {
    if (!Number.isInteger(start) || !Number.isInteger(end) || end >= PACKED_TIMES || width >= SIZES / 2) return;
    changes[index++] = (start + 0.5) * SIZES + width;
    changes[index++] = (end + 0.5) * SIZES - width;
  }
  return changes.sort();
}

function plainChanges(blocks: readonly Block[]): { time: number; size: number }[] {
  const starts = blocks.map(({ start, width }) => ({ time: start, size: width }));
  const ends = blocks.map(({ end, width }) => ({ time: end, size: -width }));
  return [...starts, ...ends].sort((a, b) => a.time - b.time);
}
