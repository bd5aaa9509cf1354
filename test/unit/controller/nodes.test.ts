import assert from 'node:assert/strict';
import { needsOnly } from '../../../src/placement/needs.js';
import { RetryLater } from '../../../src/ports/provider.js';
import { Rig } from '../../support/rig.js';

const GPU = 'nvidia.com/gpu';
const needing = (requests) => ({ needs: needsOnly(requests) });

/** Records each machine that is ordered, and has `launch` decide what becomes of it. */
function launches(rig, launch = rig.cloud.launch) {
  const orderedAt: number[] = [];
  rig.cloud.launch = (machine) => {
    orderedAt.push(rig.now);
    launch(machine);
  };
  return orderedAt;
}

describe("a node's life cycle", () => {
  it('calls a removal off when a pod lands on the node after it was chosen', async () => {
    const rig = new Rig();
    rig.submit('work', { duration: 10 });
    rig.lagOf = ({ key }) => (key === 'guest' ? 60 : 0);
    rig.faultOf = (call) => (call === 'markForRemoval' ? { then: () => rig.addPod('guest', 'node-0') } : undefined);
    await rig.runUntil(500);
    assert.deepEqual([rig.count('remove'), rig.store.nodes.get('node-0')!.cordoned], [0, false]);
  });

  it('removes the idle node by name, and not its busy neighbours', async () => {
    const rig = new Rig();
    for (const [id, duration] of Object.entries({ a: 500, b: 10, c: 500 })) rig.submit(id, { duration });
    await rig.runUntil(100);
    assert.deepEqual(
      [...rig.cloud.machines.keys()].sort(),
      [...rig.status('a').nodes!, ...rig.status('c').nodes!].sort(),
    );
  });

  it('does nothing until it has heard of the whole cluster', async () => {
    const rig = new Rig();
    rig.submit('work', { duration: 500 });
    await rig.runUntil(10);
    rig.faultOf = (call) => (call === 'watch' ? { before: 60 } : undefined);
    rig.restart();
    rig.submit('new');
    rig.calls.length = 0;
    await rig.runUntil(69);
    assert.deepEqual(rig.calls, ['watch']);
    await rig.runUntil(600);
    assert.deepEqual([rig.timesOf('work'), rig.timesOf('new')], [[[0, 500]], [[70, 130]]]);
  });

  it("finishes a removal after a restart, and leaves an administrator's cordon alone", async () => {
    const rig = new Rig();
    rig.submit('a', { duration: 10 });
    rig.submit('b', { duration: 20 });
    rig.at(5, () => rig.editNode(rig.status('b').nodes![0], { cordoned: true }));
    rig.faultOf = (call) => (call === 'markForRemoval' ? { then: () => rig.restart(30) } : undefined);
    await rig.runUntil(3000);
    assert.deepEqual(
      [...rig.store.nodes.values()].map(({ name, cordoned }) => [name, cordoned]),
      [[rig.status('b').nodes![0], true]],
    );
  });

  for (const mishap of ['the reply is lost', 'the controller dies']) {
    it(`launches one machine though ${mishap}`, async () => {
      const rig = new Rig({ nodeStartup: 60 });
      const orders = launches(rig);
      rig.faultOf = (call) =>
        call === 'growTo' ? { loseReply: true, then: () => mishap.includes('dies') && rig.restart(5) } : undefined;
      rig.submit('work');
      await rig.runUntil(500);
      assert.deepEqual([orders, rig.timesOf('work')], [[0], [[60, 120]]]);
    });
  }

  it('shows the risk when a node never registers, and replaces it at the time-out', async () => {
    const rig = new Rig({ nodeStartup: 60 });
    const { launch } = rig.cloud;
    const orders = launches(rig, (machine) => orders.length > 1 && launch(machine));
    rig.submit('work', { within: 3600 });
    await rig.runUntil(200);
    assert.deepEqual([rig.condition('work', 'OnTrack')?.reason, rig.pool.jobs!.atRisk], ['NodeOverdue', 1]);
    await rig.runUntil(3600);
    assert.deepEqual([orders, rig.condition('work', 'DeadlineMet')?.status], [[0, 962], 'True']);
  });

  const lateComers = {
    'its GPU plugin': [{}, { allocatable: { cpu: 1000, [GPU]: 1000 } }, { [GPU]: 1000 }],
    'a known start-up taint': [
      { taints: [{ key: 'node.cilium.io/agent-not-ready', effect: 'NoSchedule' }] },
      { taints: [] },
      {},
    ],
    "a start-up taint of the site's own": [
      { taints: [{ key: 'example.com/warming', effect: 'NoSchedule' }] },
      { taints: [] },
      {},
    ],
  };
  for (const [what, [atFirst, later, requests]] of Object.entries(lateComers)) {
    it(`waits for ${what}, buys no second node, and learns the delay`, async () => {
      const rig = new Rig({ nodeStartup: 60 });
      const orders = launches(rig, (machine) => {
        rig.at(60, () => rig.cloud.join(machine, atFirst));
        rig.at(240, () => rig.editNode(machine.name, later));
      });
      rig.submit('work', { work: needing(requests) });
      await rig.runUntil(600);
      assert.deepEqual([orders, rig.timesOf('work'), rig.pool.nodeStartupSeconds], [[0], [[240, 300]], 240]);
    });
  }

  it('buys one trial node for a job that DaemonSets crowd out, and remembers that over a restart', async () => {
    const rig = new Rig({ slotsPerNode: 16 });
    const orders = launches(rig, (machine) => {
      rig.addPod('agent', machine.name, { daemon: true, requests: { cpu: 1600 } });
      rig.cloud.join(machine);
    });
    rig.submit('large', { slots: 15, within: 7200 });
    rig.at(600, () => rig.restart());
    await rig.runUntil(3600);
    assert.deepEqual(
      [orders, rig.condition('large', 'Accepted')?.reason, rig.cloud.machines.size],
      [[0], 'DoesNotFit', 0],
    );
  });

  it('backs off to a cap in a stock-out, says why, and resumes with stock', async () => {
    const rig = new Rig({ nodeStartup: 10 });
    const { launch } = rig.cloud;
    const orders = launches(rig, (machine) =>
      rig.now < 600 ? rig.cloud.update({ ...machine, state: 'failed', problem: 'out of stock' }) : launch(machine),
    );
    rig.submit('work', { within: 1200 });
    await rig.runUntil(300);
    assert.match(rig.condition('work', 'OnTrack')!.message, /out of stock/);
    assert.equal(rig.pool.nodes!.starting, 0);
    await rig.runUntil(1200);
    assert.deepEqual(
      orders.slice(1).map((time, index) => time - orders[index]),
      [2, 4, 8, 16, 32, 64, 120, 120, 120, 120],
    );
    assert.equal(rig.condition('work', 'DeadlineMet')?.status, 'True');
  });

  it('plans a job again at once, uncharged, when its machine is confirmed gone', async () => {
    const rig = new Rig();
    rig.submit('work', {
      duration: 100,
      within: 1000,
      gracePeriod: 3600,
      backoffLimit: 0,
      work: { stopSeconds: 3600 },
    });
    rig.at(30, () => {
      rig.editNode('node-0', { ready: false });
      rig.cloud.update({ ...rig.cloud.machines.get('node-0')!, state: 'failed' });
    });
    await rig.runUntil(1000);
    assert.deepEqual(
      [rig.timesOf('work'), rig.status('work').failures],
      [
        [
          [0, 30],
          [30, 130],
        ],
        0,
      ],
    );
  });

  it('makes no second pod while the first may still run on a silent node', async () => {
    const rig = new Rig();
    rig.submit('work', { duration: 100, within: 3000 });
    rig.at(30, () => rig.editNode('node-0', { ready: false }));
    await rig.runUntil(900);
    assert.deepEqual([rig.podsOf('work').length, rig.condition('work', 'OnTrack')?.reason], [1, 'NodeUnreachable']);
    await rig.runUntil(3000);
    assert.equal(rig.condition('work', 'DeadlineMet')?.status, 'True');
  });

  it('moves a drained job uncharged, with the progress that it saved', async () => {
    const rig = new Rig();
    rig.submit('work', {
      duration: 100,
      within: 1000,
      preemptible: true,
      gracePeriod: 30,
      backoffLimit: 0,
      work: { stopSeconds: 5 },
    });
    rig.at(40, () => {
      rig.editNode('node-0', { cordoned: true });
      void rig.simulator.cluster.deletePod(rig.podsOf('work')[0], false);
    });
    await rig.runUntil(1000);
    assert.deepEqual(
      [rig.timesOf('work'), rig.status('work').nodes],
      [
        [
          [0, 45],
          [45, 105],
        ],
        ['node-1'],
      ],
    );
  });

  it('does not take late news of a node for news of the next one of that name', async () => {
    const rig = new Rig({ idleTimeout: 600 });
    rig.submit('first', { duration: 10 });
    rig.at(20, () => {
      rig.lagOf = ({ kind, record }) => (kind === 'node' ? (record ? 40 : 30) : 0);
      rig.cloud.destroy(rig.cloud.machines.get('node-0')!);
      rig.submit('second', { duration: 100, within: 600 });
    });
    await rig.runUntil(600);
    assert.deepEqual([rig.timesOf('second'), rig.status('second').attempts], [[[60, 160]], 1]);
  });

  it('keeps using a node whose removal the provider puts off', async () => {
    const rig = new Rig();
    rig.faultOf = (call) => (call === 'remove' && rig.now < 100 ? { refusal: new RetryLater('a rollout') } : undefined);
    const orders = launches(rig);
    rig.submit('a', { duration: 10 });
    rig.at(50, () => rig.submit('b', { duration: 10 }));
    await rig.runUntil(600);
    assert.deepEqual([orders, rig.cloud.machines.size], [[0], 0]);
  });
});

