import assert from 'node:assert/strict';
import { findBreach, generate, optimum, scheduleEqualDurations } from '../../../src/index.js';
import { Random } from '../../../src/generators/random.js';
import { checkSchedule, jobsOf, replay, seeds } from '../../support/schedules.js';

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

  it('hold for common-deadline where no job could be a second longer', async () => {
    for (const seed of seeds(150)) {
      const random = new Random(seed);
      const releases = Array.from({ length: random.between(4, 12) }, () => Math.max(0, random.between(-8, 11)));
      const jobs = jobsOf(
        releases.map((release) => [release, random.between(1, Math.ceil((12 - release) / 2)), 12]),
        { preemptible: true },
      );
      const m = optimum(jobs).machines;
      for (let index = jobs.length - 1; index >= 0; index--) {
        const longer = () => ({
          ...jobs[index],
          duration: jobs[index].duration + 1,
          estimate: jobs[index].duration + 1,
        });
        while (longer().duration <= 12 - releases[index] && optimum(jobs.with(index, longer())).machines === m)
          jobs[index] = longer();
      }
      const { missed, rescued, peakNodes } = await replay(jobs, { policy: { name: 'common-deadline', optimum: m } });
      assert.deepEqual({ missed, rescued, peakNodes }, { missed: 0, rescued: 0, peakNodes: m }, `seed ${seed}`);
    }
  });

  it('hold for llf on jobs so loose that it has hardly a machine to spare', async () => {
    let preempted = 0;
    for (const seed of seeds(25)) {
      const random = new Random(seed);
      const times = Array.from({ length: 60 }, () => {
        const [release, duration] = [random.between(0, 5000), random.between(1, 10 ** random.between(2, 4))];
        return [release, duration, release + 10 * duration];
      });
      const jobs = jobsOf(times, { preemptible: true });
      const policy = { name: 'llf', alpha: 0.1, optimum: optimum(jobs).machines } as const;
      const { missed, rescued, peakNodes, preemptions } = await replay(jobs, { policy });
      assert.deepEqual({ missed, rescued }, { missed: 0, rescued: 0 }, `seed ${seed}`);
      assert.ok(peakNodes <= Math.ceil(policy.optimum / 0.9 ** 2), `seed ${seed}`);
      preempted += preemptions;
    }
    assert.ok(preempted > 0);
  });

  for (const [name, kind] of [
    ['llf', 'loose'],
    ['common-deadline', 'common-deadline'],
  ] as const) {
    it(`take ${name} a few passes a job, however long the jobs are`, async () => {
      for (const seed of seeds(3)) {
        const drawn = generate(kind, { seed, jobs: 30, preemptible: true, scale: 100_000 });
        // So that far more wait than the budget has machines.
        const jobs = drawn.map((job) => ({ ...job, release: 0, deadline: 600_000 }));
        let passes = 0;
        const observer = ({ kind }) => assert.ok(kind !== 'planned' || ++passes < 20 * jobs.length, `seed ${seed}`);
        const { rescued } = await replay(jobs, { policy: { name, optimum: optimum(jobs).machines }, observer });
        assert.equal(rescued, 0);
      }
    });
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
