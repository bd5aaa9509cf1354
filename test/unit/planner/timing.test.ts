import assert from 'node:assert/strict';
import { Random } from '../../../src/generators/random.js';
import { generate, immediatePeakNodes, POLICY_NAMES } from '../../../src/index.js';
import { jobsOf, replay, seeds } from '../../support/schedules.js';

describe('real timing', () => {
  it('misses no job that had the laxity for a node to start, under any policy', async () => {
    for (const [index, name] of [...POLICY_NAMES, ...Array(60).fill('auto')].entries()) {
      const jobs = generate('any', { seed: index, jobs: 40, scale: 1200, preemptible: index % 2 === 0 });
      const { late } = await replay(jobs, { policy: { name }, nodeStartup: 120, idleTimeout: 30, preemptionCost: 10 });
      assert.deepEqual(
        jobs.filter((job) => late.includes(job.id) && job.deadline - job.release - job.duration >= 120),
        [],
        `${name}, seed ${index}`,
      );
    }
  });

  it('misses no job that keeps to its estimate, whatever the others do', async () => {
    for (const seed of seeds(20)) {
      const random = new Random(seed);
      const jobs = generate('any', { seed, jobs: 40, scale: 3000, preemptible: seed % 2 === 0 }).map((job) => ({
        ...job,
        duration: Math.ceil(job.estimate * [0.3, 1, 1, 1.2, 3][random.between(0, 4)]),
      }));
      const { late } = await replay(jobs);
      assert.deepEqual(
        jobs.filter((job) => late.includes(job.id) && job.duration <= job.estimate),
        [],
        `seed ${seed}`,
      );
    }
  });

  it('orders a node ahead by its start-up time and the margin', async () => {
    const { times } = await replay(jobsOf([[0, 1000, 1400]]), {
      policy: { name: 'medium-fit' },
      nodeStartup: 100,
      safetyMargin: 60,
    });
    assert.equal(times.a, '220-1220');
  });

  it('gives the slot of a job that ends early to the next at once', async () => {
    const [a, b] = jobsOf([
      [0, 100, 200],
      [0, 100, 200],
    ]);
    assert.equal((await replay([{ ...a, duration: 30 }, b])).times.b, '30-130');
  });

  it('keeps an idle node for its time-out, and uses it again', async () => {
    const { nodeSeconds, times } = await replay(
      jobsOf([
        [0, 10, 500],
        [90, 10, 500],
      ]),
      { nodeStartup: 60, idleTimeout: 30 },
    );
    assert.deepEqual([times, nodeSeconds], [{ a: '60-70', b: '90-100' }, 130]);
  });

  it('orders no node for a late job that a slot will reach sooner', async () => {
    const { times, peakNodes } = await replay(
      jobsOf([
        [0, 100, 500],
        [200, 10, 215],
      ]),
      { nodeStartup: 120 },
    );
    assert.deepEqual([times.b, peakNodes], ['220-230', 1]);
  });
});

describe('jobs of different sizes', () => {
  const sized = (list) =>
    jobsOf(list.map(([, ...times]) => times)).map((job, index) => ({ ...job, slots: list[index][0] }));

  it('never overfill a node or split a gang, and miss nothing', async () => {
    for (const seed of seeds(25)) {
      const random = new Random(seed);
      const jobs = generate('any', { seed, jobs: 40, scale: 2000 }).map((job) => ({
        ...job,
        slots: 2 ** random.between(0, 3),
        parallelism: random.chance(0.2) ? 3 : 1,
        preemptible: random.next() < (seed % 3) / 2,
      }));
      assert.equal((await replay(jobs, { slotsPerNode: 8 })).missed, 0, `seed ${seed}`);
    }
  });

  it('share a node with those that end when they do', async () => {
    const { runs } = await replay(
      sized([
        [5, 0, 100, 100],
        [5, 0, 9000, 9000],
        [3, 1, 8000, 8001],
        [3, 2, 90, 92],
      ]),
      { slotsPerNode: 8 },
    );
    const nodeOf = Object.fromEntries(runs.map(({ job, node }) => [job, node]));
    assert.deepEqual([nodeOf.c, nodeOf.d], [nodeOf.b, nodeOf.a]);
  });

  it('do not starve a large one or force a node for it', async () => {
    const small = Array.from({ length: 24 }, (_, index) => [1, 0, 30 + index, 1000]);
    const { peakNodes, missed } = await replay(sized([...small, [8, 1, 100, 400]]), { slotsPerNode: 8 });
    assert.deepEqual([peakNodes, missed], [1, 0]);
  });

  it('are packed by best fit when started at once', () => {
    assert.equal(
      immediatePeakNodes(
        sized([
          [5, 0, 9, 9],
          [6, 0, 9, 9],
          [2, 1, 9, 10],
          [3, 2, 9, 11],
          [8, 11, 1, 12],
        ]),
        8,
      ),
      2,
    );
  });
});
