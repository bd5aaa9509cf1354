import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Random } from '../../../src/generators/random.js';
import type { Block } from '../../../src/optimum/block.js';
import { demandBound, densestInterval } from '../../../src/optimum/demand-bound.js';
import { contribution } from '../../../src/optimum/demand.js';

const SEEDED = { seed: 1, numRuns: 1_000 };

/** Small, or on either side of a limit of the packed sort. */
const near = (limit: number) =>
  fc.oneof({ weight: 5, arbitrary: fc.nat(12) }, fc.integer({ min: limit - 8, max: limit + 8 }));
const widths = near(2 ** 19).map((width) => width + 1);
const workBy = (blocks: Block[], time: number) =>
  blocks.reduce((total, { start, end, width }) => total + width * Math.max(0, Math.min(end, time) - start), 0);

describe('the demand bound', () => {
  for (const [times, unit] of [
    ['whole', 1],
    ['fractional', 1 / 4],
  ] as const) {
    it(`is the work done by each change of load, at ${times} times`, () => {
      const block = fc
        .tuple(near(2 ** 33 / unit), fc.nat(9), widths)
        .map(([start, length, width]) => ({ start: start * unit, end: (start + length + 1) * unit, width }));
      const holds = (blocks: Block[]) => {
        const times = [...new Set(blocks.flatMap(({ start, end }) => [start, end]))]
          .filter(Boolean)
          .sort((a, b) => a - b);
        const work = times.map((time) => workBy(blocks, time));
        const slots = Math.max(0, ...times.map((time, index) => Math.ceil(work[index] / time)));
        assert.deepEqual(demandBound(blocks), { times, work, slots });
      };
      fc.assert(fc.property(fc.array(block, { maxLength: 6 }), holds), SEEDED);
    });
  }

  it('is exact at the times of its grid for very many blocks, and at most a thousandth low', () => {
    for (const scale of [1_000, 1e6, 1e9, 1e10]) {
      const random = new Random(scale);
      const blocks = Array.from({ length: 4_100 }, () => {
        const start = random.chance(0.01) ? 0 : random.between(0, scale);
        return { start, end: start + random.between(1, scale / 10), width: random.between(1, 64) };
      });
      const { times, work, slots } = demandBound(blocks);
      assert.deepEqual(
        work,
        times.map((time) => workBy(blocks, time)),
      );
      const exact = Math.max(...blocks.map(({ end }) => Math.ceil(workBy(blocks, end) / end)));
      assert.ok(slots <= exact && slots >= exact * 0.999, `${slots} for ${exact}`);
    }
  });

  it('gives the densest interval from the first or the last release', () => {
    const draws = fc.array(fc.tuple(near(1e11), fc.nat(9), fc.nat(9), widths), { minLength: 1, maxLength: 6 });
    const holds = (origin: number, drawn: number[][]) => {
      const demands = drawn.map(([offset, length, laxity, width]) => {
        const [release, duration] = [origin + offset, length + 1];
        return { id: '', release, duration, deadline: release + duration + laxity, width };
      });
      const releases = demands.map(({ release }) => release);
      const inside = (from: number, until: number) =>
        demands.reduce((total, demand) => total + contribution(demand, [[from, until]]), 0);
      const densities = [Math.min(...releases), Math.max(...releases)].flatMap((from) =>
        demands
          .flatMap(({ release, deadline }) => Array.from({ length: deadline - release }, (_, back) => deadline - back))
          .filter((until) => until > from)
          .map((until) => inside(from, until) / (until - from)),
      );
      const {
        intervals: [[from, until]],
        work,
        length,
      } = densestInterval(demands);
      assert.deepEqual([work, length, work / length], [inside(from, until), until - from, Math.max(...densities)]);
    };
    fc.assert(fc.property(fc.constantFrom(0, -1e11, 1.8e9), draws, holds), SEEDED);
  });
});
