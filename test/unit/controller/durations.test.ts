import assert from 'node:assert/strict';
import { fromTimestamp } from '../../../src/model/time.js';
import { runRetryScenario } from '../../faults/retries.js';
import { Rig, START } from '../../support/rig.js';
import { seeds } from '../../support/schedules.js';

const NIGHTLY = { family: 'nightly', duration: 100, within: 2000, undeclared: true };

/** Submits so many jobs at that time, and gives their ids. */
function submitAt(rig, time, count, job) {
  const ids = Array.from({ length: count }, (_, index) => `${job.namespace ?? ''}${job.family}-${time}-${index}`);
  rig.at(time, () => ids.forEach((id) => rig.submit(id, job)));
  return ids;
}

const startsOf = (rig, ids) => ids.map((id) => rig.timesOf(id)[0]?.[0]).sort((a, b) => a - b);
const lateOf = (rig, ids) => ids.filter((id) => rig.condition(id, 'DeadlineMet')?.status !== 'True');
const mostAtOnce = (rig, ids) =>
  Math.max(...startsOf(rig, ids).map((start, _, all) => all.filter((other) => other === start).length));

describe('a job with no duration', () => {
  for (const [change, apply] of Object.entries({
    'no change': () => undefined,
    'a restart': (rig) => rig.restart(10),
    'a change of its timing': (rig) => rig.editPool({ safetyMargin: '1m', horizon: '2d' }),
    'a change of node size': (rig) => rig.editPool({ nodeResources: { cpu: 2 } }),
  })) {
    it(`starts at once the first time, and is levelled the next, after ${change}`, async () => {
      const rig = new Rig();
      const first = submitAt(rig, 0, 6, { ...NIGHTLY, ttlSecondsAfterFinished: 60 });
      rig.at(5000, () => apply(rig));
      const next = submitAt(rig, 20_000, 6, NIGHTLY);
      await rig.runUntil(50);
      assert.deepEqual([rig.status(first[0]).estimate.source, rig.status(first[0]).latestStart], ['None', undefined]);
      await rig.runUntil(25_000);
      assert.deepEqual(startsOf(rig, first), [0, 0, 0, 0, 0, 0]);
      assert.ok(mostAtOnce(rig, next) <= 2, `${startsOf(rig, next)}`);
      assert.deepEqual(lateOf(rig, next), []);
      assert.equal(rig.status(next[0]).estimate.duration, '1m40s');
    });
  }

  it('learns nothing from failures, or from a family of that name in another namespace', async () => {
    const rig = new Rig();
    submitAt(rig, 0, 1, { ...NIGHTLY, backoffLimit: 0, work: { failures: 1 } });
    submitAt(rig, 0, 6, { ...NIGHTLY, namespace: 'theirs' });
    const next = submitAt(rig, 5000, 8, NIGHTLY);
    await rig.runUntil(5050);
    assert.deepEqual(new Set(next.map((id) => rig.status(id).phase)), new Set(['Running']));
    assert.equal(rig.status(next[0]).estimate.source, 'None');
  });

  it('learns from a run that was stopped after it had overrun', async () => {
    const rig = new Rig();
    submitAt(rig, 0, 1, { ...NIGHTLY, duration: 10 });
    submitAt(rig, 100, 1, { ...NIGHTLY, duration: 5000, within: 600, onMiss: 'Stop' });
    const [next] = submitAt(rig, 1000, 1, NIGHTLY);
    await rig.runUntil(1010);
    assert.equal(rig.status(next).estimate.duration, '12m');
  });

  it("costs a waiting job few writes, though each of its family's runs is longer than the last", async () => {
    const rig = new Rig();
    let writes = 0;
    rig.faultOf = (call, [job]) => void (writes += Number(call === 'writeJobStatus' && job.uid === 'waiting'));
    rig.submit('waiting', { ...NIGHTLY, release: 50_000 });
    for (const run of seeds(60)) submitAt(rig, 400 * run, 1, { ...NIGHTLY, duration: 300 + run });
    await rig.runUntil(30_000);
    assert.ok(writes >= 2 && writes <= 6, `${writes}`);
  });

  it('is not given up on what it has not declared', async () => {
    const rig = new Rig();
    submitAt(rig, 0, 1, { ...NIGHTLY, duration: 1000 });
    const next = submitAt(rig, 5000, 1, { ...NIGHTLY, within: 200, onMiss: 'Stop' });
    await rig.runUntil(6000);
    assert.deepEqual([startsOf(rig, next), lateOf(rig, next)], [[5000], []]);
  });

  it('starts sooner once a run of its family turns out longer', async () => {
    const rig = new Rig({ maxNodes: 2 });
    submitAt(rig, 0, 1, NIGHTLY);
    submitAt(rig, 200, 1, { ...NIGHTLY, duration: 900 });
    const [waiting] = submitAt(rig, 300, 1, { ...NIGHTLY, release: 5000 });
    const latestStart = () => fromTimestamp(rig.status(waiting).latestStart) - START;
    await rig.runUntil(400);
    assert.equal(latestStart(), 6900);
    await rig.runUntil(2000);
    assert.equal(latestStart(), 6040);
  });
});

