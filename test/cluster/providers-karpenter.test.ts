import assert from 'node:assert/strict';
import {
  boundClaim,
  census,
  gatedPod,
  reportOn,
  untilRunning,
  jobWith,
  mounting,
  outcomeOf,
  ZONE,
  conditionOf,
  deadlineJob,
  INSTANCE_TYPE,
  jobsIn,
  NAMESPACE,
  NODE_CLAIMS,
  NODE_CLASS,
  NODE_POOLS,
  nodePool,
  NODES,
  podsIn,
  POOLS,
  startKarpenter,
  Tenant,
  until,
  useCluster,
  useLaxity,
} from '../harness/index.js';
import { providerContract } from './provider-contract.js';
import { spotContract } from './spot-contract.js';

describe('providers, with Karpenter doing the other half', () => {
  const cluster = useCluster();
  before('start Karpenter', () => startKarpenter(cluster));
  const installed = useLaxity(cluster, { providers: { karpenter: { enabled: true } } });

  // This cloud cannot launch a claim that names no instance type.
  const claims = (requirements) => ({ provider: { karpenter: { nodeClassRef: NODE_CLASS, requirements } } });
  providerContract('karpenter', cluster, installed, {
    prepare: async (_pool, broken) => claims(broken ? [] : [INSTANCE_TYPE]),
    mend: async () => claims([INSTANCE_TYPE]),
    machines: (pool) => `${NODE_CLAIMS}?labelSelector=laxity.dev/pool=${pool}`,
    alsoMakes: [NODE_POOLS],
  });

  const NODE_CLASSES = '/apis/karpenter.kwok.sh/v1alpha1/kwoknodeclasses';
  spotContract('Karpenter', cluster, {
    async prepare(name) {
      await cluster.api.create(NODE_CLASSES, {
        apiVersion: `${NODE_CLASS.group}/v1alpha1`,
        kind: NODE_CLASS.kind,
        metadata: { name },
      });
      return {
        ...claims([INSTANCE_TYPE]),
        spot: { provider: { karpenter: { nodeClassRef: { ...NODE_CLASS, name } } } },
      };
    },
    // Without its node class this cloud has insufficient capacity. At a notice, AWS's deletes the claim.
    async reclaim(pool) {
      await cluster.api.delete(`${NODE_CLASSES}/${pool}`);
      await cluster.kubectl(['delete', 'nodeclaims', '--wait=false', '-l', `laxity.dev/pool=${pool}`]);
    },
    labels: () => ({ 'karpenter.sh/capacity-type': 'spot', 'laxity.dev/capacity': 'spot' }),
    leftovers: (pool) => [NODE_CLAIMS, NODE_POOLS].map((path) => `${path}?labelSelector=laxity.dev/pool=${pool}`),
  });

  describe('NodeClaims', () => {
    const spec = claims([INSTANCE_TYPE]);
    const claimsOf = (pool) => cluster.api.list(`${NODE_CLAIMS}?labelSelector=laxity.dev/pool=${pool}`);
    const numberOf = ({ metadata }) => Number(metadata.name.split('-').at(-1));

    /** Gives the Node and the claim that the job runs on. */
    async function start(tenant, job) {
      await tenant.submit(deadlineJob(job, {}, { runSeconds: 600 }));
      const [name] = (await tenant.untilPhase(job, 'Running')).status.nodes;
      const claim = (await claimsOf(tenant.name)).find(({ status }) => status?.nodeName === name);
      return { claim, node: await cluster.api.get(`${NODES}/${name}`) };
    }

    it("are ordered in the zone of each job's volume, and never in one that the pool excludes", async () => {
      const zones = { key: ZONE, operator: 'NotIn', values: ['test-zone-a'] };
      const tenant = await Tenant.create(cluster, 'zonal', { ...claims([INSTANCE_TYPE, zones]), idleTimeout: '1m' });
      for (const zone of ['a', 'b', 'c']) await boundClaim(tenant, zone, { [ZONE]: `test-zone-${zone}` });
      await tenant.submit(...['a', 'b', 'c'].map((zone) => jobWith(zone, mounting(zone))));
      for (const zone of ['b', 'c']) {
        const { attempts, nodes } = await outcomeOf(tenant, zone);
        const { metadata } = await cluster.api.get(`${NODES}/${nodes[0]}`);
        assert.deepEqual([attempts, metadata.labels[ZONE]], [1, `test-zone-${zone}`]);
      }
      await tenant.untilCondition('a', 'Accepted', 'DoesNotFit');
      assert.equal((await claimsOf('zonal')).length, 2);
    });

    it('belong to a NodePool that can launch and disrupt nothing, which is made again if deleted', async () => {
      const tenant = await Tenant.create(cluster, 'n'.repeat(63), spec);
      const first = await start(tenant, 'first');
      const name = first.node.metadata.labels['karpenter.sh/nodepool'];
      assert.match(name ?? '', /^laxity-n/);
      assert.equal(first.node.metadata.annotations['karpenter.sh/do-not-disrupt'], 'true');
      const made = await cluster.api.get(`${NODE_POOLS}/${name}`);
      assert.deepEqual(
        [made.spec.limits.cpu, made.spec.disruption.budgets, made.spec.replicas, made.metadata.ownerReferences],
        ['0', [{ nodes: '0' }], undefined, undefined],
      );

      await cluster.api.create(podsIn(tenant.name), {
        metadata: { name: 'stranger' },
        spec: {
          tolerations: [{ operator: 'Exists' }],
          nodeSelector: { 'node.kubernetes.io/instance-type': 'c-8x-amd64-linux' },
          containers: [{ name: 'main', image: 'stranger' }],
        },
      });
      await until('Karpenter to refuse the pod a node', async () =>
        (await cluster.api.list(`/api/v1/namespaces/${tenant.name}/events`)).some(({ message }) =>
          /exceed limits/.test(message),
        ),
      );
      await cluster.api.delete(`${podsIn(tenant.name)}/stranger`);

      await cluster.api.delete(`${NODE_POOLS}/${name}`);
      const second = await start(tenant, 'second');
      assert.notEqual((await cluster.api.get(`${NODE_POOLS}/${name}`)).metadata.uid, made.metadata.uid);
      assert.ok(numberOf(second.claim) > numberOf(first.claim));
      assert.deepEqual(
        (await claimsOf(tenant.name)).map(({ metadata }) => metadata.deletionTimestamp),
        [undefined, undefined],
      );
    });

    it('never take a name twice, across an empty pool and a restart', async () => {
      const tenant = await Tenant.create(cluster, 'rising', spec);
      const first = await start(tenant, 'first');
      await cluster.api.delete(`${jobsIn('rising')}/first`);
      await until('the claim to go', async () => (await claimsOf('rising')).length === 0);
      await installed.laxity.restart();
      assert.equal(numberOf((await start(tenant, 'second')).claim), numberOf(first.claim) + 1);
    });

    it('are on-demand unless the pool names a capacity type', async () => {
      const key = 'karpenter.sh/capacity-type';
      const pools = {
        unnamed: spec,
        required: claims([INSTANCE_TYPE, { key, operator: 'In', values: ['spot', 'on-demand'] }]),
        selected: { ...spec, nodeSelector: { [key]: 'spot' } },
      };
      const bought = Object.entries(pools).map(async ([name, spec]) => {
        const { node } = await start(await Tenant.create(cluster, name, spec), 'work');
        return node.metadata.labels[key];
      });
      assert.deepEqual(await Promise.all(bought), ['on-demand', 'spot', 'spot']);
    });

    it("leave alone someone else's NodePool, and are released though they name none", async () => {
      const theirs = await cluster.api.create(
        NODE_POOLS,
        nodePool('laxity-taken', [{ key: 'theirs', effect: 'NoSchedule' }]),
      );
      await cluster.api.create(NODE_CLAIMS, {
        apiVersion: 'karpenter.sh/v1',
        kind: 'NodeClaim',
        metadata: { name: 'taken-0', labels: { 'laxity.dev/pool': 'taken' } },
        spec: { nodeClassRef: NODE_CLASS, requirements: [INSTANCE_TYPE] },
      });
      const tenant = await Tenant.create(cluster, 'taken', spec);
      await until('the old claim to go', async () => (await claimsOf('taken')).length === 0);

      await tenant.submit(deadlineJob('work'));
      await tenant.untilPool(
        'say why',
        (pool) =>
          assert.match(conditionOf(pool, 'NodesAvailable').message, /NodePool laxity-taken was not made by Laxity/),
        30,
      );
      await refuse(tenant);
      const { metadata } = await cluster.api.get(`${NODE_POOLS}/laxity-taken`);
      assert.deepEqual([metadata.uid, metadata.generation], [theirs.metadata.uid, theirs.metadata.generation]);
    });

    it('follow a corrected node class, and their NodePool goes once there is nothing to manage', async () => {
      const mistyped = {
        provider: { karpenter: { ...spec.provider.karpenter, nodeClassRef: { ...NODE_CLASS, kind: 'Typo' } } },
      };
      const tenant = await Tenant.create(cluster, 'edited', { ...mistyped, nodeStartupTimeout: '3s' });
      const nodeClass = async () =>
        (await cluster.api.get(`${NODE_POOLS}/laxity-edited`)).spec.template.spec.nodeClassRef;
      await tenant.submit(deadlineJob('work'));
      await until('the NodePool', nodeClass, 30);
      await cluster.api.patch(`${POOLS}/edited`, { spec });
      await until('it to be replaced', async () => (await nodeClass()).kind === NODE_CLASS.kind);

      await cluster.api.delete(`${jobsIn('edited')}/work`);
      await until('the claims to go', async () => (await claimsOf('edited')).length === 0);
      await refuse(tenant);
      assert.ok(!(await cluster.api.exists(`${NODE_POOLS}/laxity-edited`)));
    });

    /** A provider that refuses an empty pool cleans up after it. */
    async function refuse(tenant) {
      await cluster.api.patch(`${POOLS}/${tenant.name}`, {
        spec: { nodeSelector: { 'karpenter.sh/nodepool': 'mine' } },
      });
      await tenant.untilPool('be refused', (pool) =>
        assert.match(conditionOf(pool, 'Ready').message, /take it out of the pool/),
      );
    }
  });

  const nodeGroup = (pool) =>
    cluster.api.create(NODE_POOLS, nodePool(pool, [{ key: 'laxity.dev/pool', value: pool, effect: 'NoSchedule' }]));
  const placeholders = (pool) => ({ provider: { placeholder: {} }, nodeSelector: { group: pool } });
  providerContract('placeholder', cluster, installed, {
    prepare: async (pool, broken) => (broken || (await nodeGroup(pool))) && placeholders(pool),
    mend: async (pool) => (await nodeGroup(pool)) && {},
    machines: (pool) => `${podsIn(NAMESPACE)}?labelSelector=laxity.dev/placeholder=${pool}`,
  });

  spotContract('placeholder', cluster, {
    async prepare(pool) {
      const taints = [{ key: 'laxity.dev/pool', value: pool, effect: 'NoSchedule' }];
      for (const price of ['high', 'low']) {
        const group = nodePool(`${pool}-${price}`, taints);
        group.spec.template.metadata.labels = { group: pool, price };
        // A placeholder that could have either group would get the spot one.
        await cluster.api.create(NODE_POOLS, { ...group, spec: { ...group.spec, weight: price === 'low' ? 50 : 1 } });
      }
      return { ...placeholders(pool), spot: { provider: { placeholder: {} }, nodeSelector: { price: 'low' } } };
    },
    async reclaim(pool, nodes) {
      await cluster.api.patch(`${NODE_POOLS}/${pool}-low`, { spec: { limits: { cpu: '0' } } });
      for (const { metadata } of nodes) await cluster.api.delete(`${NODES}/${metadata.name}`);
    },
    labels: () => ({ price: 'low', 'laxity.dev/capacity': 'spot' }),
    leftovers: (pool) => [`${podsIn(NAMESPACE)}?labelSelector=laxity.dev/placeholder=${pool}`],
  });

  it('buys nothing for gated pods that wait, though it does for the same pod with no gate', async () => {
    await cluster.apply(nodePool('eager'));
    const tenant = await Tenant.create(cluster, 'eager', claims([INSTANCE_TYPE]));
    const bought = await census(cluster, NODE_CLAIMS);
    const before = bought.all().length;
    const notBefore = new Date(Date.now() + 3_600_000).toISOString();
    // Each takes most of a node.
    const pod = (name) =>
      gatedPod(
        tenant,
        name,
        { duration: '1m', within: '1h', notBefore },
        { runSeconds: 600, resources: { requests: { cpu: '3' } } },
      );
    await cluster.apply(...['a', 'b', 'c'].map(pod));
    await until('them to be planned', async () =>
      (await tenant.pods()).every((it) => reportOn(it).status.plannedStart),
    );

    const control = pod('control');
    control.spec = { ...control.spec, schedulingGates: undefined, nodeSelector: { group: 'eager' } };
    await cluster.apply(control);
    await untilRunning(tenant, 1);
    assert.deepEqual(
      bought
        .all()
        .slice(before)
        .map(({ metadata }) => metadata.labels['karpenter.sh/nodepool']),
      ['eager'],
    );

    await cluster.kubectl([
      'annotate',
      'pod',
      '-n',
      'eager',
      'a',
      'laxity.dev/notBefore-',
      '--overwrite',
      'laxity.dev/within=1m',
    ]);
    await untilRunning(tenant, 2);
    assert.deepEqual(
      bought
        .all()
        .slice(before + 1)
        .map(({ metadata }) => metadata.labels['laxity.dev/pool']),
      ['eager'],
    );
    await cluster.kubectl(['delete', 'pods', '--all', '-n', 'eager']);
    await cluster.api.delete(`${NODE_POOLS}/eager`);
  });

  it("hands a placeholder's node back to the autoscaler, which waiting jobs never trigger", async () => {
    await nodeGroup('patient');
    const tenant = await Tenant.create(cluster, 'patient', placeholders('patient'));
    const later = new Date(Date.now() + 3_600_000).toISOString();
    await tenant.submit(deadlineJob('now'), deadlineJob('later', { notBefore: later }));
    const [node] = (await tenant.untilPhase('now', 'Succeeded')).status.nodes;

    await until(
      'it to be let go',
      async () => !(await cluster.api.get(`${NODES}/${node}`)).metadata.labels['laxity.dev/pool'],
    );
    assert.ok(!(await cluster.api.get(`${NODES}/${node}`)).spec.unschedulable);
    await until('Karpenter to remove the node', async () => !(await cluster.api.exists(`${NODES}/${node}`)), 90);
    // The claim's finalizer outlasts the node by a moment.
    const claims = () => cluster.api.list(`${NODE_CLAIMS}?labelSelector=karpenter.sh/nodepool=patient`);
    await until('its claim to go', async () => (await claims()).every(({ metadata }) => !metadata.deletionTimestamp));
    assert.deepEqual(await claims(), []);
    assert.deepEqual(await tenant.pods('later'), []);
  });
});
