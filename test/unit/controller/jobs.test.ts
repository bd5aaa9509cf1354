import assert from 'node:assert/strict';
import { toTimestamp } from '../../../src/model/time.js';
import { runFaultScenario } from '../../faults/scenario.js';
import { Rig, START } from '../../support/rig.js';
import { seeds } from '../../support/schedules.js';

describe("a job's life cycle", () => {
  it('has one pod though pod events are 30 s late and the controller dies after the create', async () => {
    const rig = new Rig();
    rig.lagOf = ({ kind }) => (kind === 'pod' ? 30 : 0);
    rig.faultOf = (call) => (call === 'createPods' ? { then: () => rig.restart(1) } : undefined);
    rig.submit('work');
    await rig.runUntil(500);
    assert.deepEqual([rig.status('work').attempts, rig.timesOf('work')], [1, [[1, 61]]]);
  });

  it('keeps its node until its success is recorded', async () => {
    const rig = new Rig();
    rig.faultOf = (call) => (call === 'writeJobStatus' && rig.now < 300 ? { refusal: new Error('500') } : undefined);
    rig.submit('work');
    await rig.runUntil(299);
    assert.equal(rig.cloud.machines.size, 1);
    await rig.runUntil(900);
    assert.deepEqual(
      [rig.cloud.machines.size, rig.timesOf('work'), rig.status('work').completionTime],
      [0, [[0, 60]], toTimestamp(START + 60)],
    );
  });

  it('is placed again, uncharged, when the kubelet rejects it, and then counts the pod that was in its way', async () => {
    const rig = new Rig();
    rig.faultOf = (call) =>
      call === 'createPods' && rig.now === 0
        ? { then: () => rig.addPod('guest', 'node-0', { requests: { cpu: 1000 } }) }
        : undefined;
    rig.submit('work', { within: 600, backoffLimit: 0 });
    await rig.runUntil(600);
    const { attempts, failures, nodes, phase } = rig.status('work');
    assert.deepEqual(
      { attempts, failures, nodes, phase },
      { attempts: 2, failures: 0, nodes: ['node-1'], phase: 'Succeeded' },
    );
  });

  it('fails in the end if every kubelet rejects it', async () => {
    const rig = new Rig();
    const rejected = { result: 'rejected', at: undefined, reason: 'SysctlForbidden', message: '' };
    rig.simulator.cluster.kubelets.admit = (pod) => rig.store.setPod({ ...pod, outcome: rejected, terminated: true });
    rig.submit('work', { backoffLimit: 0 });
    await rig.runUntil(3600);
    assert.deepEqual([rig.status('work').attempts, rig.condition('work', 'Failed')?.reason], [9, 'SysctlForbidden']);
  });

  it('shows a pull error, then fails at the start time-out and frees its node', async () => {
    const rig = new Rig({ podStartup: 10_000 });
    rig.submit('work', { within: 3600 });
    rig.at(5, () =>
      rig.store.setPod({ ...rig.podsOf('work')[0], obstacle: { reason: 'ErrImagePull', message: 'no such image' } }),
    );
    await rig.runUntil(30);
    assert.equal(rig.condition('work', 'OnTrack')?.message, 'no such image');
    await rig.runUntil(601);
    assert.deepEqual([rig.condition('work', 'Failed')?.reason, rig.cloud.machines.size], ['ErrImagePull', 0]);
  });

  it('succeeds when its main container does, and has a lingering sidecar stopped', async () => {
    const rig = new Rig();
    rig.submit('work', { within: 600, work: { seconds: 1e6 } });
    rig.at(50, () =>
      rig.store.setPod({
        ...rig.podsOf('work')[0],
        outcome: { result: 'succeeded', at: START + 48, reason: 'Completed', message: '' },
      }),
    );
    await rig.runUntil(60);
    assert.deepEqual(
      [rig.status('work').completionTime, rig.podsOf('work'), rig.cloud.machines.size],
      [toTimestamp(START + 48), [], 0],
    );
  });

  it('retries after a pause that doubles but gives way to the deadline', async () => {
    const rig = new Rig();
    rig.submit('relaxed', { duration: 20, within: 1000, work: { failures: 2 } });
    rig.at(200, () => rig.submit('pressed', { duration: 20, within: 33, work: { failures: 1 } }));
    await rig.runUntil(1000);
    assert.deepEqual(rig.timesOf('relaxed'), [
      [0, 10],
      [20, 30],
      [50, 70],
    ]);
    assert.deepEqual(rig.timesOf('pressed'), [
      [200, 210],
      [213, 233],
    ]);
  });

  it('is run at once if it cannot make it, and says so, unless onMiss is Stop', async () => {
    const rig = new Rig();
    rig.submit('late', { duration: 100, within: 50 });
    rig.submit('pointless', { duration: 100, within: 50, onMiss: 'Stop' });
    rig.submit('cut', { duration: 40, within: 50, onMiss: 'Stop', work: { seconds: 500 } });
    await rig.runUntil(5);
    assert.deepEqual(
      ['late', 'pointless'].map((id) => rig.condition(id, 'OnTrack')?.reason),
      ['StartedLate', 'TooLate'],
    );
    await rig.runUntil(600);
    assert.deepEqual(
      ['late', 'pointless', 'cut'].map((id) => rig.timesOf(id)),
      [[[0, 100]], [], [[0, 51]]],
    );
    assert.equal(rig.observations.filter(({ kind }) => kind === 'deadlineMissed').length, 3);
  });

  it('is warned of ahead when the pool is too small for it', async () => {
    const rig = new Rig({ maxNodes: 1 });
    for (const id of ['a', 'b', 'c']) rig.submit(id, { duration: 1000, within: 2500 });
    await rig.runUntil(5);
    assert.deepEqual(
      ['b', 'c'].map((id) => rig.condition(id, 'OnTrack')?.status),
      ['True', 'False'],
    );
    assert.deepEqual(
      [rig.condition('c', 'OnTrack')?.reason, rig.status('b').plannedStart],
      ['PoolFull', toTimestamp(START + 1000)],
    );
  });

  it('follows an edited deadline', async () => {
    const rig = new Rig();
    rig.submit('a', { duration: 500, within: 2000 });
    rig.submit('b', { duration: 100, within: 3000 });
    rig.at(50, () => rig.edit('b', { deadline: START + 200 }));
    await rig.runUntil(600);
    assert.deepEqual(rig.timesOf('b'), [[50, 150]]);
  });

  it('waits for its notBefore, and has room kept for it', async () => {
    const rig = new Rig();
    rig.submit('announced', { release: 100, duration: 100 });
    rig.submit('flexible', { duration: 150, within: 400 });
    await rig.runUntil(600);
    assert.deepEqual([rig.timesOf('announced'), rig.timesOf('flexible')], [[[100, 200]], [[200, 350]]]);
  });
});

