import assert from 'node:assert/strict';
import {
  census,
  ClusterApi,
  conditionOf,
  deadlineJob,
  deadlinePool,
  FLEET,
  inFleet,
  jobsIn,
  NODES,
  POOLS,
  sleep,
  Tenant,
  until,
  useCluster,
  useLaxity,
} from '../harness/index.js';
import { providerContract } from './provider-contract.js';
import { spotContract } from './spot-contract.js';

describe('providers, with Cluster API doing the other half', () => {
  const cluster = useCluster();
  const clusterApi = new ClusterApi(cluster);
  before('start Cluster API', () => clusterApi.start());
  const installed = useLaxity(cluster, { providers: { clusterAPI: { enabled: true } } });

  const scaling = (name) => ({ provider: { clusterAPI: { namespace: FLEET, name } } });
  const ofDeployment = (name) => `labelSelector=cluster.x-k8s.io/deployment-name=${name}`;
  const machines = (pool) => `${inFleet('machines')}?${ofDeployment(pool)}`;

  providerContract('clusterAPI', cluster, installed, {
    async prepare(pool, broken) {
      if (broken) clusterApi.outOfStock.add(pool);
      await clusterApi.createDeployment(pool);
      return scaling(pool);
    },
    mend: async (pool) => clusterApi.outOfStock.delete(pool) && {},
    machines,
  });

  spotContract('clusterAPI', cluster, {
    async prepare(pool) {
      for (const name of [pool, `${pool}-spot`]) await clusterApi.createDeployment(name);
      return { ...scaling(pool), spot: scaling(`${pool}-spot`) };
    },
    async reclaim(pool, nodes) {
      clusterApi.outOfStock.add(`${pool}-spot`);
      for (const { metadata } of nodes) await cluster.api.delete(`${inFleet('machines')}/${metadata.name}`);
    },
    labels: () => ({ 'laxity.dev/capacity': 'spot' }),
    leftovers: (pool) => [machines(pool), machines(`${pool}-spot`)],
  });

  /** A pool with one busy Machine, and an idle one whose deletion has begun and is stuck. */
  async function stuckRemoval(name, kind) {
    await clusterApi.createDeployment(name, kind);
    const tenant = await Tenant.create(cluster, name, { provider: { clusterAPI: { kind, namespace: FLEET, name } } });
    const everyMachine = await census(cluster, inFleet('machines'));
    const made = () => everyMachine.all().filter(({ metadata }) => metadata.name.startsWith(`${name}-`));
    const start = async (job) => {
      await tenant.submit(deadlineJob(job, {}, { runSeconds: 600 }));
      return (await tenant.untilPhase(job, 'Running', 40)).status.nodes[0];
    };
    const [, old] = await Promise.all([start('busy'), start('done')]);
    const unblock = await clusterApi.blockDeletion(old);
    await cluster.api.delete(`${jobsIn(name)}/done`);
    const path = `${inFleet('machines')}/${old}`;
    await until('the deletion to begin', async () => (await cluster.api.get(path)).metadata.deletionTimestamp);
    const finishDeletion = async () => {
      await unblock();
      await until('the old Machine to go', async () => !(await cluster.api.exists(path)), 40);
    };
    return { tenant, made, start, old, finishDeletion };
  }

  for (const kind of ['MachineDeployment', 'MachineSet']) {
    it(`fills an order while a ${kind}'s removal is stuck, and buys nothing when that ends unwatched`, async () => {
      const name = `stuck-${kind.toLowerCase()}`;
      const { tenant, made, start, old, finishDeletion } = await stuckRemoval(name, kind);
      await start('new');
      await installed.laxity.restart();
      await start('newer');
      await tenant.untilPool('still count the old one', (pool) => assert.equal(pool.status.nodes.total, 4));

      await installed.laxity.daemon.kill('SIGKILL');
      try {
        await finishDeletion();
        const { spec } = await cluster.api.get(`${inFleet(`${kind.toLowerCase()}s`)}/${name}`);
        assert.equal(spec.replicas, 3);
      } finally {
        await installed.laxity.restart();
      }
      await tenant.untilPool('forget it', (pool) => assert.equal(pool.status.nodes.total, 3));
      const deleted = made().filter(({ metadata }) => metadata.deletionTimestamp);
      assert.deepEqual([made().length, deleted.map(({ metadata }) => metadata.name)], [4, [old]]);
    });
  }

  it('lets a stuck deletion end after a rollout has removed its MachineSet', async () => {
    const { start, old, finishDeletion } = await stuckRemoval('outlived', 'MachineDeployment');
    const [{ metadata }] = await cluster.api.list(`${inFleet('machinesets')}?${ofDeployment('outlived')}`);
    await start('new');
    await cluster.api.patch(`${inFleet('machinedeployments')}/outlived`, {
      spec: { template: { spec: { failureDomain: 'elsewhere' } } },
    });
    await cluster.api.delete(`${inFleet('machinesets')}/${metadata.name}`);
    await until('the set to go', async () => !(await cluster.api.exists(`${inFleet('machinesets')}/${metadata.name}`)));
    await finishDeletion();
    assert.ok(!(await cluster.api.exists(`${NODES}/${old}`)));
  });

  it('holds off removal while a change waits to be rolled out', async () => {
    await clusterApi.createDeployment('rollout');
    const tenant = await Tenant.create(cluster, 'rollout', scaling('rollout'));
    await tenant.submit(deadlineJob('work', {}, { runSeconds: 600 }));
    await tenant.untilPhase('work', 'Running');

    const deployment = `${inFleet('machinedeployments')}/rollout`;
    clusterApi.outOfStock.add('rollout');
    await cluster.api.patch(deployment, { spec: { template: { spec: { failureDomain: 'elsewhere' } } } });
    await until('the rollout to begin', async () => (await cluster.api.list(machines('rollout'))).length === 2);
    await cluster.kubectl(['delete', 'dj', '-n', 'rollout', 'work']);
    await until('the removal to be put off', () =>
      installed.laxity.daemon.logs().includes('while a change is being rolled out'),
    );
    await sleep(1000);
    assert.equal((await cluster.api.get(deployment)).spec.replicas, 1);

    await cluster.api.delete(`${POOLS}/rollout`);
    clusterApi.outOfStock.delete('rollout');
    const stuck = (await cluster.api.list(machines('rollout'))).find(({ status }) => !status?.nodeRef);
    await cluster.api.delete(`${inFleet('machines')}/${stuck.metadata.name}`);
    await until('the deleted pool to empty', async () => (await cluster.api.list(machines('rollout'))).length === 0);
  });

  it('says what is missing when the MachineDeployment is', async () => {
    await cluster.api.create(POOLS, deadlinePool('missing', scaling('nothing')));
    await new Tenant(cluster, 'missing').untilPool('say why', (pool) =>
      assert.match(conditionOf(pool, 'Ready').message, /there is no MachineDeployment fleet\/nothing/),
    );
  });
});
