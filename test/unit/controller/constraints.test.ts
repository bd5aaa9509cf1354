import assert from 'node:assert/strict';
import { needsOnly } from '../../../src/placement/needs.js';
import { Rig, START } from '../../support/rig.js';
import { addClaim, HOSTNAME, inZone, pod, term, ZONE, zonedRig } from '../../support/zoned-pool.js';

describe('a pool that spans zones', () => {
  it('orders a node for each job in its own zone, and leaves the zone open for a job that has none', async () => {
    const { rig, orders, zonesOf } = zonedRig();
    rig.submit('in-c', { within: 120, ...addClaim(rig, 'c', 'c') });
    rig.submit('anywhere', { within: 120, ...pod() });
    rig.at(10, () => rig.submit('in-b', { within: 120, ...pod({ nodeSelector: { [ZONE]: 'b' } }) }));
    await rig.runUntil(600);
    assert.deepEqual(orders, ['c', undefined, 'b']);
    assert.deepEqual(['in-c', 'in-b'].map(zonesOf), [['c'], ['b']]);
    assert.deepEqual(
      ['in-c', 'anywhere', 'in-b'].map((job) => rig.condition(job, 'DeadlineMet')?.status),
      ['True', 'True', 'True'],
    );
  });

  it('orders nothing twice after a restart', async () => {
    const { rig, orders } = zonedRig();
    rig.submit('in-c', { within: 120, ...addClaim(rig, 'c', 'c') });
    rig.at(20, () => rig.restart());
    await rig.runUntil(600);
    assert.deepEqual([orders, rig.timesOf('in-c')], [['c'], [[60, 120]]]);
  });

  it('gives a gang a zone for each pod, or one for all, as it asks', async () => {
    const { rig, zonesOf } = zonedRig();
    const apart = pod({ labels: { app: 'apart' }, podAntiAffinity: term(ZONE, 'apart') });
    const together = pod({ labels: { app: 'near' }, podAffinity: term(ZONE, 'near'), affinity: inZone('b', 'c') });
    rig.submit('apart', { within: 120, parallelism: 3, ...apart });
    rig.submit('near', { within: 120, parallelism: 2, ...together });
    rig.submit('four', {
      within: 900,
      parallelism: 4,
      ...pod({ labels: { app: 'four' }, podAntiAffinity: term(ZONE, 'four') }),
    });
    await rig.runUntil(600);
    assert.deepEqual(
      [zonesOf('apart'), new Set(zonesOf('near')).size, zonesOf('near').length],
      [['a', 'b', 'c'], 1, 2],
    );
    assert.match(rig.condition('four', 'Accepted')!.message, /only 3 of its 4 pods/);
  });

  it('keeps a gang in the zone whose nodes were ordered for it, when one elsewhere comes free', async () => {
    const { rig, orders, zonesOf } = zonedRig();
    rig.submit('in-b', { duration: 30, ...pod({ affinity: inZone('b') }) });
    rig.submit('in-c', { duration: 10, ...pod({ affinity: inZone('c') }) });
    rig.at(75, () =>
      rig.submit('near', {
        parallelism: 3,
        within: 120,
        ...pod({ labels: { app: 'near' }, podAffinity: term(ZONE, 'near') }),
      }),
    );
    await rig.runUntil(600);
    assert.deepEqual(
      [orders, zonesOf('near'), rig.timesOf('near')],
      [['b', 'c', 'c', 'c'], ['c', 'c', 'c'], [[135, 195]]],
    );
  });

  it('gives up an idle node, even one of minNodes, for one in the zone that a job needs', async () => {
    const { rig, orders } = zonedRig({ minNodes: 1, maxNodes: 1, initialNodes: 0 });
    rig.at(300, () => rig.submit('in-c', { within: 120, ...addClaim(rig, 'c', 'c') }));
    await rig.runUntil(900);
    assert.deepEqual([orders, rig.timesOf('in-c')], [[undefined, 'c'], [[360, 420]]]);
  });

  it('does not leave such a node idle until the jobs of other zones are out of time', async () => {
    const { rig, orders } = zonedRig({ minNodes: 1, maxNodes: 1, initialNodes: 0 });
    for (const zone of ['a', 'b', 'c']) rig.submit(zone, { duration: 20, within: 600, ...addClaim(rig, zone, zone) });
    await rig.runUntil(1200);
    assert.deepEqual(orders, ['a', 'b', 'c']);
    assert.deepEqual(
      ['a', 'b', 'c'].map((job) => rig.condition(job, 'DeadlineMet')?.status),
      ['True', 'True', 'True'],
    );
  });

  it('goes on ordering elsewhere while one zone has no machines', async () => {
    const { rig } = zonedRig();
    const { launch } = rig.cloud;
    rig.cloud.launch = (machine) =>
      machine.zone === 'c' ? rig.cloud.update({ ...machine, state: 'failed' }) : launch(machine);
    rig.submit('in-c', { within: 120, ...addClaim(rig, 'c', 'c') });
    rig.at(300, () => rig.submit('anywhere', { within: 120, ...pod() }));
    await rig.runUntil(600);
    assert.deepEqual(rig.timesOf('anywhere'), [[360, 420]]);
    assert.ok(rig.count('growTo') < 20, `${rig.count('growTo')} orders`);
  });
});

