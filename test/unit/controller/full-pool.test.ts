import assert from 'node:assert/strict';
import { Random } from '../../../src/generators/random.js';
import { needsOnly } from '../../../src/placement/needs.js';
import { Rig, START } from '../../support/rig.js';

const HOUR = 3600;
const ids = (count, prefix = 'job') => [...Array(count).keys()].map((index) => `${prefix}-${index}`);
const asking = (cpu, more = {}) => ({ work: { needs: { ...needsOnly({ cpu }), ...more } } });
const ranked = (priority) => asking(1000, { priority });
const onTrack = (rig, id) => rig.condition(id, 'OnTrack');
const plannedStart = (rig, id) => Date.parse(rig.status(id).plannedStart) / 1000 - START;

describe('priorities in a full pool', () => {
  it('save one job before several of a lower priority', async () => {
    const rig = new Rig({ maxNodes: 1 });
    for (const id of ids(5)) rig.submit(id, { duration: 100, within: 500 });
    rig.submit('important', { duration: 600, within: 700, ...ranked(10) });
    await rig.runUntil(2000);
    assert.deepEqual([rig.timesOf('job-0'), rig.timesOf('important')], [[[0, 100]], [[100, 700]]]);
  });

  it('lose no job of a high priority in a long queue, where those alone would all make it', async () => {
    const [rig, random] = [new Rig({ maxNodes: 30 }), new Random(1)];
    const jobs = ids(1000).map((id) => ({ id, priority: random.between(0, 4), duration: random.between(60, 1200) }));
    for (const { id, priority, duration } of jobs)
      rig.submit(id, { duration, within: duration + random.between(1000, 9000), ...ranked(priority) });
    await rig.runUntil(5);
    const atRisk = jobs.filter(({ id }) => onTrack(rig, id).status === 'False');
    assert.deepEqual([...new Set(atRisk.map(({ priority }) => priority))].sort(), [0, 1, 2]);
  });

  it('do not put a job first that can wait', async () => {
    const rig = new Rig({ maxNodes: 1 });
    rig.submit('important', { duration: 100, within: 1000, ...ranked(10) });
    rig.submit('urgent', { duration: 100, within: 100, ...ranked(-5) });
    await rig.runUntil(2000);
    assert.deepEqual([rig.timesOf('urgent'), rig.timesOf('important')], [[[0, 100]], [[100, 200]]]);
  });

  for (const [priority, runs] of [
    [10, '0,100,150,250'],
    [-10, '0,200'],
  ]) {
    it(`${priority > 0 ? 'cost' : 'spare'} a running job its deadline for two of priority ${priority}`, async () => {
      const rig = new Rig({ maxNodes: 1 });
      rig.submit('running', { duration: 200, preemptible: true });
      rig.at(100, () => ids(2).forEach((id) => rig.submit(id, { duration: 25, within: 50, ...ranked(priority) })));
      await rig.runUntil(2000);
      assert.equal(rig.timesOf('running').join(), runs);
    });
  }

  it('tell a running job that it will be stopped, and take that back', async () => {
    const rig = new Rig({ maxNodes: 1 });
    rig.submit('running', { duration: 1000, preemptible: true });
    rig.at(10, () => rig.submit('important', { release: 500, duration: 100, ...ranked(10) }));
    rig.at(100, () => rig.edit('important', { deadline: START + 5000 }));
    await rig.runUntil(99);
    assert.match(onTrack(rig, 'running').message, /expected to be preempted/);
    await rig.runUntil(200);
    assert.equal(onTrack(rig, 'running').status, 'True');
  });

  it("give a late job its turn under another namespace's flood of a higher priority", async () => {
    const rig = new Rig({ maxNodes: 2 });
    const submit = (namespace, id, spec) => {
      rig.submit(id, spec);
      rig.store.updateJob(id, { namespace });
    };
    ids(150).forEach((id, index) =>
      rig.at(10 * index, () => submit('flood', id, { duration: 100, within: 200, ...ranked(10) })),
    );
    rig.at(500, () => submit('quiet', 'modest', { duration: 200, within: 300 }));
    await rig.runUntil(1500);
    const [[start]] = rig.timesOf('modest');
    assert.ok(start <= 800 + 200 + 100, `it started at ${start}`);
    const inTime = ids(150).filter((id) => rig.condition(id, 'DeadlineMet')?.status === 'True');
    assert.ok(inTime.length >= 25, `of the 28 runs that there was room for, ${inTime.length} were in time`);
  });
});

