import assert from 'node:assert/strict';
import { Random } from '../../../src/generators/random.js';
import { costLowerBound, oneSlotJob, simulate } from '../../../src/index.js';
import { spotWithFallback } from '../../../src/replay/fallback.js';
import { jobsOf, REAL_TIMING, replay, seeds } from '../../support/schedules.js';

const HOUR = 3600;
const PRICES = { objective: 'Cost', nodePrice: 1, committedPrice: 0.55, spotPrice: 0.3 };
const range = (count) => [...Array(count).keys()];

function scenario(seed) {
  const random = new Random(seed);
  const pick = (items) => items[random.between(0, items.length - 1)];
  const slotsPerNode = pick([1, 1, 4]);
  const jobs = range(25).map((index) => {
    const [release, duration] = [index && random.between(0, 4 * HOUR), random.between(10, pick([300, 2 * HOUR]))];
    const deadline = release + duration + 200 + random.between(0, pick([100, duration * 2, 6 * HOUR]));
    return {
      ...oneSlotJob(`job-${index}`, { release, duration, deadline, preemptible: random.chance(0.5) }),
      slots: random.between(1, slotsPerNode),
      parallelism: pick([1, 1, 1, 3]),
    };
  });
  let time = 0;
  const spotAvailability = range(8).map((index) => ({
    time: (time += index && random.between(1, HOUR)),
    nodes: pick([0, 0, 1, 4, 1000]),
  }));
  const timing = pick([{}, { preemptionCost: 60 }, REAL_TIMING]);
  return {
    jobs,
    options: { ...PRICES, ...timing, slotsPerNode, spotAvailability, committedNodes: pick([0, 0, 1, 3]) },
  };
}

describe('the objective Cost', () => {
  it('misses no deadline, runs on no spot that is not there, and pays for all that it uses', async () => {
    let reclaims = 0;
    for (const seed of seeds(40)) {
      const { jobs, options } = scenario(seed);
      const runs = [];
      const result = await simulate(jobs, { ...options, onRun: (run) => runs.push(run) });
      assert.deepEqual([result.missed, result.rescued], [0, 0], `seed ${seed}`);
      assert.ok(result.cost.total >= costLowerBound(jobs, options, options.slotsPerNode) - 1e-9, `seed ${seed}`);
      reclaims += result.reclaims;

      const trace = options.spotAvailability;
      const period = trace.at(-1).time;
      const spot = runs.filter(({ capacity }) => capacity === 'spot');
      const changes = range(Math.ceil((14 * HOUR) / period)).flatMap((lap) =>
        trace.map(({ time }) => lap * period + time),
      );
      for (const time of [...changes, ...spot.map(({ start }) => start)]) {
        const used = new Set(spot.filter(({ start, end }) => start <= time && time < end).map(({ node }) => node));
        assert.ok(used.size <= trace.findLast((row) => row.time <= time % period).nodes, `seed ${seed} at ${time}`);
      }
      for (const { id, duration, preemptible } of jobs) {
        const own = runs.filter(({ job }) => job === id);
        if (preemptible) continue;
        assert.equal(own.at(-1).end - own.at(-1).start, duration, `${id} of seed ${seed} did not start again`);
        assert.ok(own.every(({ start, end, capacity }) => capacity === 'spot' || end - start === duration));
      }
    }
    assert.ok(reclaims > 100);
  });

  it('keeps the deadline that spot with fallback loses to a reclaim', async () => {
    const spotAvailability = [
      { time: 0, nodes: 1 },
      { time: 900, nodes: 0 },
      { time: 9000, nodes: 0 },
    ];
    const jobs = jobsOf([[0, 1000, 1500]]);
    const missedBy = async (createPolicy) =>
      (await simulate(jobs, { ...PRICES, spotAvailability, createPolicy })).missed;
    assert.deepEqual([await missedBy(undefined), await missedBy(spotWithFallback(jobs, spotAvailability))], [0, 1]);
  });

  it('has a long job wait a little after a stock-out, and a short one hardly', async () => {
    const spotAvailability = [
      { time: 0, nodes: 0 },
      { time: 1500, nodes: 9 },
      { time: 90_000, nodes: 9 },
    ];
    const { times } = await replay(
      jobsOf([
        [0, 4000, 20_000],
        [0, 40, 20_000],
      ]),
      { ...PRICES, spotAvailability },
    );
    assert.deepEqual(times, { a: '2500-6500', b: '1510-1550' });
  });
});

describe('a bill', () => {
  it('has the commitment for its whole term, and on demand what that does not cover', async () => {
    const jobs = jobsOf([
      [0, HOUR, HOUR],
      [0, HOUR, HOUR],
      [3 * HOUR, HOUR, 4 * HOUR],
    ]);
    const { cost } = await simulate(jobs, {
      nodePrice: 2,
      committedPrice: 1,
      committedNodes: 1,
      idleTimeout: HOUR / 2,
    });
    // The last node is idle for half an hour after the last deadline.
    assert.deepEqual(cost, { total: 4 + 3 + 1, committed: 4, onDemand: 3 + 1, spot: 0 });
  });

  it('changes no schedule under the objective Peak', async () => {
    for (const seed of seeds(5)) {
      const {
        jobs,
        options: { slotsPerNode, spotAvailability },
      } = scenario(seed);
      const priced = { ...PRICES, objective: 'Peak', committedNodes: 2, slotsPerNode, spotAvailability };
      assert.deepEqual((await replay(jobs, priced)).times, (await replay(jobs, { slotsPerNode })).times);
    }
  });
});