describe('a job that declares far more than it takes', () => {
  const padded = { family: 'padded', duration: 1000, within: 2000, work: { seconds: 50 } };

  it('keeps its latest start, and is expected to take longer as it outlives the others', async () => {
    const rig = new Rig();
    submitAt(rig, 0, 1, padded);
    const [long] = submitAt(rig, 100, 1, { ...padded, work: { seconds: 900 } });
    await rig.runUntil(110);
    const { expectedDuration, estimate, latestStart } = rig.status(long);
    assert.deepEqual([expectedDuration, estimate.source, fromTimestamp(latestStart) - START], ['50s', 'Family', 1100]);
    await rig.runUntil(500);
    assert.equal(rig.status(long).expectedDuration, '6m40s');
  });

  it('is not written again and again where an older CRD drops its estimate', async () => {
    const rig = new Rig();
    const updateJob = rig.store.updateJob.bind(rig.store);
    const dropped = { estimate: undefined, expectedDuration: undefined };
    rig.store.updateJob = (id, change) => updateJob(id, { ...change, status: { ...change.status, ...dropped } });
    rig.submit('waiting', { ...padded, release: 5000 });
    await rig.runUntil(1000);
    assert.equal(rig.count('writeJobStatus'), 1);
  });

  it("is expected to take its family's time for each wave of its pods", async () => {
    const rig = new Rig();
    submitAt(rig, 0, 1, { ...padded, undeclared: true });
    const [next] = submitAt(rig, 100, 1, { ...padded, waves: 4, release: 5000 });
    await rig.runUntil(110);
    assert.equal(rig.status(next).expectedDuration, '3m20s');
  });

  it('leaves what it never used out of the optimum so far', async () => {
    const rig = new Rig();
    submitAt(rig, 0, 10, { ...padded, within: 1000 });
    await rig.runUntil(10);
    assert.equal(rig.pool.optimum, 10);
    await rig.runUntil(500);
    assert.equal(rig.pool.optimum, 1);
  });

  it("is on time though another namespace's jobs say that all take a second", async () => {
    const rig = new Rig({ maxNodes: 4 });
    submitAt(rig, 0, 30, { ...padded, namespace: 'theirs', within: 50_000, work: { seconds: 1 } });
    const ours = submitAt(rig, 1000, 12, { ...padded, within: 3000, work: { seconds: 1000 } });
    await rig.runUntil(1001);
    assert.equal(rig.status(ours[11]).estimate.source, 'Pool');
    await rig.runUntil(10_000);
    assert.deepEqual(lateOf(rig, ours), []);
  });
});

describe("a pool's history of run times", () => {
  const samples = (rig) => rig.store.durations.get('default')?.pool.length;

  it('is saved seldom, however many jobs end, and has them all in the end', async () => {
    const rig = new Rig();
    for (let time = 0; time < 90; time++) submitAt(rig, time, 1, { family: 'short', duration: 5 });
    await rig.runUntil(1000);
    assert.equal(samples(rig), 90);
    assert.ok(rig.count('saveDurations') <= 11, `${rig.count('saveDurations')}`);
  });

  it('has each run once after restarts, whether it was saved or not', async () => {
    const rig = new Rig();
    for (const time of [0, 2, 50]) submitAt(rig, time, 1, { family: 'short', duration: 5 });
    for (const time of [8, 53, 200]) rig.at(time, () => rig.restart(10));
    await rig.runUntil(1000);
    assert.equal(samples(rig), 3);
  });

  it('holds up no job while it cannot be saved, and is saved afterwards', async () => {
    const rig = new Rig();
    rig.faultOf = (call) => (call === 'saveDurations' && rig.now < 500 ? { refusal: new Error('403') } : undefined);
    const ids = [0, 200].flatMap((time) => submitAt(rig, time, 1, NIGHTLY));
    await rig.runUntil(499);
    assert.deepEqual([lateOf(rig, ids), rig.status(ids[1]).estimate.source, samples(rig)], [[], 'Family', undefined]);
    await rig.runUntil(600);
    assert.equal(samples(rig), 2);
  });
});

describe('reserveRetries', () => {
  it('keeps every job that has the room on time through one failure or one lost node', async () => {
    for (const seed of seeds(25)) assert.deepEqual(await runRetryScenario(seed), [], `seed ${seed}`);
  });

  it('is what does so', async () => {
    const late = await Promise.all(seeds(8).map((seed) => runRetryScenario(seed, { reserve: false })));
    assert.ok(late.flat().length >= 3, `${late.flat().length}`);
  });

  it('is not spent on a later job that would take its node', async () => {
    const rig = new Rig({ nodeStartup: 120 });
    rig.submit('reserving', { within: 1000, reserveRetries: 1 });
    rig.at(60, () => rig.submit('later', { duration: 500, within: 650 }));
    await rig.runUntil(1000);
    assert.deepEqual(startsOf(rig, ['reserving']), [120]);
  });

  it('has the node there at the release of an announced job', async () => {
    const rig = new Rig({ nodeStartup: 120 });
    rig.submit('announced', { release: 500, within: 1000, reserveRetries: 1 });
    await rig.runUntil(1000);
    assert.deepEqual(startsOf(rig, ['announced']), [500]);
  });

  it('comes from the pool unless the job has its own', async () => {
    const rig = new Rig({ reserveRetries: 2 });
    rig.submit('own', { within: 9000, reserveRetries: 0 });
    rig.submit('plain', { within: 9000 });
    await rig.runUntil(9000);
    assert.deepEqual(
      ['own', 'plain'].map((id) => rig.status(id).estimate.reservedRetries),
      [undefined, 2],
    );
  });
});