describe('usable capacity', () => {
  it("leaves out nodes that other people's pods fill, and says so at once", async () => {
    const rig = new Rig({ fixedNodes: 2 });
    for (const node of ids(2, 'node')) rig.addPod(`on-${node}`, node, { requests: { cpu: 1000 } });
    rig.submit('work', { within: 2 * HOUR });
    await rig.runUntil(5);
    assert.deepEqual([onTrack(rig, 'work').status, rig.pool.usableSlots], ['False', 0]);
    assert.match(onTrack(rig, 'work').message, /Other pods/);
    rig.store.removePod(rig.store.pods.get('on-node-1'));
    await rig.runUntil(100);
    assert.deepEqual(rig.timesOf('work'), [[5, 65]]);
  });

  it('counts a shared node for the jobs that fit beside the other pod', async () => {
    const rig = new Rig({ fixedNodes: 1 });
    rig.addPod('web', 'node-0', { requests: { cpu: 500 } });
    rig.submit('large', { within: HOUR, ...asking(600) });
    rig.submit('small', { within: 2 * HOUR, ...asking(500) });
    await rig.runUntil(50);
    assert.deepEqual([rig.status('small').phase, onTrack(rig, 'large').status], ['Running', 'False']);
  });

  it('leaves out a cordoned node, and says so at once', async () => {
    const rig = new Rig({ maxNodes: 2, minNodes: 2 });
    for (const id of ids(6)) rig.submit(id, { release: 100, duration: HOUR, within: 3 * HOUR });
    rig.at(50, () => rig.editNode('node-1', { cordoned: true }));
    const atRisk = () => ids(6).filter((id) => onTrack(rig, id).status === 'False');
    await rig.runUntil(49);
    assert.deepEqual([atRisk(), rig.pool.usableSlots], [[], 2]);
    await rig.runUntil(55);
    assert.deepEqual([atRisk(), rig.pool.usableSlots], [ids(6).slice(3), 1]);
    assert.match(onTrack(rig, 'job-5').message, /cordoned/);
  });

  it('keeps the learned start-up times when maxNodes is edited, but not with another kind of node', async () => {
    const rig = new Rig({ nodeStartup: 60 });
    rig.cloud.launch = (machine) => rig.at(rig.now + 200, () => rig.cloud.join(machine));
    rig.submit('work');
    rig.at(500, () => rig.editPool({ maxNodes: 10 }));
    rig.at(600, () => rig.editPool({ nodeSelector: { kind: 'other' } }));
    await rig.runUntil(599);
    assert.equal(rig.pool.nodeStartupSeconds, 200);
    await rig.runUntil(700);
    assert.equal(rig.pool.nodeStartupSeconds, 60);
  });
});

describe('a gang that waits for a job which overruns', () => {
  it('keeps its nodes while that is by a moment', async () => {
    const rig = new Rig({ maxNodes: 2 });
    rig.submit('overrunning', { duration: 4000, work: { seconds: 4002 } });
    rig.at(3500, () => rig.submit('gang', { duration: 600, within: 1200, parallelism: 2 }));
    rig.at(3600, () => rig.submit('filler', { duration: 800, within: 5000 }));
    await rig.runUntil(9000);
    assert.deepEqual(rig.timesOf('gang'), [[4002, 4602]]);
  });

  it('has no job preempted for it meanwhile', async () => {
    const rig = new Rig({ maxNodes: 2 });
    rig.submit('overrunning', { duration: 200, work: { seconds: 1400 } });
    rig.submit('relaxed', { duration: 1200, within: 4000, preemptible: true, gracePeriod: 30 });
    rig.at(80, () => rig.submit('gang', { duration: 150, within: 900, parallelism: 2 }));
    await rig.runUntil(2000);
    assert.deepEqual(rig.timesOf('relaxed'), [[0, 1200]]);
  });

  it('keeps the other nodes from no job that can still make it', async () => {
    const rig = new Rig({ maxNodes: 2 });
    rig.submit('overrunning', { duration: 1000, work: { seconds: 20_000 } });
    rig.at(10, () => rig.submit('gang', { duration: 600, within: 1700, parallelism: 2 }));
    rig.at(2500, () => rig.submit('long', { duration: 5000, within: 5100 }));
    rig.at(8000, () => rig.submit('short', { duration: 1000, within: 50_000 }));
    await rig.runUntil(21_000);
    assert.deepEqual(
      ['long', 'short', 'gang'].map((id) => rig.timesOf(id)[0][0]),
      [2500, 8000, 20_000],
    );
  });
});

