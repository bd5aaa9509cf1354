import assert from 'node:assert/strict';
import { Random } from '../../../src/generators/random.js';
import { oneSlotJob, POLICY_NAMES } from '../../../src/index.js';
import { Rig } from '../../support/rig.js';
import { jobsOf, REAL_TIMING, replay, seeds } from '../../support/schedules.js';

const SEEDS = Number(process.env.LAXITY_SEEDS ?? 4);

/** A small pool, and a way to draw jobs of every size for it. */
function draw(seed: number, name) {
  const random = new Random(100 * seed + POLICY_NAMES.indexOf(name));
  const [maxNodes, slotsPerNode] = [random.between(1, 5), random.chance(0.5) ? 1 : 4];
  const job = (id: string, release: number) => {
    const duration = random.between(200, 4000);
    const deadline = release + duration + random.between(0, 6000);
    const parallelism = random.chance(0.25) ? random.between(1, maxNodes) : 1;
    const times = { release, duration, deadline, preemptible: random.chance(0.5) };
    return { ...oneSlotJob(id, times), parallelism, slots: random.between(1, slotsPerNode) };
  };
  return { random, job, pool: { maxNodes, slotsPerNode, policy: { name }, ...(seed % 2 === 0 && REAL_TIMING) } };
}

/** Fails a replay that would never end, whether or not its clock moves. */
function bounded(passes: number) {
  return ({ kind }) => assert.ok(kind !== 'planned' || passes-- > 0, 'the replay does not end');
}

describe('seeded replays under a cap', function () {
  this.timeout(0);

  for (const name of POLICY_NAMES) {
    it(`end under ${name}, within the cap and with fewer preemptions than jobs`, async () => {
      for (const seed of seeds(SEEDS)) {
        const { random, job, pool } = draw(seed, name);
        const jobs = seeds(30).map((index) => job(`job-${index}`, random.between(0, 40_000 / pool.maxNodes)));
        const { peakNodes, preemptions } = await replay(jobs, { ...pool, observer: bounded(3000) });
        assert.ok(peakNodes <= pool.maxNodes && preemptions < jobs.length, `seed ${seed}: ${preemptions} preemptions`);
      }
    });

    it(`finish the first jobs under ${name}, however long more urgent ones keep coming`, async () => {
      for (const seed of seeds(SEEDS / 2)) {
        const { job, pool } = draw(seed, name);
        const first = [job('a', 100), { ...job('b', 100), slots: pool.slotsPerNode, parallelism: pool.maxNodes }];
        // They come faster than they can run, and leave no moment at which two nodes are free.
        const gap = Math.floor(2000 / pool.maxNodes);
        const stream = Array.from({ length: 200_000 / gap }, (_, index) => ({
          ...oneSlotJob(`small-${index}`, { release: index * gap, duration: 2100, deadline: index * gap + 2600 }),
          slots: pool.slotsPerNode,
        }));
        const { runs } = await replay([...first, ...stream], pool);
        const end = Math.max(...runs.filter(({ job }) => job.length === 1).map(({ end }) => end));
        // The rest of the late jobs that can be ahead of them are worth 32 times their work.
        assert.ok(end < 180_000, `seed ${seed}: ${end}`);
      }
    });
  }

  it('lose no more than the best order would, on one node', async () => {
    for (const seed of seeds(15 * SEEDS)) {
      const random = new Random(seed);
      const rows = seeds(8).map(() => [0, random.between(1, 50)]);
      const jobs = jobsOf(rows.map(([release, duration]) => [release, duration, duration + random.between(0, 100)]));
      const byDeadline = jobs.toSorted((a, b) => a.deadline - b.deadline);
      const sizes = seeds(2 ** jobs.length).map((set) => {
        let time = 0;
        const chosen = byDeadline.filter((_job, index) => set & (1 << index));
        return chosen.every(({ duration, deadline }) => (time += duration) <= deadline) ? chosen.length : 0;
      });
      assert.equal((await replay(jobs, { maxNodes: 1 })).missed, jobs.length - Math.max(...sizes), `seed ${seed}`);
    }
  });

  it('have OnTrack foretell 99% of the outcomes', async () => {
    const counts = { jobs: 0, late: 0, wrong: 0 };
    for (const [seed, name] of seeds(SEEDS).flatMap((seed) => POLICY_NAMES.map((name) => [seed, name]))) {
      const { random, job, pool } = draw(seed, name);
      const rig = new Rig(pool);
      const jobs = seeds(6 * pool.maxNodes).map((index) =>
        job(`job-${index}`, random.chance(0.3) ? random.between(200, 5000) : 0),
      );
      for (const { id, release, duration, deadline, slots, parallelism, preemptible } of jobs)
        rig.submit(id, { release, duration, within: deadline - release, slots, parallelism, preemptible });
      // By then the pool has learned how long a pod takes to start.
      await rig.runUntil(140);
      const foretold = jobs.map(({ id }) => rig.condition(id, 'OnTrack').status);
      await rig.runUntil(1e6, () => jobs.every(({ id }) => rig.status(id).phase === 'Succeeded'));
      jobs.forEach(({ id, deadline }, index) => {
        const inTime = rig.timesOf(id).at(-1)[1] <= deadline;
        counts.jobs++;
        counts.late += Number(!inTime);
        counts.wrong += Number(inTime !== (foretold[index] === 'True'));
      });
    }
    assert.ok(counts.late > counts.jobs / 6 && counts.wrong <= counts.jobs / 100, JSON.stringify(counts));
    if (process.env.LAXITY_SEEDS) console.log(counts);
  });
});
