import assert from 'node:assert/strict';
import {
  deadlineJob,
  INSTANCE_TYPE,
  NAMESPACE,
  NODE_CLAIMS,
  NODE_CLASS,
  NODE_POOLS,
  nodePool,
  NODES,
  podsIn,
  startKarpenter,
  Tenant,
  until,
  useCluster,
  useLaxity,
} from '../harness/index.js';
import { providerContract } from './provider-contract.js';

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
  });

  const nodeGroup = (pool) =>
    cluster.api.create(NODE_POOLS, nodePool(pool, [{ key: 'laxity.dev/pool', value: pool, effect: 'NoSchedule' }]));
  const placeholders = (pool) => ({ provider: { placeholder: {} }, nodeSelector: { group: pool } });
  providerContract('placeholder', cluster, installed, {
    prepare: async (pool, broken) => (broken || (await nodeGroup(pool))) && placeholders(pool),
    mend: async (pool) => (await nodeGroup(pool)) && {},
    machines: (pool) => `${podsIn(NAMESPACE)}?labelSelector=laxity.dev/placeholder=${pool}`,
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
    assert.deepEqual(await cluster.api.list(`${NODE_CLAIMS}?labelSelector=karpenter.sh/nodepool=patient`), []);
    assert.deepEqual(await tenant.pods('later'), []);
  });
});
