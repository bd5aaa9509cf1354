import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Random } from '../../../src/generators/random.js';
import { generate, oneSlotJob, optimum, RunningOptimum } from '../../../src/index.js';
import { demandOf } from '../../../src/optimum/demand.js';
import { Flow } from '../../../src/optimum/flow.js';
import { optimumOf } from '../../../src/optimum/optimum.js';
import { ShareIndex } from '../../../src/optimum/share-index.js';
import { Share } from '../../../src/optimum/share.js';
import { Steps } from '../../../src/optimum/steps.js';
import { jobsOf, seeds, workInside } from '../../support/schedules.js';

const END = 9;

const smallJobs = fc
  .array(fc.tuple(fc.nat(END - 1), fc.nat(END), fc.nat(END), fc.integer({ min: 1, max: 3 })), {
    minLength: 1,
    maxLength: 12,
  })
  .map((draws) =>
    draws.map(([release, window, share, slots], index) => {
      const deadline = release + 1 + (window % (END - release));
      return { ...oneSlotJob(`${index}`, { release, deadline, duration: 1 + (share % (deadline - release)) }), slots };
    }),
  );

/** The paper's strong density, over every set of seconds. */
function bruteForce(jobs) {
  let best = 0;
  for (let set = 1; set < 2 ** END; set++) {
    const intervals = [...Array(END).keys()]
      .filter((second) => set & (1 << second))
      .map((second) => [second, second + 1]);
    best = Math.max(best, Math.ceil(workInside(jobs, intervals) / intervals.length));
  }
  return best;
}

function assertWitness(jobs, { machines, witness: { intervals, work, length } }) {
  intervals.forEach(([start, end], index) =>
    assert.ok(start < end && start >= (intervals[index - 1]?.[1] ?? -Infinity)),
  );
  assert.equal(
    length,
    intervals.reduce((total, [start, end]) => total + end - start, 0),
  );
  assert.equal(work, workInside(jobs, intervals));
  assert.equal(Math.ceil(work / length), machines);
}

describe('the optimum', () => {
  it('matches strong density by brute force, with a witness that checks', () => {
    const holds = fc.property(smallJobs, (jobs) => {
      assert.equal(optimum(jobs).machines, bruteForce(jobs));
      assertWitness(jobs, optimum(jobs));
    });
    fc.assert(holds, { seed: 1, numRuns: 400 });
  });

  it('finds a witness of two intervals where no single one will do', () => {
    const jobs = jobsOf([
      [0, 1, 1],
      [0, 1, 1],
      [2, 1, 3],
      [2, 1, 3],
      [0, 2, 3],
    ]);
    assert.deepEqual(optimum(jobs), {
      machines: 3,
      witness: {
        intervals: [
          [0, 1],
          [2, 3],
        ],
        work: 5,
        length: 2,
      },
    });
  });

  it('has a witness that checks on large instances', () => {
    for (const seed of seeds(5)) {
      const jobs = generate('any', { seed, jobs: 1000, scale: 100_000 });
      assertWitness(jobs, optimum(jobs));
    }
  });

  it('is the same for starting from a sample, even one that misleads', () => {
    for (const seed of seeds(3)) {
      const drawn = generate('any', { seed, jobs: 2100, scale: 200 }).map((job, index) => {
        const shift = seed === 1 && index % 8 === 0 ? -1000 : 5 * index;
        return { ...job, release: job.release + shift, deadline: job.deadline + shift };
      });
      const jobs = seed === 1 ? drawn.map((job, index) => ({ ...job, slots: index % 8 === 0 ? 1 : 20 })) : drawn;
      assert.equal(optimum(jobs).machines, optimumOf(jobs.map(demandOf)).machines);
      assertWitness(jobs, optimum(jobs));
    }
  });

  it('is 0 for no jobs', () => assert.equal(optimum([]).machines, 0));
});

