import assert from 'node:assert/strict';
import { HOUR } from '../../../src/model/time.js';
import { COST, ids, inTime, nodesOf, onTrack, spotRig } from '../../support/priced-pool.js';
import { Rig, START } from '../../support/rig.js';

describe('committed nodes', () => {
  it('are waited for, one job after another', async () => {
    const rig = new Rig({ ...COST, committedNodes: 2, maxNodes: 3 });
    for (const id of ids(6)) rig.submit(id, { duration: 600, within: 10 * HOUR });
    await rig.runUntil(100);
    assert.deepEqual(onTrack(rig, 'job-5'), ['True', 'WaitingForCommittedNode']);
    assert.ok(Math.abs(Date.parse(rig.status('job-5').plannedStart) / 1000 - START - 1260) <= 60);
    await rig.runUntil(HOUR);
    assert.deepEqual(
      ids(6).map((id) => rig.timesOf(id)[0][0]),
      [60, 60, 660, 660, 1260, 1260],
    );
    assert.equal(rig.status('job-5').capacity, 'Committed');
  });

  it('are exceeded only at the latest start, which the status then says', async () => {
    const rig = new Rig({ ...COST, committedNodes: 1 });
    rig.submit('long', { duration: 5000, within: 5100 });
    rig.submit('short', { duration: 600, within: 2000 });
    await rig.runUntil(2 * HOUR);
    assert.deepEqual([rig.timesOf('short'), rig.status('short').capacity], [[[1370, 1970]], 'CommittedNodesBusy']);
  });

  it('are waited for though spot is to be had', async () => {
    const rig = spotRig({}, { committedNodes: 1 });
    for (const id of ids(3)) rig.submit(id, { duration: 600, within: 10 * HOUR });
    await rig.runUntil(HOUR);
    assert.deepEqual(
      ids(3).flatMap((id) => nodesOf(rig, id)),
      ['node', 'node', 'node'],
    );
  });

  it('take a preemptible job back from spot once they are idle', async () => {
    const rig = spotRig({}, { committedNodes: 1 });
    rig.submit('first', { duration: 2000, within: 2100 });
    rig.submit('second', { duration: 5 * HOUR, within: 5 * HOUR + 1000, preemptible: true });
    await rig.runUntil(6 * HOUR);
    assert.deepEqual([nodesOf(rig, 'second'), rig.timesOf('second')[1][0]], [['spot', 'node'], 2060]);
  });

  it('keep no job waiting where there are none, and no spot', async () => {
    const rig = new Rig(COST);
    rig.submit('job', { duration: 600, within: 10 * HOUR });
    await rig.runUntil(HOUR);
    assert.deepEqual([rig.timesOf('job'), rig.status('job').capacity], [[[60, 660]], 'NothingCheaper']);
  });

  it('leave the free slots of an on-demand node to jobs that end before it empties', async () => {
    const rig = new Rig({ ...COST, committedNodes: 1, slotsPerNode: 2 });
    rig.submit('whole', { duration: 9000, within: 9100, slots: 2 });
    rig.at(100, () => {
      rig.submit('due', { duration: 1000, within: 1090 });
      rig.submit('short', { duration: 500, within: 8000 });
      rig.submit('long', { duration: 2000, within: 7000 });
    });
    await rig.runUntil(3 * HOUR);
    assert.deepEqual([rig.timesOf('short')[0][0], rig.timesOf('long')[0][0]], [160, 5070]);
  });
});

