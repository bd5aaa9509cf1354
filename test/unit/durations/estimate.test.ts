import assert from 'node:assert/strict';
import { affectedBy, estimate, expectedAfter, isOutdated } from '../../../src/durations/estimate.js';
import { CAPACITY, DurationHistory } from '../../../src/durations/history.js';
import { Random } from '../../../src/generators/random.js';
import { seeds } from '../../support/schedules.js';

const times = (count, sample) => Array.from({ length: count }, () => sample);

/** The estimate for a job of ours/report with a window of 1,300 s, after the runs given as `'namespace/family': samples`. */
function after(runs, declared?) {
  const history = new DurationHistory();
  for (const [name, samples] of Object.entries(runs)) {
    const [namespace, family] = name.split('/');
    for (const sample of samples) history.add({ namespace, family }, sample, 0);
  }
  return estimate(declared, 1300, history.summariesOf({ namespace: 'ours', family: 'report' }));
}

describe('the estimate of a job that declares a duration', () => {
  const asDeclared = { source: 'Declared', duration: 1000, expected: 1000, margin: 0 };

  it('is that duration with no history, or where jobs take what they declare', () => {
    assert.deepEqual(after({}, 1000), asDeclared);
    assert.deepEqual(after({ 'ours/report': times(5, [590, 600]), 'theirs/x': times(50, [60, 60]) }, 1000), asDeclared);
  });

  it('goes by the share that its family uses, else its namespace, else the pool', () => {
    const runs = { 'theirs/x': times(5, [30, 60]), 'ours/other': times(5, [15, 60]), 'ours/report': [[60, 600]] };
    const by = (count) => after(Object.fromEntries(Object.entries(runs).slice(0, count)), 1000);
    assert.deepEqual(
      [by(1), by(2), by(3)],
      [
        { ...asDeclared, source: 'Pool', expected: 500 },
        { ...asDeclared, source: 'Namespace', expected: 250 },
        { ...asDeclared, source: 'Family', expected: 100 },
      ],
    );
  });

  it("takes nothing from a few jobs of other families, or from another namespace's family of its name", () => {
    assert.deepEqual(after({ 'ours/other': times(2, [1, 60]), 'theirs/report': times(2, [1, 60]) }, 1000), asDeclared);
  });

  it('goes by the run times of its family where those declared none', () => {
    assert.equal(after({ 'ours/report': times(3, [200, 0]) }, 1000).expected, 200);
  });

  it('is not thrown by a duration that has been corrected', () => {
    const [raised, lowered] = [
      [3600, 60],
      [3600, 86_400],
    ].map((sample) => after({ 'ours/report': [sample] }, 4000));
    assert.deepEqual([raised.expected, raised.margin, lowered.expected], [4000, 2000, 3600]);
  });

  it('keeps room for all that its own family has run', () => {
    assert.equal(after({ 'ours/report': [[3600, 600]] }, 600).margin, 3000);
  });

  it('has a margin of what others have overrun by, and none for one in a hundred', () => {
    const kept = (count) => times(count, [1000, 1000]);
    assert.equal(after({ 'ours/other': [...kept(90), ...times(10, [1200, 1000])] }, 3000).margin, 600);
    assert.equal(after({ 'ours/other': [...kept(99), [1200, 1000]] }, 3000).margin, 0);
  });

  it("is not moved by hours for a short job's lost seconds", () => {
    assert.equal(after({ 'ours/other': times(10, [4, 1]) }, 30_000).margin, 300);
  });

  it('pays nothing for others once its family or its namespace has a long clean record', () => {
    const theirs = { 'theirs/x': times(50, [1200, 1000]) };
    assert.equal(after({ 'ours/report': times(19, [1000, 1000]), ...theirs }, 1000).margin, 200);
    assert.equal(after({ 'ours/other': times(20, [1000, 1000]), ...theirs }, 1000).margin, 0);
    assert.equal(after({ 'ours/report': times(20, [1000, 1000]), 'ours/x': theirs['theirs/x'] }, 1000).margin, 0);
  });

  it('keeps its duration, and a bounded margin, whatever other namespaces do', () => {
    for (const seed of seeds(200)) {
      const random = new Random(seed);
      const odd = () => 10 ** random.between(0, 7);
      const declared = odd();
      const theirs = Array.from({ length: random.between(1, 30) }, () => [odd(), random.chance(0.2) ? 0 : odd()]);
      const { duration, expected, margin } = after({ 'theirs/report': theirs }, declared);
      assert.equal(duration, declared);
      assert.ok(expected >= 1 && expected <= declared && margin >= 0 && margin <= Math.ceil(declared / 2), `${seed}`);
    }
  });
});

