import assert from 'node:assert/strict';
import { Random } from '../../../src/generators/random.js';
import { oneSlotJob } from '../../../src/index.js';
import { POLICY_NAMES } from '../../../src/policies/policy.js';
import { REAL_TIMING, replay, seeds } from '../../support/schedules.js';

function job(id, release, duration, estimate, within, family = 'family') {
  return { ...oneSlotJob(`${id}`, { release, duration, deadline: release + within }), estimate, family };
}

const batch = (name, count, ...times) => Array.from({ length: count }, (_, index) => job(name + index, ...times));

/** Families that mostly use a small share of their limits, and now and then all. */
function padded(random: Random) {
  const families = seeds(4).map(() => ({ limit: random.between(600, 7200), share: random.between(1, 100) / 100 }));
  return seeds(40).map((id) => {
    const family = random.between(0, 3);
    const { limit, share } = families[family];
    const duration = random.chance(0.2) ? limit : Math.ceil(limit * share);
    return job(id, 2000 * random.between(0, 10), duration, limit, limit + random.between(200, 9000), `${family}`);
  });
}

describe('planning with learned durations', () => {
  for (const name of POLICY_NAMES) {
    it(`starts every job by its deadline less its limit, with ${name}`, async () => {
      for (const seed of seeds(8)) {
        const jobs = padded(new Random(seed));
        const { runs } = await replay(jobs, { policy: { name }, ...(seed % 2 === 0 && REAL_TIMING) });
        const latest = new Map(jobs.map(({ id, deadline, estimate }) => [id, deadline - estimate]));
        const late = runs.filter(({ job, start }) => start > latest.get(job));
        assert.deepEqual(late, [], `seed ${seed}`);
      }
    });
  }

  it('sizes the level by what a family takes', async () => {
    const jobs = [job('first', 0, 60, 3600, 3600), ...batch('next', 40, 100, 60, 3600, 7200)];
    const { peakNodes, missed } = await replay(jobs);
    assert.deepEqual([peakNodes, missed], [1, 0]);
  });

  it('finds out early that a batch takes longer than its family did', async () => {
    const jobs = [job('first', 0, 10, 1000, 1000), ...batch('next', 40, 100, 1000, 1000, 2500)];
    const { peakNodes, missed } = await replay(jobs);
    assert.ok(peakNodes < 30 && missed === 0, `${peakNodes} nodes, ${missed} late`);
  });

  it('does not start many small batches together to find that out', async () => {
    const families = seeds(20).flatMap((family) => [
      job(`first${family}`, 1000 * family, 10, 1000, 1000, `${family}`),
      ...batch(`next${family}-`, 3, 30_000, 10, 1000, 9000, `${family}`),
    ]);
    assert.ok((await replay(families)).peakNodes <= 2);
  });

  it('waits no longer with a batch that declares nothing, once it outruns its history', async () => {
    const jobs = [
      ...seeds(20).map((id) => job(id, 100 * id, 10, 10, 50)),
      ...batch('real', 10, 5000, 3000, 3000, 4000),
    ];
    assert.deepEqual((await replay(jobs, { withoutDurations: true })).late, []);
  });

  it('keeps a half-empty pool open to urgent jobs where others end a little early', async () => {
    const jobs = [
      ...batch('theirs', 5, 0, 270, 300, 4000, 'theirs'),
      ...batch('ours', 20, 10_000, 3600, 3600, 15_000),
      ...batch('urgent', 3, 10_100, 300, 300, 600, 'urgent'),
    ];
    const { peakNodes, late } = await replay(jobs, { maxNodes: 12 });
    assert.ok(peakNodes < 10 && late.length === 0, `${peakNodes} nodes, ${late} late`);
  });

  it('puts nothing off once what jobs declare would need half of maxNodes', async () => {
    const atOnce = async (within) => {
      const jobs = [job('first', 0, 10, 1000, 1000), ...batch('next', 10, 100, 10, 1000, within)];
      return (await replay(jobs, { maxNodes: 10 })).peakNodes;
    };
    assert.deepEqual([await atOnce(2000), await atOnce(4000)], [10, 1]);
  });

  it('misses nothing in a small pool where a family suddenly takes all that it declares', async () => {
    const jobs = [job('first', 0, 10, 1000, 1000), ...batch('next', 30, 100, 1000, 1000, 3100)];
    for (const name of POLICY_NAMES)
      assert.deepEqual((await replay(jobs, { maxNodes: 10, policy: { name } })).late, [], name);
  });

  it('ends jobs early where others have overrun, and only there', async () => {
    const timesAfter = async (took) => {
      const earlier = seeds(10).map((id) => job(id, 2000 * id, took, 1000, 1500, 'other'));
      return (await replay([...earlier, ...batch('next', 2, 30_000, 1200, 1000, 2000)])).times;
    };
    assert.deepEqual([(await timesAfter(1200)).next1, (await timesAfter(1000)).next1], ['30000-31200', '31000-32200']);
  });

  it('levels a daily batch that declares nothing from its second day', async () => {
    const jobs = [0, 1, 2].flatMap((day) => batch(`day${day}-`, 12, day * 86_400, 600, 600, 7200));
    const { runs, missed } = await replay(jobs, { withoutDurations: true });
    const atOnce = [0, 1, 2].map((day) => runs.filter(({ start }) => start === day * 86_400).length);
    assert.deepEqual([atOnce, missed], [[12, 1, 1], 0]);
  });
});
