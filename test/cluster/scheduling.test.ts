import assert from 'node:assert/strict';
import {
  census,
  conditionOf,
  deadlineJob,
  missedDeadlines,
  NODES,
  podsIn,
  range,
  Tenant,
  until,
  useCluster,
  useLaxity,
} from '../harness/index.js';

const envOf = (pod) => Object.fromEntries(pod.spec.containers[0].env.map(({ name, value }) => [name, value]));
const gpus = (count) => ({ limits: { 'nvidia.com/gpu': count } });
const GPU_POOL = {
  slotsPerNode: 8,
  nodeResources: { 'nvidia.com/gpu': 8 },
  provider: { kwok: { allocatable: { cpu: '64', memory: '64Gi', 'nvidia.com/gpu': 8 } } },
};

describe('scheduling on a real API server', () => {
  const cluster = useCluster();
  const installed = useLaxity(cluster);
  const nodesOf = (tenant) => census(cluster, `${NODES}?labelSelector=laxity.dev/pool=${tenant.name}`);

  it('opens a second doubling epoch, and keeps both over a restart', async () => {
    const tenant = await Tenant.create(cluster, 'double', { policy: { name: 'edf' } });
    const loose = (name) => deadlineJob(name, { within: '200s', duration: '80s' }, { runSeconds: 12 });
    await tenant.submit(loose('first'));
    await tenant.untilPool('open an epoch', (pool) =>
      assert.deepEqual(
        pool.status.epochs.map(({ machines }) => machines),
        [8],
      ),
    );
    await tenant.submit(...range(6).map((index) => loose(`more-${index}`)));
    const { status } = await tenant.untilPool('open another', (pool) =>
      assert.deepEqual(
        pool.status.epochs.map(({ number }) => number),
        [1, 2],
      ),
    );
    assert.deepEqual([status.epochs[1].optimum, status.epochs[1].machines, status.machinesOpened], [3, 24, 32]);

    await installed.laxity.restart();
    await until(
      'the epoch to be reported',
      async () => (await installed.laxity.metric('laxity_pool_doubling_epoch', { pool: 'double' })) === 2,
    );
    assert.deepEqual((await tenant.pool()).status.epochs.at(-1), status.epochs[1]);

    await tenant.submit(deadlineJob('tight', { within: '30s', duration: '25s' }, { runSeconds: 2 }));
    const pool = await tenant.untilPool('leave its class', (it) =>
      assert.equal(conditionOf(it, 'WithinClass').status, 'False'),
    );
    assert.match(conditionOf(pool, 'WithinClass').message, /double\/tight needs more than 0.5 of its window/);
    assert.deepEqual(missedDeadlines(await tenant.untilAllSucceeded()), []);
  });

  it('preempts a job for an urgent one, and resumes it with its time credited once', async () => {
    const tenant = await Tenant.create(cluster, 'preempt', { maxNodes: 1 });
    const job = deadlineJob('long', { within: '150s', preemptible: true }, { runSeconds: 20, stopSeconds: 2 });
    job.spec.template.spec.terminationGracePeriodSeconds = 3;
    const pods = await census(cluster, `${podsIn('preempt')}?labelSelector=laxity.dev/job=long`);
    await tenant.submit(job);
    await tenant.untilPhase('long', 'Running');
    await tenant.submit(deadlineJob('urgent', { within: '18s' }, { runSeconds: 2 }));

    assert.deepEqual(missedDeadlines(await tenant.untilAllSucceeded()), []);
    const { status } = await tenant.job('long');
    assert.deepEqual([status.attempts, status.preemptions, status.failures], [2, 1, 0]);
    assert.ok(Math.abs(status.executedSeconds - 20) <= 2, `${status.executedSeconds} s were credited`);
    assert.equal(pods.peak(), 1);
    const resumed = envOf(pods.all()[1]);
    assert.equal(resumed.LAXITY_ATTEMPT, '2');
    assert.ok(Number(resumed.LAXITY_EXECUTED_SECONDS) >= 3);
  });

  it('preempts the jobs of one node for a job that needs all its GPUs, and orders no other', async () => {
    const tenant = await Tenant.create(cluster, 'whole-node', { ...GPU_POOL, minNodes: 2, maxNodes: 20 });
    const nodes = await nodesOf(tenant);
    await tenant.untilPool('have its nodes', (pool) => assert.equal(pool.status.nodes.idle, 2));
    // Each node gets one of the two least urgent.
    for (const [name, within] of Object.entries({ a: '9h', b: '7h', c: '8h', d: '6h' })) {
      const job = deadlineJob(
        name,
        { duration: '1h', within, preemptible: true },
        { runSeconds: 3600, resources: gpus(4) },
      );
      await tenant.submit(job);
      await tenant.untilPhase(name, 'Running');
    }
    await tenant.submit(deadlineJob('wide', { duration: '1m', within: '10m' }, { runSeconds: 2, resources: gpus(8) }));
    await tenant.untilPhase('wide', 'Succeeded');
    const stopped = (await tenant.jobs()).filter(({ status }) => status.preemptions > 0);
    assert.deepEqual([stopped.map(({ metadata }) => metadata.name), nodes.peak()], [['a', 'b'], 2]);
  });

  it('runs a job on a half-started first node, while another waits there for its GPU', async () => {
    const tenant = await Tenant.create(cluster, 'half-started', { idleTimeout: '60s' });
    const nodes = await nodesOf(tenant);
    const urgent = { duration: '60s', within: '60s', backoffLimit: 0 };
    await tenant.submit(
      deadlineJob('cpu', urgent, { runSeconds: 1 }),
      deadlineJob('gpu', urgent, { runSeconds: 1, resources: gpus(1) }),
    );
    const job = async (name) => (await tenant.jobs()).find(({ metadata }) => metadata.name === name);
    await until('the first job to succeed', async () => (await job('cpu')).status?.phase === 'Succeeded');
    assert.equal(conditionOf(await job('gpu'), 'Accepted').status, 'True');

    const allocatable = { 'nvidia.com/gpu': '1' };
    for (const { metadata } of nodes.all())
      await cluster.api.patch(`${NODES}/${metadata.name}/status`, { status: { capacity: allocatable, allocatable } });
    await until('the second job to succeed', async () => (await job('gpu')).status.phase === 'Succeeded');
    await until(
      'the template to have a GPU',
      async () => (await tenant.pool()).status.nodeShape?.resources['nvidia.com/gpu'],
    );
    assert.equal(nodes.all().length, 2);
  });

  it('packs jobs of 1, 2, 4 and 8 GPUs and a two-node gang onto 8-GPU nodes', async () => {
    const tenant = await Tenant.create(cluster, 'sized', GPU_POOL);
    const nodes = await nodesOf(tenant);
    const sizes = [8, 4, 2, 1, 1];
    const now = { duration: '60s', within: '60s' };
    await tenant.submit(
      ...sizes.map((size, index) =>
        deadlineJob(`size-${size}-${index}`, now, { runSeconds: 8, resources: gpus(size) }),
      ),
      deadlineJob('gang', { ...now, parallelism: 2 }, { runSeconds: 8, resources: gpus(8) }),
    );
    await tenant.untilAllSucceeded();

    const used = {};
    for (const { spec } of await tenant.pods())
      used[spec.nodeName] = (used[spec.nodeName] ?? 0) + Number(spec.containers[0].resources.limits['nvidia.com/gpu']);
    assert.deepEqual(Object.values(used), [8, 8, 8, 8]);
    assert.equal(nodes.peak(), 4);
    const [service] = await cluster.api.list('/api/v1/namespaces/sized/services');
    for (const [index, pod] of (await tenant.pods('gang')).entries()) {
      assert.deepEqual(
        [envOf(pod).LAXITY_INDEX, pod.spec.hostname, pod.spec.subdomain],
        [String(index), `${service.metadata.name}-${index}`, service.metadata.name],
      );
      assert.equal(pod.metadata.labels['laxity.dev/gang'], service.spec.selector['laxity.dev/gang']);
    }
    assert.equal(conditionOf(await tenant.pool(), 'WithinClass').status, 'False');
  });

  it('restarts a gang whole when it loses a node, at no cost in retries', async () => {
    const tenant = await Tenant.create(cluster, 'gang', GPU_POOL);
    await tenant.submit(
      deadlineJob('gang', { within: '120s', parallelism: 2, backoffLimit: 0 }, { runSeconds: 8, resources: gpus(8) }),
    );
    const running = await tenant.untilPhase('gang', 'Running');
    await cluster.api.delete(`${NODES}/${running.status.nodes[1]}`);

    const { status } = await tenant.untilPhase('gang', 'Succeeded');
    assert.deepEqual([status.attempts, status.failures], [2, 0]);
    assert.deepEqual(
      (await tenant.pods()).map((pod) => envOf(pod).LAXITY_ATTEMPT),
      ['2', '2'],
    );
  });

  it('retries a failing job up to backoffLimit, then deletes it after its TTL', async () => {
    const tenant = await Tenant.create(cluster, 'retry');
    await tenant.submit(deadlineJob('bad', { backoffLimit: 1, ttlSecondsAfterFinished: 5 }, { exitCode: 3 }));
    const failed = await tenant.untilPhase('bad', 'Failed');
    assert.equal(failed.status.attempts, 2);
    assert.match(conditionOf(failed, 'Failed').message, /exited with code 3/);
    await until(
      'the job and its pods to go',
      async () => (await tenant.jobs()).length + (await tenant.pods()).length === 0,
    );
  });

  it('leaves a pod with a late-binding volume to kube-scheduler, on the node that it chose', async () => {
    const tenant = await Tenant.create(cluster, 'volume');
    const claims = '/api/v1/namespaces/volume/persistentvolumeclaims';
    const volume = { accessModes: ['ReadWriteOnce'], storageClassName: 'late' };
    await cluster.api.create('/apis/storage.k8s.io/v1/storageclasses', {
      metadata: { name: 'late' },
      provisioner: 'kubernetes.io/no-provisioner',
      volumeBindingMode: 'WaitForFirstConsumer',
    });
    await cluster.api.create('/api/v1/persistentvolumes', {
      metadata: { name: 'disk' },
      spec: { ...volume, capacity: { storage: '1Gi' }, hostPath: { path: '/data' } },
    });
    await cluster.api.create(claims, {
      metadata: { name: 'data' },
      spec: { ...volume, resources: { requests: { storage: '1Gi' } } },
    });
    const job = deadlineJob('reader');
    job.spec.template.spec.volumes = [{ name: 'data', persistentVolumeClaim: { claimName: 'data' } }];
    await tenant.submit(job);

    await tenant.untilPhase('reader', 'Succeeded');
    const [pod] = await tenant.pods();
    assert.deepEqual([pod.spec.schedulerName, pod.spec.nodeName], ['default-scheduler', 'volume-0']);
    assert.equal((await cluster.api.get(`${claims}/data`)).status.phase, 'Bound');
  });

  it('counts DaemonSets, and buys one trial node at most for a job that they crowd out', async () => {
    const tenant = await Tenant.create(cluster, 'crowded', {
      provider: { kwok: { allocatable: { cpu: '16', memory: '8Gi' } } },
    });
    const nodes = await nodesOf(tenant);
    const labels = { app: 'agent' };
    const spec = {
      nodeSelector: { 'laxity.dev/pool': 'crowded' },
      tolerations: [{ operator: 'Exists' }],
      containers: [{ name: 'agent', image: 'agent', resources: { requests: { cpu: '1600m' } } }],
    };
    await cluster.api.create('/apis/apps/v1/namespaces/crowded/daemonsets', {
      metadata: { name: 'agent' },
      spec: { selector: { matchLabels: labels }, template: { metadata: { labels }, spec } },
    });
    await tenant.submit(deadlineJob('large', { within: '1h' }, { resources: { requests: { cpu: '15' } } }));

    assert.match(
      (await tenant.untilCondition('large', 'Accepted', 'DoesNotFit')).message,
      /requests 15 cpu, and 14400m is free/,
    );
    await tenant.untilEmpty();
    assert.equal(nodes.all().length, 1);
    assert.deepEqual(await tenant.pods('large'), []);
  });
});
