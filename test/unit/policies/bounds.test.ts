import assert from 'node:assert/strict';
import { findBreach, generate, optimum, scheduleEqualDurations } from '../../../src/index.js';
import { checkSchedule, replay, seeds } from '../../support/schedules.js';

/** Policy, class, preemptible, and the ratios semi-online and online. */
const ROWS = [
  ['edf', 'loose', true, 4, 16],
  ['llf', 'loose', true, 4, 16],
  ['edf', 'loose-agreeable', false, 4, 16],
  ['agreeable', 'agreeable', true, 18, 72],
  ['agreeable', 'agreeable', false, 9, 16],
  ['equal-duration', 'equal-duration', true, 3, 9.38],
  ['equal-duration', 'equal-duration', false, 4, 10],
  ['common-deadline', 'common-deadline', true, 1, 4],
  ['common-deadline', 'common-deadline', false, 5.25, 100 / 9],
  ['unit', 'unit', true, 1, Math.E],
  ['unit', 'unit', false, 1, Math.E],
  // O(log n): for these sizes, a constant of 4 times log₂ n.
  ['general', 'any', true, 4 * Math.log2(30), 16 + 4 * Math.log2(30)],
  ['medium-fit', 'tight-agreeable', false, 5, 5],
] as const;

describe("the paper's bounds", () => {
  for (const [name, kind, preemptible, semiOnline, online] of ROWS) {
    for (const known of [true, false]) {
      it(`hold for ${name} on ${preemptible ? 'preemptible ' : ''}${kind} jobs, ${known ? 'semi-online' : 'online'}`, async () => {
        for (const seed of seeds(15)) {
          const jobs = generate(kind, { seed, jobs: 2 * seed, preemptible });
          const m = optimum(jobs).machines;
          const policy = { name, optimum: known ? m : undefined };
          const { missed, rescued, machinesOpened, peakNodes } = await replay(jobs, { policy });
          assert.equal(findBreach(policy, jobs), undefined);
          assert.deepEqual({ missed, rescued }, { missed: 0, rescued: 0 }, `seed ${seed}`);
          assert.ok(m <= peakNodes && peakNodes <= machinesOpened, `seed ${seed}`);
          assert.ok(
            machinesOpened <= Math.ceil((known ? semiOnline : online) * m),
            `seed ${seed} opened ${machinesOpened} for ${m}`,
          );
        }
      });
    }
  }

  it('hold for the offline 4-approximation', () => {
    for (const seed of seeds(100)) {
      const jobs = generate('equal-duration', { seed, jobs: 30 });
      const starts = scheduleEqualDurations(jobs);
      const runs = jobs.map(({ id, duration }) => ({
        job: id,
        node: id,
        start: starts.get(id)!,
        end: starts.get(id)! + duration,
      }));
      const { late, peakNodes } = checkSchedule(jobs, runs);
      assert.deepEqual(late, []);
      assert.ok(peakNodes <= 4 * optimum(jobs).machines);
    }
  });

  it('give way to deadlines: every policy misses nothing outside its class', async () => {
    for (const name of new Set(ROWS.map(([policy]) => policy))) {
      for (const seed of seeds(6)) {
        const jobs = generate('any', { seed, jobs: 25 }).map((job, index) => ({
          ...job,
          preemptible: index % 2 === 0,
        }));
        assert.equal(
          (await replay(jobs, { policy: { name, optimum: seed % 2 === 0 ? 1 : undefined } })).missed,
          0,
          `${name}, seed ${seed}`,
        );
      }
    }
  });
});