describe('the controller', () => {
  it('rewrites few of 1,000 waiting jobs when time passes, a node is added and a job arrives', async () => {
    const rig = new Rig();
    for (const seed of seeds(1000)) rig.submit(`job-${seed}`, { duration: 3600, within: 250 * 3600 });
    await rig.runUntil(600);
    rig.calls.length = 0;
    await rig.runUntil(3000);
    assert.deepEqual(rig.calls, []);

    rig.submit('urgent', { duration: 100 });
    await rig.runUntil(3500);
    assert.ok(rig.count('growTo') > 0 && rig.count('writeJobStatus') < 30, `${rig.count('writeJobStatus')} writes`);
  });

  it("makes jobs past a pool's limit wait, and takes them as others end", async () => {
    const rig = new Rig({ maxLiveJobs: 2 });
    for (const id of ['a', 'b', 'c']) rig.submit(id, { duration: 100, within: 1000 });
    await rig.runUntil(5);
    assert.deepEqual(
      ['b', 'c'].map((id) => rig.condition(id, 'Accepted')?.reason),
      ['Accepted', 'TooManyJobs'],
    );
    await rig.runUntil(1000);
    assert.equal(rig.condition('c', 'DeadlineMet')?.status, 'True');
  });

  it('keeps the optimum and the doubling epochs over a restart, after the jobs are gone', async () => {
    const rig = new Rig({ policy: { name: 'edf' } });
    rig.submit('first', { duration: 10, within: 20, ttlSecondsAfterFinished: 0 });
    for (const seed of seeds(6))
      rig.at(100, () => rig.submit(`job-${seed}`, { duration: 10, within: 20, ttlSecondsAfterFinished: 0 }));
    await rig.runUntil(500);
    const { epochs } = rig.pool;
    rig.restart();
    rig.submit('later', { duration: 10, within: 20 });
    await rig.runUntil(600);
    assert.deepEqual([rig.pool.optimum, epochs!.map(({ number }) => number), rig.pool.epochs], [3, [2], epochs]);
  });

  it('keeps a result that comes just before a preemption, though it hears late and then dies', async () => {
    const rig = new Rig({ maxNodes: 1 });
    rig.submit('work', { duration: 100, within: 1000, preemptible: true, work: { seconds: 50 } });
    rig.at(45, () => (rig.lagOf = ({ kind }) => (kind === 'pod' ? 30 : 0)));
    rig.at(55, () => rig.submit('urgent', { duration: 10 }));
    rig.faultOf = (call) => (call === 'deletePod' ? { then: () => rig.restart(5) } : undefined);
    await rig.runUntil(600);
    assert.deepEqual(
      [rig.count('deletePod'), rig.timesOf('work'), rig.status('work').phase],
      [1, [[0, 50]], 'Succeeded'],
    );
  });

  it('names a pod that does not go, and makes no other meanwhile', async () => {
    const rig = new Rig();
    rig.submit('work', { duration: 500, within: 5000 });
    rig.at(10, () =>
      rig.store.setPod({ ...rig.podsOf('work')[0], stopping: { since: START + 10, until: START + 12 } }),
    );
    await rig.runUntil(45);
    const { reason, message } = rig.condition('work', 'OnTrack')!;
    assert.deepEqual([reason, rig.podsOf('work').length], ['PodStuckTerminating', 1]);
    assert.match(message, /work-1-0/);
  });

  it('credits no progress to an attempt that had failed, unheard, before it was preempted', async () => {
    const rig = new Rig({ maxNodes: 1 });
    rig.submit('work', { duration: 100, within: 1000, preemptible: true, work: { failures: 1 } });
    rig.at(40, () => (rig.lagOf = ({ kind }) => (kind === 'pod' && rig.now === 50 ? 30 : 0)));
    rig.at(55, () => rig.submit('urgent', { duration: 10 }));
    await rig.runUntil(1000);
    const [, [start, end]] = rig.timesOf('work');
    assert.deepEqual([end - start, rig.status('work').executedSeconds], [100, 100]);
  });

  it('replaces a pod ever more slowly when something keeps deleting it, and never charges the job', async () => {
    const rig = new Rig({ minNodes: 1 });
    rig.store.listeners.add(({ kind, record }) => {
      if (kind === 'pod' && record?.startedAt === START + rig.now && record.stopping === undefined && rig.now < 100)
        rig.at(rig.now + 1, () => void rig.simulator.cluster.deletePod(record, false));
    });
    rig.submit('work', { within: 1000, backoffLimit: 0 });
    await rig.runUntil(1000);
    const starts = rig.timesOf('work').map(([start]) => start);
    assert.deepEqual([starts, rig.status('work').phase], [[0, 1, 3, 6, 11, 20, 37, 70, 131], 'Succeeded']);
  });

  it('gives a job a status that names the cause while its check fails or hangs', async () => {
    const rig = new Rig();
    rig.faultOf = (call) =>
      call === 'admit' ? (rig.now < 50 ? { after: 100 } : { refusal: new Error('etcd is full') }) : undefined;
    rig.submit('hanging', { within: 1000 });
    rig.at(50, () => rig.submit('failing', { within: 1000 }));
    await rig.runUntil(60);
    assert.equal(rig.condition('hanging', 'Accepted')?.reason, 'Checking');
    assert.match(rig.condition('failing', 'Accepted')!.message, /etcd is full/);
    rig.faultOf = () => undefined;
    await rig.runUntil(1000);
    assert.deepEqual([rig.status('hanging').phase, rig.status('failing').phase], ['Succeeded', 'Succeeded']);
  });

  it('keeps every invariant through seeded storms of faults', async () => {
    for (const seed of seeds(150))
      await runFaultScenario(seed).catch((error) => assert.fail(`seed ${seed}: ${error.message}`));
  });
});
