import type { Block, DemandBound } from './block.js';

/** The grid has every second at first, and then so many times in each doubling of the time. */
const BITS = 10;
const PER_DOUBLING = 2 ** BITS;
const LAST_TIME = 2 ** 31;

/**
 * The demand bound without a sort. Each change of load is counted at the next time of a grid, which is at most a
 * thousandth later, and the work by that time is exact. Nothing if a block ends beyond the grid.
 */
export function gridDemandBound(blocks: readonly Block[]): DemandBound | undefined {
  const last = blocks.reduce((time, { end }) => Math.max(time, end), 0);
  if (last >= LAST_TIME) return undefined;
  const size = indexOf(last) + 1;
  // A change of `slots` at `time` has added `slots * (t - time)` of work by t.
  const [loads, offsets] = [new Float64Array(size), new Float64Array(size)];
  const change = (time: number, slots: number): void => {
    const index = indexOf(time);
    loads[index] = (loads[index] ?? 0) + slots;
    offsets[index] = (offsets[index] ?? 0) + slots * time;
  };
  for (const { start, end, width } of blocks) {
    change(start, width);
    change(end, -width);
  }

  const [times, work]: [number[], number[]] = [[], []];
  let [load, offset, slots] = [loads[0] ?? 0, 0, 0];
  for (let index = 1; index < size; index++) {
    if (loads[index] === 0 && offsets[index] === 0) continue;
    load += loads[index] ?? 0;
    offset += offsets[index] ?? 0;
    const time = timeAt(index);
    times.push(time);
    work.push(load * time - offset);
    slots = Math.max(slots, Math.ceil((load * time - offset) / time));
  }
  return { times, work, slots };
}

function indexOf(time: number): number {
  const doublings = Math.max(0, 31 - Math.clz32(time) - BITS);
  return doublings * PER_DOUBLING + Math.ceil(time / (1 << doublings));
}

function timeAt(index: number): number {
  const doublings = Math.max(0, Math.floor(index / PER_DOUBLING) - 1);
  return (index - doublings * PER_DOUBLING) * 2 ** doublings;
}