describe('a job with constraints', () => {
  it('stops no job whose node would be of no use to it', async () => {
    const { rig } = zonedRig({ maxNodes: 2, policy: { name: 'edf' } });
    const claim = addClaim(rig, 'data', undefined, 'ReadWriteOncePod');
    rig.submit('holder', { duration: 900, ...claim });
    rig.submit('bystander', { duration: 900, within: 90_000, preemptible: true, ...pod() });
    rig.editPool({ minNodes: 2 });
    rig.at(300, () => rig.submit('urgent', claim));
    await rig.runUntil(400);
    assert.equal(rig.status('bystander').phase, 'Running');
    await rig.runUntil(2000);
    assert.deepEqual([rig.status('bystander').preemptions, rig.timesOf('urgent')], [0, [[960, 1020]]]);
  });

  it('waits for a sidecar in its way to be stopped, unless that is in a gang which runs on', async () => {
    const outcomeWith = async (parallelism, slotsPerNode) => {
      const { rig, orders } = zonedRig({ minNodes: parallelism, initialNodes: 0, slotsPerNode });
      const apart = { podAntiAffinity: term(HOSTNAME, 'first') };
      const first = { duration: 3000, within: 3000, gracePeriod: 300, ...pod({ labels: { app: 'first' }, ...apart }) };
      rig.at(100, () => rig.submit('first', { ...first, parallelism }));
      rig.at(200, () => {
        const outcome = { result: 'succeeded', at: START + 200, reason: 'Completed', message: '' };
        rig.store.setPod({ ...rig.podsOf('first')[0], outcome });
        rig.submit('second', { within: 120, ...pod(apart) });
      });
      await rig.runUntil(400);
      return [orders.length - parallelism, rig.timesOf('second')];
    };
    for (const slots of [1, 2]) {
      assert.deepEqual(await outcomeWith(1, slots), [0, [[210, 270]]]);
      assert.deepEqual(await outcomeWith(2, slots), [1, [[260, 320]]]);
    }
  });

  it('is left its only node by a job that can run anywhere', async () => {
    const rig = new Rig({ fixedNodes: 2 });
    for (const [index, zone] of ['a', 'b'].entries()) rig.editNode(`node-${index}`, { labels: { [ZONE]: zone } });
    rig.submit('zonal', { release: 30, ...addClaim(rig, 'data', 'a') });
    rig.at(5, () => rig.submit('anywhere', { duration: 600, ...pod() }));
    await rig.runUntil(1000);
    assert.deepEqual([rig.status('anywhere').nodes, rig.timesOf('zonal')], [['node-1'], [[30, 90]]]);
  });

  it('keeps the node of its local volume through the pause before a retry', async () => {
    const { rig, orders } = zonedRig({ idleTimeout: 1 });
    const { work } = addClaim(rig, 'local', undefined);
    const affinity = [{ matchExpressions: [{ key: HOSTNAME, operator: 'In', values: ['node-0'] }] }];
    rig.submit('retried', { within: 400, work: { ...work, failures: 1 } });
    await rig.runUntil(400, () => rig.status('retried')?.phase === 'Running');
    rig.store.setObject({ type: 'volume', key: 'local', record: { labels: {}, accessModes: [], affinity } });
    await rig.runUntil(2000);
    assert.deepEqual([rig.status('retried').phase, orders.length, rig.cloud.machines.size], ['Succeeded', 1, 0]);
  });

  it("tries each node for a gang's first pod, if the rest must follow it", async () => {
    const rig = new Rig({ fixedNodes: 3 });
    for (const [index, zone] of ['a', 'b', 'b'].entries()) rig.editNode(`node-${index}`, { labels: { [ZONE]: zone } });
    rig.submit('near', { parallelism: 2, ...pod({ labels: { app: 'near' }, podAffinity: term(ZONE, 'near') }) });
    await rig.runUntil(100);
    assert.deepEqual(rig.status('near').nodes, ['node-1', 'node-2']);
  });

  it("waits on a new node for the DaemonSet's pod that it must be beside", async () => {
    const { rig, orders } = zonedRig();
    const agent = { namespace: 'team', labels: { app: 'cache' } };
    rig.store.setObject({ type: 'daemonSet', key: 'team/cache', record: { ...needsOnly({}), ...agent } });
    rig.submit('reader', pod({ podAffinity: term(HOSTNAME, 'cache') }));
    rig.at(110, () => rig.addPod('cache', 'node-0', { ...agent, daemon: true }));
    await rig.runUntil(600);
    assert.deepEqual([orders.length, rig.timesOf('reader')], [1, [[110, 170]]]);
  });

  it('buys one node at most to learn that a DaemonSet holds its host port', async () => {
    const { rig, orders } = zonedRig();
    const hostPorts = [{ port: 80, protocol: 'TCP', ip: '0.0.0.0' }];
    rig.store.setObject({ type: 'daemonSet', key: 'team/proxy', record: { ...needsOnly({}), hostPorts } });
    rig.store.listeners.add(
      ({ kind, key, record }) => kind === 'node' && record && rig.addPod(key, key, { hostPorts, daemon: true }),
    );
    rig.submit('server', pod({ hostPorts }));
    await rig.runUntil(3600);
    assert.deepEqual([orders.length, rig.condition('server', 'Accepted')?.reason], [1, 'Unschedulable']);
  });

  it("buys one node at most to learn that a node's own storage is too small", async () => {
    const { rig, orders } = zonedRig();
    rig.store.setObject({ type: 'csiDriver', key: 'lvm', record: { storageCapacity: true } });
    rig.store.setObject({
      type: 'storageClass',
      key: 'lvm',
      record: { name: 'lvm', driver: 'lvm', waitsForConsumer: true },
    });
    const record = { className: 'lvm', nodes: { matchLabels: { [HOSTNAME]: 'node-0' } }, largestVolume: 10 };
    rig.at(70, () => rig.store.setObject({ type: 'storageCapacity', key: 'lvm', record }));
    rig.at(110, () => rig.store.setObject({ type: 'storageCapacity', key: 'lvm' }));
    rig.submit('large', pod({ volumeClaims: [{ template: { className: 'lvm', accessModes: [], size: 20 } }] }));
    await rig.runUntil(3600);
    assert.deepEqual([orders.length, rig.condition('large', 'Accepted')?.reason], [1, 'ClaimNotReady']);
  });

  it('outlasts its deadline while it waits for a claim, but not if its volume is out of reach', async () => {
    const { rig, orders } = zonedRig();
    rig.submit('early', pod({ volumeClaims: [{ claim: 'late' }] }));
    rig.submit('far', addClaim(rig, 'far', 'z'));
    await rig.runUntil(500);
    assert.deepEqual(
      [orders, rig.status('early').phase, rig.condition('far', 'Failed')?.reason],
      [[], 'Waiting', 'DoesNotFit'],
    );
    addClaim(rig, 'late', 'b');
    await rig.runUntil(900);
    assert.deepEqual([orders, rig.status('early').phase], [['b'], 'Succeeded']);
  });

  it('buys nodes ever more rarely while a scheduler refuses it, and pays no retry before its deadline', async () => {
    const { rig, orders } = zonedRig();
    const obstacle = { reason: 'Unschedulable', message: 'a plugin says no' };
    rig.simulator.cluster.bindPod = async (record) =>
      rig.store.setPod({ ...record, needsBinding: false, obstacle, refusedAt: START + rig.now });
    rig.submit('refused', { duration: 3600, within: 3600, backoffLimit: 0, ...pod() });
    await rig.runUntil(3000);
    assert.deepEqual(
      [rig.status('refused').failures, rig.condition('refused', 'OnTrack')?.message],
      [0, obstacle.message],
    );
    assert.ok(orders.length >= 3 && orders.length <= 7, `${orders.length} orders`);
    await rig.runUntil(20_000);
    assert.equal(rig.condition('refused', 'Failed')?.reason, 'Unschedulable');
  });

  it('stops a gang that a scheduler has bound only in part', async () => {
    const rig = new Rig({ fixedNodes: 2 });
    const { cluster } = rig.simulator;
    const bind = cluster.bindPod.bind(cluster);
    cluster.bindPod = async (record) => {
      if (record.owner!.attempt === 1 && record.owner!.index === 1)
        return rig.store.setPod({ ...record, needsBinding: false, unbound: true });
      rig.store.setPod({ ...record, boundAt: START + rig.now });
      return bind(record);
    };
    rig.submit('pair', { duration: 300, parallelism: 2, backoffLimit: 0 });
    await rig.runUntil(1000);
    assert.deepEqual(
      [rig.status('pair').phase, rig.timesOf('pair')],
      [
        'Succeeded',
        [
          [0, 60],
          [61, 361],
        ],
      ],
    );
  });
});