describe('a job with less laxity than the grace periods of those that run', () => {
  for (const [stopSeconds, start] of [
    [5, 105],
    [30, 130],
  ]) {
    it(`has one stopped for it, and starts at ${start} s if that takes ${stopSeconds} s`, async () => {
      const rig = new Rig({ maxNodes: 2, policy: { name: 'immediate' } });
      const relaxed = { duration: 1000, within: 9000, preemptible: true, gracePeriod: 30, work: { stopSeconds } };
      for (const id of ids(2)) rig.submit(id, relaxed);
      rig.at(100, () => rig.submit('urgent', { duration: 100, within: 115 }));
      await rig.runUntil(3000);
      const preemptions = ids(2).map((id) => rig.status(id).preemptions);
      assert.deepEqual([rig.timesOf('urgent')[0][0], preemptions.sort()], [start, [0, 1]]);
    });
  }
});

describe('the forecast in a full pool', () => {
  it('has a job that is let ahead of late ones on track, at the start that it then has', async () => {
    const rig = new Rig({ maxNodes: 1, nodeStartup: 5, safetyMargin: 5 });
    for (const id of ids(3)) rig.submit(id, { duration: 30 });
    rig.at(6, () => rig.submit('modest', { duration: 10, within: 70 }));
    await rig.runUntil(10);
    assert.deepEqual([onTrack(rig, 'modest').status, plannedStart(rig, 'modest')], ['True', 35]);
    await rig.runUntil(200);
    assert.deepEqual(rig.timesOf('modest'), [[35, 45]]);
  });
});

describe('plannedStart', () => {
  it('is rewritten, however small the shift, when the job is no longer on track', async () => {
    const rig = new Rig({ maxNodes: 1 });
    rig.submit('first', { duration: 1000 });
    rig.at(10, () => rig.submit('next', { duration: 100, within: 1100 }));
    rig.at(20, () => rig.submit('important', { duration: 30, within: 1020, ...ranked(10) }));
    await rig.runUntil(30);
    assert.deepEqual([onTrack(rig, 'next').status, plannedStart(rig, 'next')], ['False', 1030]);
  });
});

describe('a job that notBefore announces', () => {
  for (const preemptible of [false, true]) {
    for (const name of ['auto', 'immediate']) {
      it(`has its node ordered ahead under ${name}, if it is ${preemptible ? '' : 'not '}preemptible`, async () => {
        const rig = new Rig({ policy: { name }, nodeStartup: 120, safetyMargin: 30, idleTimeout: 10 });
        rig.submit('work', { release: 5 * HOUR, duration: 600, within: 660, preemptible });
        await rig.runUntil(5 * HOUR - 91);
        assert.equal(rig.cloud.machines.size, 0);
        await rig.runUntil(6 * HOUR);
        assert.deepEqual([rig.timesOf('work'), rig.count('growTo')], [[[5 * HOUR + 30, 5 * HOUR + 630]], 1]);
      });
    }
  }

  it('keeps the only node from a long job, and not from a short one', async () => {
    const rig = new Rig({ maxNodes: 1, policy: { name: 'immediate' } });
    rig.submit('announced', { release: 500, duration: 100 });
    rig.submit('long', { duration: 1000, within: 5000 });
    rig.submit('short', { duration: 400, within: 6000 });
    await rig.runUntil(5000);
    assert.deepEqual(
      ['short', 'announced', 'long'].map((id) => rig.timesOf(id)[0][0]),
      [0, 500, 600],
    );
  });
});

describe('a full pool in which things go otherwise than booked', () => {
  for (const mishap of ['a cordon', 'an overrun']) {
    for (const node of [0, 1]) {
      it(`gives the node that is left to the urgent job, after ${mishap} on node ${node}`, async () => {
        const rig = new Rig({ maxNodes: 2, safetyMargin: 10 });
        const seconds = (index) => (mishap === 'an overrun' && index === node ? 100 : 15);
        ids(2).forEach((id, index) => rig.submit(id, { duration: 15, work: { seconds: seconds(index) } }));
        rig.at(6, () => {
          rig.submit('relaxed', { duration: 20, within: 3000, work: { seconds: 50 } });
          rig.submit('urgent', { duration: 15, within: 60 });
        });
        if (mishap === 'a cordon')
          rig.at(10, () => rig.editNode(rig.podsOf(`job-${node}`)[0].node, { cordoned: true }));
        await rig.runUntil(200);
        assert.deepEqual(rig.timesOf('urgent'), [[15, 30]]);
      });
    }
  }
});

