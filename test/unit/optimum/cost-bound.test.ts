import assert from 'node:assert/strict';
import { Random } from '../../../src/generators/random.js';
import { costLowerBound, InputError } from '../../../src/index.js';
import { cheapestCommitment } from '../../../src/replay/cheapest-commitment.js';
import { jobsOf, seeds } from '../../support/schedules.js';

const END = 10;
const range = (count) => [...Array(count).keys()];
/** A node-second costs 1 on demand. */
const PRICES = { nodePrice: 3600, committedPrice: 1800, spotPrice: 900 };

/** Tries every schedule of whole seconds, by the work that each job has left. */
function cheapestByTrying(jobs, committed, spotAt) {
  const lastDeadline = Math.max(...jobs.map(({ deadline }) => deadline));
  let costs = new Map([[jobs.map(({ duration }) => duration).join(), 0]]);
  for (const time of range(END)) {
    const next = new Map();
    for (const [key, cost] of costs) {
      for (const set of range(2 ** jobs.length)) {
        const runs = jobs.map((_, index) => (set >> index) & 1);
        const left = key.split(',').map((seconds, index) => seconds - runs[index]);
        if (jobs.some((job, index) => runs[index] && (time < job.release || time >= job.deadline || left[index] < 0)))
          continue;
        const above = Math.max(0, runs.reduce((a, b) => a + b) - committed);
        const spot = Math.min(above, spotAt(time));
        next.set(left.join(), Math.min(next.get(left.join()) ?? Infinity, cost + spot / 4 + above - spot));
      }
    }
    costs = next;
  }
  return costs.get(jobs.map(() => 0).join()) + (committed * lastDeadline) / 2;
}

describe('the lower bound on the bill', () => {
  it('is that of the cheapest of all schedules', () => {
    for (const seed of seeds(150)) {
      const random = new Random(seed);
      const times = range(4).map((index) => {
        const release = index === 0 ? 0 : random.between(0, 5);
        const deadline = random.between(release + 1, END);
        return [release, random.between(1, Math.min(4, deadline - release)), deadline];
      });
      const stock = range(random.between(1, 6)).map(() => random.between(0, 2));
      const spotAvailability = [...stock, 99].map((nodes, time) => ({ time, nodes }));
      const committedNodes = random.between(0, 2);
      assert.equal(
        costLowerBound(jobsOf(times), { ...PRICES, committedNodes, spotAvailability }),
        cheapestByTrying(jobsOf(times), committedNodes, (time) => stock[time % stock.length]),
        `seed ${seed}`,
      );
    }
  });

  it('counts slots as parts of nodes, and passes over spot that is no cheaper', () => {
    const jobs = jobsOf([[0, 10, 10]], { slots: 2, parallelism: 3 });
    assert.equal(costLowerBound(jobs, { ...PRICES, committedNodes: 1, spotPrice: 7200 }, 4), 5 + 5);
  });

  it('refuses prices that make no sense', () => {
    const jobs = jobsOf([[0, 10, 10 ** 8]]);
    const flicker = [0, 1, 2].map((time) => ({ time, nodes: time }));
    for (const prices of [
      {},
      { nodePrice: -1 },
      { ...PRICES, spotAvailability: flicker.toReversed() },
      { ...PRICES, spotAvailability: flicker },
    ])
      assert.throws(() => costLowerBound(jobs, prices), InputError);
  });
});

describe('the cheapest commitment', () => {
  it('is found from any guess, in few tries, and is the smallest of equals', async () => {
    for (const [best, guess] of [
      [0, 0],
      [0, 400],
      [137, 0],
      [137, 136],
      [137, 500],
      [500, 3],
    ]) {
      let tries = 0;
      const costAt = (nodes) => (tries++, Math.max(best - nodes, 0, nodes - best - 5));
      assert.equal(await cheapestCommitment(costAt, guess, 500), best);
      assert.ok(tries < 50, `${tries} tries`);
    }
  });
});
