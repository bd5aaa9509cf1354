import assert from 'node:assert/strict';
import { HOUR } from '../../../src/model/time.js';
import { needsOnly } from '../../../src/placement/needs.js';
import { ids, inTime, nodesOf, spotRig } from '../../support/priced-pool.js';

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

  it("leaves alone an order that it no longer wants while someone's pod is on the node", async () => {
    const rig = spotRig();
    rig.cloud.launch = (machine) => rig.cloud.join(machine, { ready: false });
    rig.submit('job', { duration: 600, within: HOUR });
    rig.at(10, () => rig.addPod('visitor', 'spot-0'));
    rig.at(20, () => rig.store.removeJob('job'));
    await rig.runUntil(100);
    assert.deepEqual([rig.count('markForRemoval'), rig.cloud.machines.size], [0, 1]);
    rig.store.removePod(rig.store.pods.get('visitor'));
    await rig.runUntil(110);
    assert.equal(rig.cloud.machines.size, 0);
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
