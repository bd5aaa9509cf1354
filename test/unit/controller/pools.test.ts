import assert from 'node:assert/strict';
import { findCondition } from '../../../src/api/conditions.js';
import { POOL } from '../../../src/simulator/simulator.js';
import { Rig } from '../../support/rig.js';

const ids = (count, prefix = 'job') => [...Array(count).keys()].map((index) => `${prefix}-${index}`);
const startsOf = (rig, jobs) => jobs.map((id) => rig.timesOf(id)[0]?.[0]).sort((a, b) => a - b);

/** The times at which machines are removed. */
function removals(rig) {
  const times: number[] = [];
  const { destroy } = rig.cloud;
  rig.cloud.destroy = (machine) => {
    times.push(rig.now);
    destroy.call(rig.cloud, machine);
  };
  return times;
}

describe('a lowered maxNodes', () => {
  it('empties the node whose jobs end first, though it has free slots and jobs wait', async () => {
    const rig = new Rig({ maxNodes: 2, slotsPerNode: 2 });
    const gone = removals(rig);
    rig.submit('long', { duration: 1000, slots: 2 });
    rig.submit('short', { duration: 100 });
    rig.at(10, () => rig.editPool({ maxNodes: 1 }));
    rig.at(20, () => rig.submit('late', { duration: 500 }));
    await rig.runUntil(2000);
    assert.deepEqual([gone, rig.timesOf('late')], [[100, 1500], [[1000, 1500]]]);
  });

  it('holds for Upfront, whose policy has opened more', async () => {
    const rig = new Rig({ provisioning: 'Upfront', policy: { name: 'edf' }, maxNodes: 4 });
    for (const id of ids(8)) rig.submit(id, { duration: 100 });
    rig.at(10, () => rig.editPool({ maxNodes: 1 }));
    await rig.runUntil(150);
    assert.equal(rig.cloud.machines.size, 1);
  });

  it('holds for fixed nodes', async () => {
    const rig = new Rig({ fixedNodes: 3 });
    for (const id of ids(5)) rig.submit(id, { duration: 100 });
    rig.at(10, () => rig.editPool({ maxNodes: 1 }));
    await rig.runUntil(1000);
    assert.deepEqual(startsOf(rig, ids(5)), [0, 0, 0, 100, 200]);
  });
});

