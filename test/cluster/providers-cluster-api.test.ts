import assert from 'node:assert/strict';
import {
  ClusterApi,
  conditionOf,
  deadlineJob,
  deadlinePool,
  FLEET,
  inFleet,
  POOLS,
  sleep,
  Tenant,
  until,
  useCluster,
  useLaxity,
} from '../harness/index.js';
import { providerContract } from './provider-contract.js';

describe('providers, with Cluster API doing the other half', () => {
  const cluster = useCluster();
  const clusterApi = new ClusterApi(cluster);
  before('start Cluster API', () => clusterApi.start());
  const installed = useLaxity(cluster, { providers: { clusterAPI: { enabled: true } } });

  const scaling = (name) => ({ provider: { clusterAPI: { namespace: FLEET, name } } });
  const machines = (pool) => `${inFleet('machines')}?labelSelector=cluster.x-k8s.io/deployment-name=${pool}`;

  providerContract('clusterAPI', cluster, installed, {
    async prepare(pool, broken) {
      if (broken) clusterApi.outOfStock.add(pool);
      await clusterApi.createDeployment(pool);
      return scaling(pool);
    },
    mend: async (pool) => clusterApi.outOfStock.delete(pool) && {},
    machines,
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
  });

  it('says what is missing when the MachineDeployment is', async () => {
    await cluster.api.create(POOLS, deadlinePool('missing', scaling('nothing')));
    await new Tenant(cluster, 'missing').untilPool('say why', (pool) =>
      assert.match(conditionOf(pool, 'Ready').message, /there is no MachineDeployment fleet\/nothing/),
    );
  });
});
