import assert from 'node:assert/strict';
import { workingDays } from '../../../src/generators/working-days.js';
import { optimum, POLICY_NAMES } from '../../../src/index.js';
import { jobsOf, REAL_TIMING, replay } from '../../support/schedules.js';

const HOUR = 3600;
const copies = (count, make) => Array.from({ length: count }, (_, index) => make(index));
/** Jobs named a, b, c... from `[release, duration, deadline, other fields]`. */
const jobsWith = (rows) => jobsOf(rows).map((job, index) => ({ ...job, ...rows[index][3] }));
const PREEMPTIBLE = { preemptible: true };

describe('a full pool', () => {
  it('runs the jobs that can still make it first, and then the late one', async () => {
    const { times, late } = await replay(
      jobsOf([
        [0, 10, 10],
        [1, 50, 52],
        [2, 10, 40],
      ]),
      { maxNodes: 1 },
    );
    assert.deepEqual([times, late], [{ a: '0-10', b: '20-70', c: '10-20' }, ['b']]);
  });

  it('preempts a relaxed job for an urgent one, whatever the policy has chosen', async () => {
    const { times } = await replay(
      jobsOf(
        [
          [0, 50, 500],
          [10, 10, 20],
        ],
        { preemptible: true },
      ),
      { maxNodes: 1, policy: { name: 'immediate' } },
    );
    assert.deepEqual(times, { a: '0-10 20-60', b: '10-20' });
  });

  it('gives up one long job for five short ones, under every policy', async () => {
    const jobs = jobsOf([[0, HOUR, HOUR], ...copies(5, () => [0, 600, 3000])]);
    for (const name of POLICY_NAMES)
      assert.deepEqual((await replay(jobs, { maxNodes: 1, policy: { name } })).late, ['a'], name);
  });

  it('gives up a long job that is due first, for short ones that are due later', async () => {
    const jobs = jobsOf([[0, 100, 100], ...copies(4, () => [0, 30, 125])]);
    assert.deepEqual((await replay(jobs, { maxNodes: 1 })).late, ['a']);
  });

  it('reserves for a gang that does not fit, and backfills only what ends in time', async () => {
    const jobs = jobsWith([
      [0, 100, 100],
      [1, 50, 150, { parallelism: 2 }],
      [2, 200, 1000],
      [2, 90, 1000],
    ]);
    const { times } = await replay(jobs, { maxNodes: 2, policy: { name: 'immediate' } });
    assert.deepEqual(times, { a: '0-100', b: '100-150', c: '150-350', d: '2-92' });
  });

  it('empties one node for a wide job, though small ones could fill every slot that comes free', async () => {
    const small = copies(16, (index) => [0, 100 + 10 * index, 5000]);
    const jobs = jobsWith([[1, 100, 350, { slots: 4 }], ...small]);
    assert.equal((await replay(jobs, { maxNodes: 2, slotsPerNode: 4, policy: { name: 'immediate' } })).missed, 0);
  });

  it("orders a gang's other nodes while it waits for a job to end", async () => {
    const jobs = jobsWith([
      [0, 1000, 1120],
      [200, 100, 1220, { parallelism: 3 }],
    ]);
    assert.equal((await replay(jobs, { maxNodes: 3, nodeStartup: 120 })).times.b, '1120-1220');
  });

  it('bounds the wait of a gang among small jobs that never leave two nodes free', async () => {
    const stream = (count) => copies(count, (index) => [1800 * index, 2400, 1800 * index + 3000]);
    for (const count of [24, 96]) {
      const jobs = jobsWith([[300, 1800, 21_900, { parallelism: 2 }], ...stream(count)]);
      const { times, missed } = await replay(jobs, { maxNodes: 2 });
      assert.deepEqual([times.a, missed], ['25800-27600', 3]);
    }
  });
});

