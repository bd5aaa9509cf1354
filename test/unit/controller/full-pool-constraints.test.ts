import assert from 'node:assert/strict';
import { Rig } from '../../support/rig.js';
import { addClaim, HOSTNAME, pod, term, ZONE, zonedRig } from '../../support/zoned-pool.js';

describe('constrained jobs in a full pool', () => {
  const apart = pod({ labels: { app: 'apart' }, podAntiAffinity: term(HOSTNAME, 'apart') });

  it('keep no slot from others while they wait for each other', async () => {
    const { rig } = zonedRig({ maxNodes: 1, slotsPerNode: 2, policy: { name: 'immediate' } });
    for (let index = 0; index < 20; index++) rig.submit(`job-${index}`, { duration: 100, within: 5000, ...apart });
    rig.submit('plain', { duration: 500, within: 10_000 });
    await rig.runUntil(1000);
    assert.deepEqual(rig.timesOf('plain'), [[60, 560]]);
  });

  for (const fixedNodes of [2, 10]) {
    it(`are triaged on the one node of ${fixedNodes} that they select`, async () => {
      const rig = new Rig({ fixedNodes });
      rig.editNode('node-1', { labels: { disk: 'ssd' } });
      const ssd = pod({ nodeSelector: { disk: 'ssd' } });
      rig.submit('first', { duration: 200, ...ssd });
      rig.at(20, () => {
        rig.submit('hopeless', { duration: 600, within: 620, ...ssd });
        rig.submit('modest', { duration: 150, within: 650, ...ssd });
      });
      await rig.runUntil(2000);
      assert.deepEqual([rig.timesOf('modest'), rig.timesOf('hopeless')], [[[200, 350]], [[350, 950]]]);
    });
  }

  it('have the nodes reserved that they wait for', async () => {
    const { rig } = zonedRig({ maxNodes: 2, slotsPerNode: 2, policy: { name: 'immediate' } });
    rig.submit('whole', { duration: 500, within: 600, slots: 2 });
    rig.at(100, () => {
      rig.submit('gang', { duration: 100, within: 700, parallelism: 2, ...apart });
      for (const id of ['job-0', 'job-1']) rig.submit(id, { duration: 2000, within: 10_000 });
    });
    await rig.runUntil(1000);
    assert.deepEqual(rig.timesOf('gang'), [[560, 660]]);
  });

  for (const [priority, preemptions] of [
    [10, 0],
    [0, 0],
    [-10, 1],
  ]) {
    it(`are ${preemptions ? '' : 'not '}made late, at priority ${priority}, for a job that wants their port`, async () => {
      const { rig } = zonedRig({ minNodes: 2, maxNodes: 2, initialNodes: 2, slotsPerNode: 2 });
      const hostPorts = [{ port: 80, protocol: 'TCP', ip: '0.0.0.0' }];
      rig.submit('keeper', { duration: 3600, within: 3600, ...pod({ hostPorts }) });
      rig.submit('victim', { duration: 700, within: 1000, preemptible: true, ...pod({ hostPorts, priority }) });
      rig.at(500, () => rig.submit('urgent', { duration: 600, within: 700, ...pod({ hostPorts }) }));
      await rig.runUntil(2000);
      assert.equal(rig.status('victim').preemptions, preemptions);
    });
  }

  for (const [tie, priority] of [
    ['a volume', 0],
    ['a selector', 0],
    ['a selector', 10],
  ]) {
    it(`are spared where ${tie} keeps them on the node, if another job can move for one of priority ${priority}`, async () => {
      const rig = new Rig({ fixedNodes: 2, slotsPerNode: 2, preemptionCost: 5, policy: { name: 'immediate' } });
      ['a', 'b'].forEach((zone, index) => rig.editNode(`node-${index}`, { labels: { [ZONE]: zone } }));
      const inA = pod({ nodeSelector: { [ZONE]: 'a' } });
      const work = { duration: 700, preemptible: true };
      rig.submit('filler', { duration: 50, ...inA });
      rig.at(1, () =>
        rig.submit('tied', { ...work, within: 1150, ...(tie === 'a volume' ? addClaim(rig, 'data', 'a') : inA) }),
      );
      rig.at(2, () => rig.submit('free', { ...work, within: 1000, ...pod() }));
      rig.at(100, () =>
        rig.submit('urgent', { duration: 600, within: 800, ...pod({ priority, requests: { cpu: 2000 } }) }),
      );
      await rig.runUntil(2000);
      const outcome = (id) => [rig.status(id).preemptions, rig.condition(id, 'DeadlineMet').status];
      assert.deepEqual(['tied', 'free', 'urgent'].map(outcome), [
        [0, 'True'],
        [1, 'True'],
        [0, 'True'],
      ]);
    });
  }

  for (const [seconds, preemptions] of [
    [50, 0],
    [300, 1],
    [900, 1],
  ]) {
    it(`are ${preemptions ? '' : 'not '}stopped if the job that they must be beside ends at ${seconds} s`, async () => {
      const rig = new Rig({ fixedNodes: 2, slotsPerNode: 2, preemptionCost: 5, policy: { name: 'immediate' } });
      for (const name of ['node-0', 'node-1']) rig.editNode(name, { labels: { [ZONE]: 'a', [HOSTNAME]: name } });
      const onFirst = { nodeSelector: { [HOSTNAME]: 'node-0' } };
      rig.submit('database', { duration: seconds, ...pod({ labels: { app: 'database' }, ...onFirst }) });
      rig.submit('filler', { duration: 50, ...pod(onFirst) });
      rig.at(60, () => seconds < 60 && rig.submit('successor', { duration: 900, ...pod(onFirst) }));
      const beside = pod({ podAffinity: term(ZONE, 'database') });
      rig.at(5, () => rig.submit('client', { duration: 700, within: 1100, preemptible: true, ...beside }));
      rig.at(100, () => rig.submit('urgent', { duration: 250, within: 350, slots: 2 }));
      await rig.runUntil(2000);
      const outcome = [rig.status('client').preemptions, rig.condition('client', 'DeadlineMet').status];
      assert.deepEqual(outcome, [preemptions, 'True']);
    });
  }
});