describe('a fault that passes', () => {
  it('leaves a job on a node that recovers while its removal keeps failing', async () => {
    const rig = new Rig();
    rig.faultOf = (call) => (call === 'remove' && rig.now < 1500 ? { refusal: new Error('503') } : undefined);
    rig.submit('work', { duration: 3000 });
    rig.at(10, () => rig.editNode('node-0', { ready: false }));
    rig.at(1000, () => rig.editNode('node-0', { ready: true }));
    await rig.runUntil(4000);
    assert.deepEqual([rig.timesOf('work'), rig.cloud.machines.size], [[[0, 3000]], 0]);
  });

  it('is no longer reported once the pool needs no node', async () => {
    const rig = new Rig();
    rig.cloud.launch = (machine) => rig.cloud.update({ ...machine, state: 'failed' });
    rig.submit('work', { onMiss: 'Stop', within: 300 });
    const available = () => rig.pool.conditions.find(({ type }) => type === 'NodesAvailable').reason;
    await rig.runUntil(200);
    assert.equal(available(), 'LaunchFailed');
    await rig.runUntil(600);
    assert.equal(available(), 'NoFailure');
  });

  it('replaces a node whose declared device never comes, and learns nothing from it', async () => {
    const rig = new Rig({ maxNodes: 1 });
    rig.editPool({ nodeResources: { cpu: 1, 'example.com/gpu': 1 } });
    const allocatable = () => ({ cpu: 1000, pods: 100_000, ...(rig.now > 0 && { 'example.com/gpu': 1000 }) });
    rig.cloud.launch = (machine) => rig.cloud.join(machine, { allocatable: allocatable() });
    const requests = { 'example.com/gpu': 1000 };
    const needs = { requests, hostPorts: [], nodeSelector: {}, affinity: [], tolerations: [] };
    rig.submit('work', { within: 3600, work: { needs } });
    await rig.runUntil(3600);
    assert.equal(rig.status('work').phase, 'Succeeded');
  });

  it('names a declared device that no node has, and takes no start-up time from such nodes', async () => {
    const rig = new Rig({ maxNodes: 1 });
    rig.editPool({ nodeResources: { cpu: 1, 'example.com/gpu': 1 } });
    rig.cloud.launch = (machine) => rig.cloud.join(machine, { allocatable: { cpu: 1000, pods: 100_000 } });
    rig.submit('work', { within: 3600, work: { needs: needsOnly({ 'example.com/gpu': 1000 }) } });
    await rig.runUntil(7200);
    const { reason, message } = rig.pool.conditions.find(({ type }) => type === 'NodesAvailable');
    assert.deepEqual([reason, rig.pool.memory.nodeStartups], ['DeviceMissing', []]);
    assert.match(message, /no example.com\/gpu/);
  });

  it("pauses after a bug in listing a provider's machines, and loses no job", async () => {
    const rig = new Rig();
    const { values } = Map.prototype;
    let broken = 0;
    rig.at(10, () => {
      rig.cloud.machines.values = () => {
        if (rig.now < 30 && ++broken < 100) throw new Error('a bug');
        return values.call(rig.cloud.machines);
      };
      rig.violations.push = () => 0;
      rig.submit('work', { within: 600 });
      for (const listener of rig.cloud.listeners) listener();
    });
    await rig.runUntil(600);
    assert.ok(broken >= 4 && broken < 10, `${broken} errors`);
    assert.deepEqual(rig.timesOf('work'), [[30, 90]]);
  });
});