describe('the estimate of a job that declares none', () => {
  it('has no duration until its own family has a run', () => {
    const { source, duration } = after({ 'ours/other': times(50, [60, 0]), 'theirs/report': times(50, [60, 0]) });
    assert.deepEqual([source, duration], ['None', undefined]);
  });

  const of = (...seconds) => after({ 'ours/report': seconds.map((ran) => [ran, 0]) });

  it('takes the longest run, rounded up', () => {
    assert.deepEqual(
      [of(100), of(...times(19, 2), 45), of(301), of(330)].map(({ duration }) => duration),
      [100, 45, 360, 360],
    );
  });

  it('keeps more of its laxity the fewer and the less alike the runs are, up to half', () => {
    const histories = [[100], times(3, 100), times(19, 100), [80, ...times(19, 100)], [1, ...times(19, 100)]];
    assert.deepEqual(
      histories.map((seconds) => of(...seconds).margin),
      [600, 300, 60, 240, 600],
    );
  });
});

describe('an estimate', () => {
  it('stands through small shifts, but never when the fresh one is safer', () => {
    const old = { source: 'Family', duration: 100, expected: 100, margin: 100 };
    const changes = [{ expected: 110 }, { margin: 90 }, { duration: 90 }];
    changes.push({ expected: 130 }, { margin: 70 }, { margin: 101 }, { duration: 101 });
    assert.deepEqual(
      changes.map((change) => isOutdated(old, { ...old, ...change })),
      [false, false, false, true, true, true, true],
    );
  });

  it('doubles up to the duration as the job outlives it, and then grows by quarters', () => {
    assert.deepEqual(
      [0, 99, 100, 199, 200, 800, 1000, 1250].map((ran) => expectedAfter(ran, 100, 1000)),
      [100, 100, 200, 200, 400, 1000, 1250, 1500],
    );
  });
});

describe('the estimates that a run is said to bear on', () => {
  const jobs = ['ours', 'theirs'].flatMap((namespace) =>
    [undefined, 'often', 'seldom', 'never'].flatMap((family) =>
      [undefined, 100, 5000].map((declared) => ({ namespace, family, declared })),
    ),
  );

  /** Adds the run, and says how many estimates were passed over. */
  function check(history, lineage, sample) {
    const estimates = () => jobs.map((job) => estimate(job.declared, 9000, history.summariesOf(job)));
    const before = estimates();
    const isAffected = affectedBy(history.add(lineage, sample, 0));
    const passedOver = estimates().filter((fresh, index) => {
      if (isAffected?.(jobs[index].family, before[index])) return false;
      assert.deepEqual(fresh, before[index], JSON.stringify(jobs[index]));
      return true;
    });
    return passedOver.length;
  }

  it('include all that it changes, and leave out many', () => {
    let passedOver = 0;
    for (const seed of seeds(20)) {
      const [random, history] = [new Random(seed), new DurationHistory()];
      const oneOf = (...values) => values[random.between(0, values.length - 1)];
      for (let run = 0; run < 150; run++) {
        const lineage = { namespace: oneOf('ours', 'theirs'), family: oneOf(undefined, 'often', 'often', 'seldom') };
        const ran = seed % 2 === 0 ? 600 : oneOf(100, 600, 600, random.between(1, 700));
        passedOver += check(history, lineage, [ran, oneOf(0, 600, 600, 600, seed % 4 === 0 ? 500 : 600)]);
      }
    }
    assert.ok(passedOver > (20 * 150 * jobs.length) / 2);
  });

  it('include those whose history it crowds out', () => {
    for (const lineageOf of [(run) => ({ namespace: 'ours', family: `${run}` }), (run) => ({ namespace: `${run}` })]) {
      const history = new DurationHistory();
      for (let run = 0; run < 5; run++) history.add({ namespace: 'ours', family: 'seldom' }, [50, 100], 0);
      let run = 0;
      while (history.size < CAPACITY - 20) history.add(lineageOf(run++), [50, 100], 0);
      for (const last = run + 10; run < last; run++) check(history, lineageOf(run), [50, 100]);
      assert.equal(history.summariesOf({ namespace: 'ours', family: 'seldom' }).family, undefined);
    }
  });
});
