import assert from 'node:assert/strict';
import { workingDays } from '../../../src/generators/working-days.js';
import { createPolicy, generate, oneSlotJob, optimum } from '../../../src/index.js';
import { jobsOf, replay, seeds } from '../../support/schedules.js';

const HOUR = 3600;
const copies = (count, times) => Array(count).fill(times);
const mixed = (seed, jobs = 40, scale = 3000) =>
  generate('any', { seed, jobs, scale }).map((job, index) => ({ ...job, preemptible: (index + seed) % 3 < seed % 4 }));

describe('auto', () => {
  it('levels a burst on the optimum', async () => {
    const { peakNodes, times } = await replay(jobsOf(copies(6, [0, 10, 30])));
    assert.deepEqual([peakNodes, Object.values(times)], [2, ['0-10', '0-10', '10-20', '10-20', '20-30', '20-30']]);
  });

  it('packs short jobs ahead of long ones that would block them', async () => {
    const { peakNodes, times } = await replay(
      jobsOf([
        [0, 100, 120],
        [0, 5, 30],
        [0, 5, 30],
      ]),
    );
    assert.deepEqual([peakNodes, times.a], [1, '10-110']);
  });

  it('preempts for a much nearer deadline, and not for a slightly nearer one', async () => {
    const withSecond = async (deadline) =>
      (
        await replay(
          jobsOf(
            [
              [0, 100, 1000],
              [10, 10, deadline],
            ],
            { preemptible: true },
          ),
        )
      ).times.a;
    assert.deepEqual([await withSecond(50), await withSecond(900)], ['0-10 20-110', '0-100']);
  });

  it('preempts rather than pass the level on a node that is idle', async () => {
    // Three nodes linger from a peak that has left the horizon, and the level is one.
    const jobs = jobsOf([...copies(3, [0, 10, 10]), [500, 1000, 9000], [600, 10, 610]], { preemptible: true });
    const { times } = await replay(jobs, { horizon: 60, idleTimeout: 1000 });
    assert.deepEqual([times.d, times.e], ['500-600 610-1510', '600-610']);
  });

  it('starts a long job with little laxity before a short one whose deadline is a little nearer', async () => {
    const { times } = await replay(
      jobsOf(
        [
          [0, 10, 900],
          [0, 700, 1000],
        ],
        { preemptible: true },
      ),
    );
    assert.deepEqual(times, { a: '700-710', b: '0-700' });
  });

  it('holds a long relaxed job back among urgent ones, unless minNodes is there anyway', async () => {
    const jobs = jobsOf([
      ...Array.from({ length: 20 }, (_, index) => [index * 100, 50, index * 100 + 60]),
      [955, 5000, 20_000],
    ]);
    const [held, filled] = [await replay(jobs), await replay(jobs, { minNodes: 2 })];
    assert.deepEqual([held.peakNodes, filled.times.u], [1, '955-5955']);
  });

  it('uses a past peak until that leaves the horizon', async () => {
    const jobs = jobsOf([...copies(3, [0, HOUR, 1.5 * HOUR]), ...copies(3, [10 * HOUR, HOUR, 20 * HOUR])]);
    assert.equal((await replay(jobs)).times.f, `${10 * HOUR}-${11 * HOUR}`);
    assert.equal((await replay(jobs, { horizon: 2 * HOUR })).times.f, `${12 * HOUR}-${13 * HOUR}`);
  });

  it("stays near the optimum on a team's working days", async () => {
    for (const seed of seeds(3)) {
      const jobs = workingDays(0, 3, seed);
      assert.ok((await replay(jobs)).peakNodes <= 1.35 * optimum(jobs).machines);
    }
  });

  it('misses nothing and needs no rescue on mixed pools', async () => {
    for (const seed of seeds(40)) {
      const { missed, rescued } = await replay(mixed(seed));
      assert.deepEqual({ missed, rescued }, { missed: 0, rescued: 0 }, `seed ${seed}`);
    }
  });

  it('decides nothing by a later release', async () => {
    for (const seed of seeds(12)) {
      const jobs = mixed(seed);
      const cut = jobs[25].release;
      const startsBefore = async (some) =>
        (await replay(some, { nodeStartup: 30 })).runs
          .filter(({ start }) => start < cut)
          .map(({ job, node, start }) => `${job} ${node} ${start}`)
          .sort();
      assert.deepEqual(await startsBefore(jobs), await startsBefore(jobs.filter(({ release }) => release < cut)));
    }
  });

  it('hands jobs to the guard rather than pass four times the optimum, and stays within its bound', async () => {
    // Each job fits into the laxity of the one before and comes just after that has started, so one machine would do.
    const jobs = [];
    let guarded = 0;
    const watched = (setup) => {
      const policy = createPolicy(setup);
      const decide = (input) => {
        const decision = policy.decide(input);
        guarded = Math.max(guarded, policy.memory().epochs.filter(({ part }) => part.startsWith('guard/')).length);
        return decision;
      };
      return { decide, memory: () => policy.memory() };
    };
    for (let [release, duration] = [0, 4 ** 8]; duration >= 4; duration /= 4) {
      jobs.push(oneSlotJob(`nested-${jobs.length}`, { release, duration, deadline: release + 3 * duration }));
      release = 1 + (await replay(jobs)).runs.find(({ job }) => job === jobs.at(-1).id).start;
    }
    const { missed, peakNodes, machinesOpened } = await replay(jobs, { createPolicy: watched });
    assert.deepEqual([optimum(jobs).machines, missed], [1, 0]);
    assert.ok(
      guarded > 0 && peakNodes > 4 && machinesOpened <= 4 + 16,
      `${guarded} epochs, ${peakNodes} nodes, ${machinesOpened} opened`,
    );
  });
});