describe('a flow', () => {
  it('needs no more machines than its demands ever did, whichever are removed and added', () => {
    for (const seed of seeds(30)) {
      const [random, flow] = [new Random(seed), new Flow()];
      const present: Share[] = [];
      let most = 0;
      for (const job of generate('any', { seed, jobs: 120 })) {
        if (present.length > 20) flow.remove(present.splice(random.between(0, 20), 1)[0]);
        // In no order of time, so that the searches come back to the same shares.
        const release = random.between(0, 30);
        present.push(...flow.add([demandOf({ ...job, release, deadline: release + job.deadline - job.release })]));
        most = Math.max(most, optimumOf(present.map(({ demand }) => demand)).machines);
        assert.equal(flow.machines, most, `seed ${seed}`);
      }
    }
  });
});

describe('the index of shares', () => {
  it('finds every share that holds a second, whenever it took that', () => {
    const [random, index, free] = [new Random(1), new ShareIndex(), new Steps()];
    const shares: Share[] = [];
    for (let count = 0; count < 600; count++) {
      shares.push(new Share({ id: `${count}`, release: 0, deadline: 1e6, duration: 1e6, width: 1 }));
      index.add(shares[count]);
      const [share, time] = [shares[random.between(0, count)], random.between(0, 10 * count)];
      free.add(time, time + 1, 1);
      const taken = share.take(free, 1);
      free.add(time, time + 1, taken - 1);
      const times = new Steps();
      times.add(time, time + 1, 1);
      assert.ok(index.some(times, (each) => each === share));
    }
  });
});

describe('the running optimum', () => {
  it('equals the optimum of the jobs so far, through arrivals and withdrawals', () => {
    for (const seed of seeds(30)) {
      const running = new RunningOptimum(1e6);
      let present = [];
      for (const [index, job] of generate('any', { seed, jobs: 40 }).entries()) {
        running.add(job);
        present.push(job);
        if (index % 7 === 6) {
          running.revise(present[index % 3].id, undefined);
          present = present.toSpliced(index % 3, 1);
        }
        assert.equal(running.at(job.release), optimum(present).machines, `seed ${seed}`);
      }
    }
  });

  it('may trail when lazy, is never too high, and catches up when it says', () => {
    const jobs = generate('any', { seed: 1, jobs: 1500, scale: 2000 });
    const [lazy, exact] = [new RunningOptimum(1e6), new RunningOptimum(1e6)];
    let trailed = 0;
    for (const job of jobs) {
      lazy.add(job);
      exact.add(job);
      assert.ok(lazy.lazyAt(job.release) <= exact.at(job.release));
      if (lazy.catchesUpAt < Infinity) trailed++;
    }
    assert.ok(trailed > 0 && lazy.catchesUpAt < Infinity);
    const burst = jobsOf(Array(1000).fill([2000, 10, 2010])).map((job, index) => ({ ...job, id: `burst-${index}` }));
    for (const job of burst) lazy.add(job);
    assert.ok(lazy.lazyAt(2000) >= 1000);
    jobs.push(...burst);
    assert.equal(lazy.lazyAt(Math.min(lazy.catchesUpAt, 1e5)), optimum(jobs).machines);
  });

  it('stays a proven lower bound when it reaches its effort limit', () => {
    const jobs = generate('any', { seed: 2, jobs: 600, scale: 2000 });
    const hasty = new RunningOptimum(1e6, [], 20);
    for (const job of jobs) {
      hasty.add(job);
      hasty.at(job.release);
    }
    const [machines, exact] = [hasty.at(2000), optimum(jobs).machines];
    assertWitness(jobs, { machines, witness: hasty.evidence() });
    assert.ok(machines > 0 && machines < exact, `${machines} of ${exact}`);
  });

  it('keeps a peak over a restart, until it leaves the horizon', () => {
    const running = new RunningOptimum(3000);
    for (const job of jobsOf([
      [0, 10, 10],
      [0, 10, 10],
      [0, 10, 10],
      [2000, 10, 2010],
    ]))
      running.add(job);
    assert.equal(running.at(2500), 3);
    for (const each of [running, new RunningOptimum(3000, running.peaks())])
      assert.deepEqual(
        [2900, 3200, 5200].map((time) => each.at(time)),
        [3, 1, 0],
      );
  });
});