describe('fixed nodes', () => {
  for (const [spareNodes, starts] of [
    ['Keep', [0, 100, 200]],
    ['Use', [0, 0, 0]],
  ]) {
    it(`with spareNodes: ${spareNodes} start relaxed jobs at ${starts}`, async () => {
      const rig = new Rig({ fixedNodes: 10 });
      rig.editPool({ spareNodes });
      for (const id of ids(3)) rig.submit(id, { duration: 100, within: 10_000 });
      await rig.runUntil(1000);
      assert.deepEqual(startsOf(rig, ids(3)), starts);
    });
  }

  it('cost a job no status write while they are claimed', async () => {
    const rig = new Rig({ fixedNodes: 1 });
    rig.faultOf = (call) => (call === 'claim' ? { before: 3 } : undefined);
    rig.submit('work', { within: 100 });
    await rig.runUntil(200);
    assert.deepEqual([rig.timesOf('work'), rig.count('writeJobStatus')], [[[3, 63]], 2]);
  });

  it("pass to another pool when idle, though someone else's pod is on them", async () => {
    const rig = new Rig({ fixedNodes: 1, idleTimeout: 30 });
    rig.addPool('second');
    rig.addPod('web', 'node-0');
    rig.submit('first', { duration: 100 });
    rig.at(10, () => rig.submit('next', { pool: 'second', duration: 100 }));
    await rig.runUntil(1000);
    assert.deepEqual(rig.timesOf('next'), [[130, 230]]);
  });

  it('are not given to another pool when someone takes the mark off a busy one', async () => {
    const rig = new Rig({ fixedNodes: 1 });
    rig.addPool('a-second');
    rig.submit('first', { duration: 100 });
    rig.at(10, () => rig.submit('next', { pool: 'a-second', duration: 100 }));
    rig.at(20, () => rig.editNode('node-0', { heldBy: undefined }));
    await rig.runUntil(50);
    assert.equal(rig.store.nodes.get('node-0')!.heldBy, POOL);
    await rig.runUntil(1000);
    assert.deepEqual(rig.timesOf('next'), [[100, 200]]);
  });

  it('take no job while they are being released, though the pool is edited meanwhile', async () => {
    const rig = new Rig({ fixedNodes: 1 });
    rig.faultOf = (call) => (call === 'remove' ? { before: 2, after: 10 } : undefined);
    rig.lagOf = ({ kind }) => (kind === 'node' ? 20 : 0);
    rig.submit('first');
    rig.at(65, () => rig.editPool({ maxNodes: 9 }));
    rig.at(66, () => rig.submit('next'));
    await rig.runUntil(200);
    assert.deepEqual(rig.timesOf('next'), [[72, 132]]);
  });

  it('take no more work once the selector leaves them out, though jobs wait', async () => {
    const rig = new Rig({ fixedNodes: 2 });
    rig.editNode('node-1', { labels: { rack: 'b' } });
    for (const id of ids(4)) rig.submit(id, { duration: 100 });
    rig.at(10, () => rig.editPool({ nodeSelector: { rack: 'b' } }));
    await rig.runUntil(1000);
    assert.deepEqual([startsOf(rig, ids(4)), rig.store.nodes.get('node-0')!.heldBy], [[0, 0, 100, 200], undefined]);
  });
});

describe('nodes that stop answering', () => {
  function busyPool(count) {
    const rig = new Rig({ maxNodes: count });
    for (const id of ids(count)) rig.submit(id, { duration: 100_000 });
    const setReady = (time, names, ready) => rig.at(time, () => names.forEach((name) => rig.editNode(name, { ready })));
    return { rig, gone: removals(rig), setReady };
  }
  const reasonOf = (rig) => findCondition(rig.pool.conditions, 'NodesResponding')?.reason;

  it('are all replaced at the time-out while they are no more than half', async () => {
    const { rig, gone, setReady } = busyPool(4);
    setReady(100, ids(2, 'node'), false);
    await rig.runUntil(999);
    assert.equal(reasonOf(rig), 'NoOutage');
    await rig.runUntil(5000);
    assert.deepEqual(gone, [1000, 1000]);
  });

  it('are given up a tenth at a time when they are most, until the rest are few', async () => {
    const { rig, gone, setReady } = busyPool(20);
    setReady(100, ids(20, 'node'), false);
    await rig.runUntil(3000);
    assert.deepEqual([gone, reasonOf(rig)], [[1900, 1900, 2800, 2800], 'MassOutage']);
    await rig.runUntil(10_000);
    assert.deepEqual([gone.length, rig.pool.nodes!.busy, reasonOf(rig)], [20, 20, 'NoOutage']);
  });

  it('lose no work when they come back one by one, past the time-out', async () => {
    const { rig, gone, setReady } = busyPool(4);
    setReady(100, ids(4, 'node'), false);
    ids(4, 'node').forEach((name, index) => setReady(1500 + 100 * index, [name], true));
    await rig.runUntil(5000);
    assert.deepEqual([gone, ids(4).map((id) => rig.status(id).attempts)], [[], [1, 1, 1, 1]]);
  });

  it('are not taken for failed launches by a new controller', async () => {
    const rig = new Rig({ minNodes: 4 });
    const gone = removals(rig);
    rig.at(2000, () => {
      for (const name of ids(4, 'node')) rig.editNode(name, { ready: false });
      rig.restart(10);
    });
    await rig.runUntil(3500);
    assert.deepEqual([gone, reasonOf(rig)], [[], 'MassOutage']);
  });

  it("are held back in a pool of one, when most of the cluster's other nodes are silent too", async () => {
    const { rig, gone, setReady } = busyPool(1);
    rig.at(1, () => ids(3, 'web').forEach((name) => rig.store.setNode({ ...rig.store.nodes.get('node-0')!, name })));
    setReady(1000, ['node-0', ...ids(3, 'web')], false);
    await rig.runUntil(2700);
    assert.deepEqual([gone, reasonOf(rig)], [[], 'MassOutage']);
  });
});