for (const refuses of [false, true]) {
  describe(`spot nodes, where an order without stock ${refuses ? 'fails' : 'waits'}`, () => {
    it('are waited for through a stock-out, with one order at a time and no alarm', async () => {
      const rig = spotRig({ 0: 0, 5000: 100 }, { refuses });
      for (const id of ids(5)) rig.submit(id, { duration: 600, within: 5 * HOUR, preemptible: true });
      await rig.runUntil(4000);
      assert.deepEqual(onTrack(rig, 'job-4'), ['True', 'WaitingForSpot']);
      assert.match(rig.pool.spot.stockOut, refuses ? /no spot capacity/ : /not usable within/);
      assert.equal(rig.cloud.machines.size, refuses ? 0 : 1);
      assert.deepEqual([rig.pool.nodes.total, rig.pool.cost.perHour], [0, '0.00']);
      assert.ok(rig.count('growSpotTo') < 25);
      assert.deepEqual(
        rig.pool.conditions.filter(({ status }) => status === 'False'),
        [],
      );
      await rig.runUntil(5000 + 300 + 2 * 60 + 600);
      assert.deepEqual(
        ids(5).flatMap((id) => nodesOf(rig, id)),
        Array(5).fill('spot'),
      );
      assert.equal(rig.pool.nodeStartupSeconds, 60);
    });

    it('are given up in time, and no order is left behind', async () => {
      const rig = spotRig({ 0: 0 }, { refuses });
      rig.submit('job', { duration: 600, within: HOUR });
      await rig.runUntil(2400);
      assert.equal(rig.pool.spot.nodes, 0);
      await rig.runUntil(HOUR);
      assert.deepEqual([rig.timesOf('job'), rig.status('job').capacity], [[[2370, 2970]], 'SpotUnavailable']);
    });

    it('cost no retry and no deadline, whenever they are reclaimed', async () => {
      for (const preemptible of [false, true]) {
        for (const time of [30, 61, 400, 659]) {
          const rig = spotRig({ [time]: 0 }, { refuses });
          const within = preemptible ? 790 : 1370;
          rig.submit('job', {
            duration: 600,
            within,
            preemptible,
            backoffLimit: 0,
            gracePeriod: 20,
            work: { stopSeconds: 20 },
          });
          await rig.runUntil(HOUR);
          const { failures, reclaims } = rig.status('job');
          assert.deepEqual(
            [inTime(rig, 'job'), failures, reclaims],
            [true, 0, time < 60 ? undefined : 1],
            `at ${time}`,
          );
          assert.equal(rig.cloud.machines.size, 0);
        }
      }
    });

    it('take a preemptible job back, each time that they return', async () => {
      const rig = spotRig({ 0: 0, [2 * HOUR]: 1, [3 * HOUR]: 0, [4 * HOUR]: 1 }, { refuses });
      rig.submit('job', { duration: 30 * HOUR, within: 31 * HOUR, preemptible: true });
      await rig.runUntil(32 * HOUR);
      assert.deepEqual([nodesOf(rig, 'job'), inTime(rig, 'job')], [['node', 'spot', 'node', 'spot'], true]);
    });

    it('make room at maxNodes for a job that must start', async () => {
      const rig = spotRig({ 0: 0 }, { refuses, maxNodes: 1 });
      rig.submit('relaxed', { duration: 600, within: 10 * HOUR });
      rig.at(10, () => rig.submit('urgent', { duration: 100, within: 165 }));
      await rig.runUntil(HOUR);
      assert.deepEqual(rig.timesOf('urgent'), [[70, 170]]);
    });

    it('are not held for long by a gang that finds too few', async () => {
      const rig = spotRig({ 0: 2 }, { refuses, idleTimeout: 30 });
      rig.submit('gang', { duration: HOUR, within: 12 * HOUR, parallelism: 3 });
      await rig.runUntil(12 * HOUR);
      assert.deepEqual([inTime(rig, 'gang'), nodesOf(rig, 'gang')], [true, ['node', 'node', 'node']]);
      const hours = rig.cloud.usage.spot.sum(0, START + 12 * HOUR) / HOUR;
      assert.ok(hours < 1.5, `${hours} node-hours were spent on waiting`);
    });
  });
}

describe('jobs that start before they must', () => {
  const relaxed = { duration: 5000, within: 200_000 };
  const cases = {
    'an urgent one that comes later': [{ maxNodes: 10 }, 10, { at: 500, duration: 1000, within: 1600 }],
    'one that is announced': [{ maxNodes: 3 }, 3, { at: 0, release: 1000, duration: 1000, within: 1200 }],
    'a gang that waits': [
      { maxNodes: 3, committedNodes: 1 },
      1,
      { at: 0, duration: 1000, within: 4000, parallelism: 3 },
    ],
  };
  for (const [title, [options, count, { at, ...urgent }]] of Object.entries(cases)) {
    it(`leave room for ${title}`, async () => {
      for (const rig of [spotRig({}, options), spotRig({ 0: 0 }, options), new Rig({ ...COST, ...options })]) {
        for (const id of ids(count)) rig.submit(id, relaxed);
        if (at === 0) rig.submit('urgent', urgent);
        else rig.at(at, () => rig.submit('urgent', urgent));
        await rig.runUntil(200_000);
        assert.deepEqual(
          ['urgent', ...ids(count)].filter((id) => !inTime(rig, id)),
          [],
        );
      }
    });
  }
});

describe('a batch that needs much of maxNodes', () => {
  const batch = async (stock, preemptible) => {
    const rig = spotRig(stock, { maxNodes: 10 });
    for (const id of ids(50)) rig.submit(id, { duration: HOUR, within: 9 * HOUR, preemptible });
    await rig.runUntil(10 * HOUR);
    assert.deepEqual(
      ids(50).filter((id) => !inTime(rig, id)),
      [],
    );
    return new Set(ids(50).flatMap((id) => nodesOf(rig, id)));
  };

  for (const preemptible of [false, true]) {
    it(`runs on spot alone while there is some${preemptible ? ', if preemptible' : ''}`, async () => {
      assert.deepEqual(await batch({}, preemptible), new Set(['spot']));
    });

    it(`does not wait for spot until it is too late for all${preemptible ? ', if preemptible' : ''}`, async () => {
      assert.deepEqual(await batch({ 0: 0 }, preemptible), new Set(['node']));
      assert.deepEqual(await batch({ 3000: 0 }, preemptible), new Set(['spot', 'node']));
    });
  }
});
