import assert from 'node:assert/strict';
import { needsOnly } from '../../../src/placement/needs.js';
import { Rig, START } from '../../support/rig.js';

const HOUR = 3600;
const ids = (count) => [...Array(count).keys()].map((index) => `job-${index}`);
const TIMING = { nodeStartup: 60, safetyMargin: 30, preemptionCost: 20 };
const COST = { objective: 'Cost', nodePrice: 1, ...TIMING };
const nodesOf = (rig, id) => rig.runs.filter(({ job }) => job === id).map(({ node }) => node.split('-')[0]);
const inTime = (rig, id) => rig.condition(id, 'DeadlineMet')?.status === 'True';
const onTrack = (rig, id) => [rig.condition(id, 'OnTrack').status, rig.condition(id, 'OnTrack').reason];

/** `stock` has the number of spot nodes from each time on. */
function spotRig(stock = {}, { refuses = false, ...options } = {}) {
  const rig = new Rig({ ...COST, spotPrice: 0.3, ...options });
  [rig.cloud.spot.refuses, rig.cloud.spot.noticeSeconds] = [refuses, 120];
  for (const [time, nodes] of Object.entries(stock)) rig.at(Number(time), () => rig.cloud.spot.setStock(nodes));
  return rig;
}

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

describe('a job and spot', () => {
  for (const [within, node, capacity] of [
    [1350, 'spot', 'Spot'],
    [1289, 'node', 'NoTimeForReclaim'],
  ]) {
    it(`runs ${node === 'spot' ? 'on spot' : 'on demand'} if it needs 600 s twice within ${within} s`, async () => {
      const rig = spotRig();
      rig.submit('job', { duration: 600, within });
      await rig.runUntil(HOUR);
      assert.deepEqual(
        [nodesOf(rig, 'job'), rig.timesOf('job'), rig.status('job').capacity],
        [[node], [[60, 660]], capacity],
      );
    });
  }

  it('is stopped at a notice that only taints the node, and keeps its progress', async () => {
    const rig = spotRig();
    rig.submit('job', { duration: 600, within: HOUR, preemptible: true, gracePeriod: 30, work: { stopSeconds: 5 } });
    rig.at(260, () =>
      rig.editNode('spot-0', { taints: [{ key: 'aws-node-termination-handler/spot-itn', effect: 'NoSchedule' }] }),
    );
    await rig.runUntil(270);
    const { executedSeconds, reclaims } = rig.status('job');
    assert.deepEqual([rig.timesOf('job'), executedSeconds, reclaims], [[[60, 265]], 200, 1]);
    await rig.runUntil(HOUR);
    assert.deepEqual([inTime(rig, 'job'), rig.cloud.machines.size], [true, 0]);
  });

  it('takes a drain of its spot node for a reclaim', async () => {
    const rig = spotRig();
    rig.submit('job', { duration: 600, within: HOUR, preemptible: true, gracePeriod: 30, work: { stopSeconds: 5 } });
    rig.at(260, () => {
      rig.editNode('spot-0', { cordoned: true });
      void rig.simulator.cluster.deletePod(rig.podsOf('job')[0], false);
    });
    await rig.runUntil(270);
    assert.deepEqual([rig.status('job').executedSeconds, rig.status('job').reclaims], [200, 1]);
  });

  it('is credited nothing for a node that goes with no notice, also after a restart', async () => {
    const rig = spotRig();
    rig.submit('job', { duration: 600, within: HOUR, preemptible: true, backoffLimit: 0 });
    rig.at(200, () => rig.restart(100));
    rig.at(260, () => rig.cloud.destroy(rig.cloud.machines.get('spot-0')));
    await rig.runUntil(HOUR);
    const { failures, preemptions } = rig.status('job');
    assert.deepEqual([inTime(rig, 'job'), failures, preemptions], [true, 0, 0]);
  });

  it('keeps off spot nodes by its affinity, and has none ordered', async () => {
    const rig = spotRig();
    const affinity = [{ matchExpressions: [{ key: 'laxity.dev/capacity', operator: 'DoesNotExist' }] }];
    rig.submit('job', { duration: 600, within: 5 * HOUR, work: { needs: { ...needsOnly({ cpu: 1000 }), affinity } } });
    await rig.runUntil(HOUR);
    assert.deepEqual([rig.status('job').capacity, rig.count('growSpotTo')], ['NotForSpot', 0]);
  });

  it('goes on demand once a spot node has turned out to have a taint', async () => {
    const rig = spotRig();
    const taints = [{ key: 'kubernetes.azure.com/scalesetpriority', value: 'spot', effect: 'NoSchedule' }];
    rig.cloud.launch = (machine) => rig.at(rig.now + 60, () => rig.cloud.join(machine, machine.spot ? { taints } : {}));
    rig.submit('job', { duration: 600, within: 5 * HOUR });
    await rig.runUntil(HOUR);
    assert.deepEqual([rig.timesOf('job'), rig.count('growSpotTo')], [[[120, 720]], 1]);
  });

  it('stays off spot that does not last, unless it is short or preemptible, and a restart does not forget', async () => {
    const stock = Object.fromEntries(
      ids(40).flatMap((_, index) => [
        [900 * index, 10],
        [900 * index + 700, 0],
      ]),
    );
    const rig = spotRig(stock);
    rig.submit('scout', { duration: 5 * HOUR, within: 20 * HOUR, preemptible: true });
    rig.at(4 * HOUR - 100, () => rig.restart());
    rig.at(4 * HOUR, () => {
      rig.submit('long', { duration: HOUR, within: 20 * HOUR });
      rig.submit('short', { duration: 60, within: 20 * HOUR });
    });
    await rig.runUntil(10 * HOUR);
    assert.deepEqual([nodesOf(rig, 'long'), rig.status('long').capacity], [['node'], 'ReclaimLikely']);
    assert.deepEqual([nodesOf(rig, 'short').at(-1), new Set(nodesOf(rig, 'scout'))], ['spot', new Set(['spot'])]);
  });

  it('returns to spot after a restart, and waits for it again after a reclaim', async () => {
    const rig = spotRig({ 0: 1, 1000: 0, 3000: 2 });
    rig.submit('restarts', { duration: 3000, within: 40_000 });
    rig.at(1100, () => rig.submit('saves', { duration: 50_000, within: 51_000, preemptible: true }));
    for (const time of [500, 2500]) rig.at(time, () => rig.restart());
    await rig.runUntil(60_000);
    assert.deepEqual(
      [nodesOf(rig, 'restarts'), nodesOf(rig, 'saves')],
      [
        ['spot', 'spot'],
        ['node', 'spot'],
      ],
    );
  });

  it('takes a spot node that was only slow to start', async () => {
    const rig = spotRig();
    rig.cloud.launch = (machine) => rig.at(rig.now + 200, () => rig.cloud.join(machine));
    rig.submit('job', { duration: 1000, within: 20_000 });
    await rig.runUntil(HOUR);
    assert.deepEqual([rig.timesOf('job'), rig.count('growSpotTo')], [[[200, 1200]], 1]);
  });

  it('takes spot with no time for a reclaim while dependable nodes fail to come', async () => {
    const rig = spotRig();
    const { launch } = rig.cloud;
    rig.cloud.launch = (machine) =>
      machine.spot ? launch(machine) : rig.cloud.update({ ...machine, state: 'failed' });
    rig.submit('job', { duration: 1000, within: 1500 });
    await rig.runUntil(HOUR);
    assert.deepEqual([nodesOf(rig, 'job'), inTime(rig, 'job'), rig.cloud.machines.size], [['spot'], true, 0]);
  });

  it('goes on spot only with room under maxNodes for its fallback, or the time for the node to go', async () => {
    for (const [maxNodes, within, first] of [
      [1, 1400, 'node'],
      [2, 1400, 'spot'],
      [1, 1700, 'spot'],
    ]) {
      const rig = spotRig({}, { maxNodes });
      rig.submit('job', { duration: 600, within });
      await rig.runUntil(HOUR);
      assert.deepEqual(nodesOf(rig, 'job'), [first], `${maxNodes} nodes, within ${within} s`);
    }
  });

  it('lets a node go that was cordoned at the notice', async () => {
    const rig = spotRig();
    rig.submit('job', { duration: 600, within: HOUR });
    const taints = [{ key: 'aws-node-termination-handler/spot-itn', effect: 'NoSchedule' }];
    rig.at(260, () => rig.editNode('spot-0', { taints, cordoned: true }));
    await rig.runUntil(HOUR);
    assert.deepEqual([inTime(rig, 'job'), rig.cloud.machines.size], [true, 0]);
  });

  for (const preemptible of [false, true]) {
    it(`keeps the other nodes of a gang that loses one${preemptible ? ', if preemptible' : ''}`, async () => {
      const rig = spotRig({ 300: 3, 301: 4 }, { idleTimeout: 30 });
      rig.submit('gang', { duration: 600, within: 2 * HOUR, parallelism: 4, preemptible });
      await rig.runUntil(HOUR);
      assert.deepEqual([rig.timesOf('gang')[1][0], rig.count('growSpotTo')], [361, 2]);
    });
  }

  it('is refused if it insists on spot, even while a spot node is there', async () => {
    const rig = spotRig({}, { idleTimeout: 600 });
    rig.submit('first', { duration: 60, within: HOUR });
    const needs = { ...needsOnly({ cpu: 1000 }), nodeSelector: { 'laxity.dev/capacity': 'spot' } };
    rig.at(200, () => rig.submit('job', { duration: 60, within: HOUR, work: { needs } }));
    await rig.runUntil(300);
    assert.deepEqual([rig.condition('job', 'Accepted').reason, rig.timesOf('job')], ['DoesNotFit', []]);
  });

  it('says that it waited in vain, though that has left it no time for a reclaim', async () => {
    const rig = spotRig({ 0: 0 });
    rig.submit('job', { duration: 600, within: 1400 });
    await rig.runUntil(HOUR);
    assert.equal(rig.status('job').capacity, 'SpotUnavailable');
  });

  it('waits its turn within spot.maxNodes', async () => {
    const rig = spotRig();
    rig.editPool({ spot: { provider: {}, nodeHour: '0.3', maxNodes: 2 } });
    for (const id of ids(4)) rig.submit(id, { duration: 600, within: 5 * HOUR });
    await rig.runUntil(HOUR);
    assert.deepEqual(
      ids(4).map((id) => [...nodesOf(rig, id), rig.timesOf(id)[0][0]].join()),
      ['spot,60', 'spot,60', 'spot,660', 'spot,660'],
    );
  });

  it('has none under the objective Peak, or where it is no cheaper', async () => {
    for (const options of [{ objective: 'Peak' }, { spotPrice: 1 }]) {
      const rig = spotRig({}, options);
      rig.submit('job', { duration: 600, within: 5 * HOUR });
      await rig.runUntil(5 * HOUR);
      assert.deepEqual([nodesOf(rig, 'job'), rig.count('growSpotTo')], [['node'], 0]);
    }
  });
});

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