describe('preemption in a full pool', () => {
  it('does not stop a job again and again for a gang that another job keeps out', async () => {
    const jobs = jobsWith([
      [0, 4800, 7200, PREEMPTIBLE],
      [1200, 3600, 4800, { slots: 2 }],
      [1200, 1200, 3000, { slots: 4, parallelism: 3, preemptible: true }],
    ]);
    const pool = { maxNodes: 3, slotsPerNode: 4 };
    const [ideal, real] = [await replay(jobs, pool), await replay(jobs, { ...pool, ...REAL_TIMING })];
    // With real timing the second job is late in any case, so the gang is saved at no cost.
    assert.deepEqual([ideal.late, ideal.preemptions, real.late, real.preemptions], [['c'], 0, ['b'], 1]);
  });

  it('leaves a job running if stopping it would not let the gang start', async () => {
    const jobs = jobsWith([
      [0, 10 * HOUR, 10 * HOUR + 300],
      [0, 2 * HOUR, 20 * HOUR, PREEMPTIBLE],
      [600, 1200, HOUR, { parallelism: 2 }],
    ]);
    const { preemptions, late } = await replay(jobs, { maxNodes: 2, ...REAL_TIMING });
    assert.deepEqual([preemptions, late], [0, ['c']]);
  });

  it('stops a job that is late anyway for each that can still make it', async () => {
    const short = copies(5, (index) => [(index + 1) * HOUR, 600, (index + 2) * HOUR, PREEMPTIBLE]);
    const jobs = jobsWith([[0, 1800, 1920], [60, 10 * HOUR, 10 * HOUR + 360, PREEMPTIBLE], ...short]);
    assert.deepEqual((await replay(jobs, { maxNodes: 1 })).late, ['b']);
    assert.deepEqual((await replay(jobs, { maxNodes: 1, ...REAL_TIMING, nodeStartup: 0 })).late, ['b']);
  });

  it('stops nothing for a job that can wait, is late already, or would only trade one deadline for another', async () => {
    for (const [own, other] of [
      [1000, 200],
      [1000, 15],
      [100, 30],
    ]) {
      const jobs = jobsOf(
        [
          [0, 100, own],
          [10, 10, other],
        ],
        PREEMPTIBLE,
      );
      assert.equal((await replay(jobs, { maxNodes: 1 })).times.a, '0-100', `${own} ${other}`);
    }
  });

  it("trades a running job's deadline for those of three", async () => {
    const jobs = jobsWith([[0, 100, 100, PREEMPTIBLE], ...copies(3, () => [10, 10, 50])]);
    assert.deepEqual((await replay(jobs, { maxNodes: 1 })).late, ['a']);
  });

  it('splits a job where no order of whole jobs would do', async () => {
    const { missed, preemptions } = await replay(
      jobsOf(
        copies(3, () => [0, 200, 300]),
        PREEMPTIBLE,
      ),
      { maxNodes: 2 },
    );
    assert.deepEqual([missed, preemptions], [0, 1]);
  });
});

describe('auto near maxNodes', () => {
  it('leaves no node unused for a job to wait beside', async () => {
    const jobs = jobsOf([...copies(2, () => [0, HOUR, 2 * HOUR]), ...copies(2, () => [3700, HOUR, 7300])]);
    const { missed, times } = await replay(jobs, { maxNodes: 2 });
    assert.deepEqual([missed, times.b], [0, '0-3600']);
  });

  it('still levels a light load on a pool of two', async () => {
    assert.equal((await replay(jobsOf(copies(3, () => [0, 600, 10 * HOUR])), { maxNodes: 2 })).peakNodes, 1);
  });

  it('fills the pool once the optimum is over two fifths of it', async () => {
    const jobs = jobsOf([...copies(9, () => [0, 100, 100]), ...copies(40, () => [200, 100, 100_000])]);
    const peakUnder = async (maxNodes) => (await replay(jobs, { maxNodes })).peakNodes;
    assert.deepEqual([await peakUnder(20), await peakUnder(21)], [20, 9]);
  });

  it('holds long relaxed jobs back among urgent ones, unless the nodes are there anyway', async () => {
    const urgent = copies(40, (index) => [100 * index, 150, 100 * index + 200]);
    const jobs = jobsOf([...copies(2, () => [1000, 2 * HOUR, 10 * HOUR]), ...urgent]);
    const [held, filled] = [await replay(jobs, { maxNodes: 2 }), await replay(jobs, { maxNodes: 2, minNodes: 2 })];
    assert.deepEqual([held.missed, held.times.a, filled.missed], [0, '27000-34200', 11]);
  });

  it('runs exactly as with no limit under one that is far off', async () => {
    for (const preemptible of [false, true]) {
      const jobs = workingDays(0, 2, 1).map((job) => ({ ...job, preemptible }));
      const maxNodes = Math.ceil(2.5 * optimum(jobs).machines);
      assert.deepEqual((await replay(jobs, { maxNodes })).runs, (await replay(jobs)).runs);
    }
  });
});