describe('a preemptible job that would seem to end soon', () => {
  for (const arrival of [5, 12, 22]) {
    it(`is stopped once it overruns, for an urgent job that comes at ${arrival} s`, async () => {
      const rig = new Rig({ maxNodes: 1, preemptionCost: 1 });
      const work = { seconds: 60, stopSeconds: 5 };
      rig.submit('overrun', { duration: 10, within: 300, preemptible: true, gracePeriod: 5, work });
      rig.at(arrival, () => rig.submit('urgent', { duration: 10, within: 22 }));
      await rig.runUntil(300);
      assert.deepEqual(
        ['urgent', 'overrun'].map((id) => rig.condition(id, 'DeadlineMet').status),
        ['True', 'True'],
      );
    });
  }

  it('is stopped in hope, though it would end within its grace period', async () => {
    const rig = new Rig({ maxNodes: 1, preemptionCost: 1 });
    rig.submit('victim', { duration: 35, within: 200, preemptible: true, gracePeriod: 30, work: { stopSeconds: 1 } });
    rig.at(10, () => rig.submit('urgent', { duration: 10, within: 22 }));
    await rig.runUntil(300);
    assert.deepEqual(rig.timesOf('urgent'), [[11, 21]]);
  });
});

describe('a job that is late only by a guess', () => {
  for (const [within, first] of [
    [200, 'unknown'],
    [55, 'declared'],
  ]) {
    it(`${first === 'unknown' ? 'goes before' : 'gives way to'} one that is due in ${within} s`, async () => {
      const rig = new Rig({ maxNodes: 1 });
      rig.submit('running', { duration: 25 });
      rig.at(2, () => {
        rig.submit('unknown', { duration: 10, within: 42, undeclared: true });
        rig.submit('declared', { duration: 30, within });
      });
      await rig.runUntil(300);
      assert.equal(rig.timesOf(first)[0][0], 25);
    });
  }
});

describe('a fixed node that is not yet ready when the pool first sees it', () => {
  it('sets the size of a slot once it is', async () => {
    const rig = new Rig({ fixedNodes: 1, slotsPerNode: 4 });
    rig.editPool({ nodeResources: undefined, spareNodes: 'Use' });
    rig.editNode('node-0', { ready: false });
    rig.at(5, () => rig.editNode('node-0', { ready: true }));
    await rig.runUntil(10);
    assert.equal(rig.pool.nodeShape?.resources.cpu, '4');
  });
});

describe('the reasons given in a full pool', () => {
  it('name a preemption, and the grace period that the deadline hangs on', async () => {
    const rig = new Rig({ maxNodes: 1 });
    rig.submit('victim', { duration: 60, within: 200, preemptible: true, gracePeriod: 30, work: { stopSeconds: 10 } });
    rig.at(10, () => rig.submit('urgent', { duration: 10, within: 25 }));
    await rig.runUntil(15);
    assert.deepEqual(
      [onTrack(rig, 'urgent').status, onTrack(rig, 'urgent').message],
      [
        'False',
        'Another job is being preempted for it. It is in time only if that stops before its grace period is over.',
      ],
    );
  });

  it('say that a gang has too few usable nodes', async () => {
    const rig = new Rig({ maxNodes: 2, minNodes: 1 });
    rig.at(5, () => rig.editNode([...rig.store.nodes.keys()][0], { cordoned: true }));
    rig.at(10, () => rig.submit('gang', { duration: 10, within: 500, parallelism: 2 }));
    await rig.runUntil(15);
    assert.equal(
      onTrack(rig, 'gang').message,
      "Too few nodes are usable for the job within maxNodes. Some of the pool's nodes are cordoned or not ready.",
    );
  });

  it('say that a duration is a guess', async () => {
    const rig = new Rig({ maxNodes: 1 });
    rig.submit('first', { duration: 400 });
    rig.at(5, () => rig.submit('unknown', { duration: 10, within: 600, undeclared: true }));
    await rig.runUntil(15);
    assert.match(onTrack(rig, 'unknown').message, /too late, going by a guess at its duration\.$/);
  });
});