describe('a failing request', () => {
  it("to remove a node shows in the pool's status until it succeeds", async () => {
    const rig = new Rig();
    rig.faultOf = (call) => (call === 'remove' && rig.now < 200 ? { refusal: new Error('forbidden') } : undefined);
    rig.submit('work');
    const condition = () => findCondition(rig.pool.conditions, 'NodesAvailable')!;
    await rig.runUntil(199);
    assert.match(condition().message, /remove a node: forbidden/);
    await rig.runUntil(300);
    assert.equal(condition().status, 'True');
  });

  it("to save the pool's copy is warned of, and delays no job", async () => {
    const rig = new Rig();
    const warnings: string[] = [];
    rig.simulator.cluster.onEvent = ({ type, message }) => type === 'Warning' && warnings.push(message);
    rig.faultOf = (call) => (call === 'savePoolCopy' ? { refusal: new Error('forbidden') } : undefined);
    rig.submit('work');
    await rig.runUntil(300);
    assert.deepEqual([warnings, rig.timesOf('work')], [['Could not save a copy of a pool: forbidden'], [[0, 60]]]);
  });
});

describe('a deleted pool', () => {
  it('releases a machine whose order was under way', async () => {
    const rig = new Rig({ nodeStartup: 60 });
    const gone = removals(rig);
    rig.faultOf = (call) => (call === 'growTo' ? { before: 20 } : undefined);
    rig.submit('work');
    rig.at(5, () => rig.store.removePool(POOL));
    await rig.runUntil(500);
    assert.deepEqual([gone, rig.count('cleanUp'), rig.store.poolCopies.size], [[20], 1, 0]);
  });

  it("releases a node that its administrator has cordoned, but none with someone else's pod", async () => {
    const rig = new Rig({ minNodes: 2 });
    const gone = removals(rig);
    rig.editNode('node-0', { cordoned: true });
    rig.addPod('guest', 'node-1');
    rig.at(100, () => rig.store.removePool(POOL));
    rig.at(300, () => rig.store.removePod(rig.store.pods.get('guest')!));
    await rig.runUntil(299);
    assert.deepEqual([...rig.cloud.machines.keys()], ['node-1']);
    await rig.runUntil(1000);
    assert.deepEqual([gone.at(-1), rig.cloud.machines.size], [300, 0]);
  });

  it('keeps trying a provider that fails', async () => {
    const rig = new Rig({ minNodes: 1 });
    rig.at(100, () => {
      rig.faultOf = (call) => (call === 'openProvider' && rig.now < 500 ? { refusal: new Error('403') } : undefined);
      rig.store.removePool(POOL);
    });
    await rig.runUntil(499);
    assert.equal(rig.store.poolCopies.size, 1);
    await rig.runUntil(600);
    assert.deepEqual([rig.cloud.machines.size, rig.store.poolCopies.size], [0, 0]);
  });

  it('does not keep an empty pool from taking another provider when the last one fails', async () => {
    const rig = new Rig();
    rig.at(100, () => {
      const opened = rig.count('openProvider');
      rig.faultOf = (call) =>
        call === 'openProvider' && rig.count(call) === opened ? { refusal: new Error('403') } : undefined;
      rig.editPool({ provider: { kwok: {} } });
      rig.submit('work');
    });
    await rig.runUntil(500);
    assert.deepEqual(rig.timesOf('work'), [[100, 160]]);
  });
});
