import assert from 'node:assert/strict';
import {
  atFirstTry,
  boundClaim,
  jobWith,
  mounting,
  outcomeOf,
  ZONE,
  conditionOf,
  deadlineJob,
  deadlinePool,
  jobsIn,
  kwokNode,
  NAMESPACE,
  NODES,
  podsIn,
  POOLS,
  Tenant,
  until,
  useCluster,
  useLaxity,
} from '../harness/index.js';

const POOL = 'laxity.dev/pool';

describe('placeholders, on node groups that do not grow', () => {
  const cluster = useCluster();
  const installed = useLaxity(cluster);

  const inGroup = (group) => ({ provider: { placeholder: {} }, nodeSelector: { group } });
  const placeholders = (pool) => cluster.api.list(`${podsIn(NAMESPACE)}?labelSelector=laxity.dev/placeholder=${pool}`);
  const node = (name) => cluster.api.get(`${NODES}/${name}`);
  const says = (tenant, type, pattern) =>
    tenant.untilPool('say why', (pool) => assert.match(conditionOf(pool, type).message, pattern), 30);

  const addNode = (name, labels) => cluster.api.create(NODES, kwokNode(name, labels));

  /** A pool with a job running on its one node, which has the pool's name. */
  async function busyPool(name, labels = {}) {
    await addNode(name, { group: name, ...labels });
    const tenant = await Tenant.create(cluster, name, inGroup(name));
    await tenant.submit(deadlineJob('work', {}, { runSeconds: 600 }));
    await tenant.untilPhase('work', 'Running', 30);
    return tenant;
  }

  it('name no user, and pass the restricted Pod Security level', async () => {
    const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
    await cluster.api.patch(`/api/v1/namespaces/${NAMESPACE}`, { metadata: { labels } });
    await busyPool('restricted');
    const [{ spec }] = await placeholders('restricted');
    assert.doesNotMatch(JSON.stringify(spec), /runAsUser/);
  });

  it("ask for the zone of a job's volume, under the key of its CSI driver too", async () => {
    const driverKey = 'topology.disk.example.com/zone';
    for (const zone of ['a', 'b', 'c'])
      await addNode(`zonal-${zone}`, { group: 'zonal', [ZONE]: zone, [driverKey]: zone });
    const tenant = await Tenant.create(cluster, 'zonal', { ...inGroup('zonal'), idleTimeout: '1m' });
    await boundClaim(tenant, 'data', { [driverKey]: 'b' });
    await tenant.submit(jobWith('reader', mounting('data')));
    assert.deepEqual(await outcomeOf(tenant, 'reader'), atFirstTry('zonal-b'));
    assert.deepEqual(
      (await placeholders('zonal')).map(({ spec }) => spec.nodeSelector[ZONE]),
      ['b'],
    );
  });

  it('let kubectl drain their node', async () => {
    await busyPool('drained');
    const [before] = await placeholders('drained');
    await cluster.kubectl(['drain', 'drained', '--timeout=60s']);
    assert.ok((await placeholders('drained')).every(({ metadata }) => metadata.uid !== before.metadata.uid));
  });

  it('outlast their pool while a job runs, even one that an earlier version made', async () => {
    const tenant = await busyPool('deleted');
    const { uid } = (await tenant.pool()).metadata;
    const ownerReferences = [{ apiVersion: 'laxity.dev/v1alpha1', kind: 'DeadlinePool', name: 'deleted', uid }];
    const path = `${podsIn(NAMESPACE)}/deleted-0`;
    await cluster.api.patch(path, { metadata: { ownerReferences } });
    await installed.laxity.restart();
    await until(
      'it to be adopted',
      async () => (await cluster.api.get(path)).metadata.ownerReferences[0].controller,
      30,
    );

    // This shows when the garbage collector has been.
    const secrets = `/api/v1/namespaces/${NAMESPACE}/secrets`;
    await cluster.api.create(secrets, { metadata: { name: 'garbage', ownerReferences } });
    await cluster.api.delete(`${POOLS}/deleted`);
    await until('garbage to be collected', async () => !(await cluster.api.exists(`${secrets}/garbage`)));
    assert.ok(await cluster.api.exists(path));
  });

  it("refuse a pool that selects a label of Laxity's, and leave that label on its nodes", async () => {
    await addNode('circular', { [POOL]: 'circular' });
    const spec = { provider: { placeholder: {} }, nodeSelector: { [POOL]: 'circular' } };
    await cluster.api.create(POOLS, deadlinePool('circular', spec));
    await says(new Tenant(cluster, 'circular'), 'Ready', /Laxity manages laxity.dev\/pool/);
    assert.equal((await node('circular')).metadata.labels[POOL], 'circular');
  });

  it('let the jobs of such a pool end and release its nodes, but order no more', async () => {
    const tenant = await busyPool('stored');
    const owner = `/api/v1/namespaces/${NAMESPACE}/configmaps/laxity-placeholders-stored`;
    await cluster.api.patch(`${POOLS}/stored`, { spec: { nodeSelector: { [POOL]: 'stored' } } });
    await tenant.untilPool('follow', (pool) => assert.equal(pool.status.observedGeneration, 2));
    await tenant.submit(deadlineJob('more'));
    await says(tenant, 'NodesAvailable', /Laxity manages laxity.dev\/pool/);
    const { status } = await tenant.job('work');
    assert.deepEqual([status.phase, status.attempts, await cluster.api.exists(owner)], ['Running', 1, true]);

    for (const job of ['more', 'work']) await cluster.api.delete(`${jobsIn('stored')}/${job}`);
    await until('the placeholder to go', async () => (await placeholders('stored')).length === 0);
    await installed.laxity.restart();
    await says(tenant, 'Ready', /Laxity manages laxity.dev\/pool/);
    assert.deepEqual([(await node('stored')).spec.unschedulable, await cluster.api.exists(owner)], [undefined, false]);
  });

  it('leave the labels of a node that a static pool of the same name still uses', async () => {
    await addNode('swapped-fixed', { group: 'swapped' });
    const tenant = await Tenant.create(cluster, 'swapped', { ...inGroup('swapped'), provider: { static: {} } });
    await tenant.submit(deadlineJob('before', {}, { runSeconds: 600 }));
    await tenant.untilPhase('before', 'Running');
    await cluster.api.patch(`${POOLS}/swapped`, { spec: inGroup('swapped') });
    await addNode('swapped', { group: 'swapped' });
    await tenant.submit(deadlineJob('after'));

    assert.deepEqual((await tenant.untilPhase('after', 'Succeeded')).status.nodes, ['swapped']);
    const { labels } = (await node('swapped-fixed')).metadata;
    assert.deepEqual([labels[POOL], labels['laxity.dev/usage']], ['swapped', 'in-use']);
  });

  it('take over a busy node that their pool held by annotation when it was static, and order more', async () => {
    await addNode('grown-old', { group: 'grown' });
    const fixed = { ...inGroup('grown'), provider: { static: {} }, spareNodes: 'Use' };
    const tenant = await Tenant.create(cluster, 'grown', fixed);
    await tenant.submit(deadlineJob('before', {}, { runSeconds: 600 }));
    await tenant.untilPhase('before', 'Running');
    await cluster.api.patch(`${POOLS}/grown`, { spec: inGroup('grown') });
    await tenant.submit(deadlineJob('after'));
    await until('a placeholder to ask for a node', async () =>
      (await placeholders('grown')).some((pod) => conditionOf(pod, 'PodScheduled')?.reason === 'Unschedulable'),
    );
    await addNode('grown-new', { group: 'grown' });
    assert.deepEqual((await tenant.untilPhase('after', 'Succeeded')).status.nodes, ['grown-new']);
    assert.equal((await tenant.job('before')).status.attempts, 1);
  });

  it('that wait for a node follow an edit of the selector', async () => {
    await addNode('typo', { group: 'typo' });
    const tenant = await Tenant.create(cluster, 'typo', inGroup('tpyo'));
    await tenant.submit(deadlineJob('work'));
    await until('a placeholder', async () => (await placeholders('typo')).length === 1);
    await cluster.api.patch(`${POOLS}/typo`, { spec: inGroup('typo') });
    await tenant.untilPhase('work', 'Succeeded', 40);
  });

  it('give up a node that a static pool holds by annotation, and keep off it while it is busy', async () => {
    await addNode('held', { group: 'shared', rack: 'held' });
    const holder = { provider: { static: {} }, nodeSelector: { rack: 'held' }, spareNodes: 'Use', minNodes: 1 };
    await Tenant.create(cluster, 'holder', holder);
    await until('the node to be held', async () => (await node('held')).metadata.annotations['laxity.dev/held-by']);
    const tenant = await Tenant.create(cluster, 'shared', inGroup('shared'));
    await tenant.submit(deadlineJob('work'));
    await says(tenant, 'NodesAvailable', /node held, which a static pool holds/);

    await cluster.api.create(podsIn(), {
      metadata: { name: 'theirs', labels: { [POOL]: 'holder' } },
      spec: { nodeName: 'held', containers: [{ name: 'main', image: 'theirs' }] },
    });
    await until('a placeholder to ask for a node', async () =>
      (await placeholders('shared')).some((pod) => /anti-affinity/.test(conditionOf(pod, 'PodScheduled')?.message)),
    );
    await addNode('free', { group: 'shared' });
    assert.deepEqual((await tenant.untilPhase('work', 'Succeeded')).status.nodes, ['free']);
    const { metadata, spec } = await node('held');
    assert.deepEqual([metadata.labels[POOL], spec.unschedulable], [undefined, undefined]);
  });
});
