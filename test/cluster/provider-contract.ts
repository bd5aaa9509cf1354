import assert from 'node:assert/strict';
import {
  census,
  conditionOf,
  deadlineJob,
  NAMESPACE,
  NODES,
  podsIn,
  POOLS,
  range,
  Tenant,
  until,
  type Cluster,
  type Installation,
  type Json,
} from '../harness/index.js';

/** What differs from one provider to the next. */
export interface Backend {
  /** Makes what the pool needs, and gives its spec. With `broken`, no node will come. */
  prepare(pool: string, broken: boolean): Promise<Json>;
  /** Lets nodes come, and gives any patch that the pool's spec needs for that. */
  mend(pool: string): Promise<Json>;
  /** The API path of the objects that stand for the pool's machines. */
  machines(pool: string): string;
  /** The API paths of what else it makes with the pool's label. */
  alsoMakes?: string[];
  /** True where nodes are there or not, so that none is ever ordered or replaced. */
  fixed?: boolean;
}

const PROVIDER_WRITE = /^\/api\/v1\/nodes|karpenter\.sh|x-k8s\.io|^\/api\/v1\/namespaces\/laxity-system\/pods/;

/**
 * How many machines were ordered. A pod that lands just as a new node loses a NoExecute taint may be evicted for that
 * taint all the same, by a controller manager whose cache lags. Such a placeholder is rightly made again.
 */
function ordered(machines) {
  const evicted = (machine) => conditionOf(machine, 'DisruptionTarget')?.reason === 'DeletionByTaintManager';
  return machines.all().filter((machine) => !evicted(machine)).length;
}

/** What every provider must do, with the real controller on the real API server. */
export function providerContract(title: string, cluster: Cluster, installed: Installation, backend: Backend): void {
  async function open(purpose: string, spec: Json = {}, broken = false) {
    const name = `${title.toLowerCase()}-${purpose}`;
    const tenant = await Tenant.create(cluster, name, { ...(await backend.prepare(name, broken)), ...spec });
    return { tenant, machines: await census(cluster, backend.machines(name)) };
  }
  const isProviderWrite = ({ method, path }) => method !== 'GET' && PROVIDER_WRITE.test(path);

  async function runsOneJobOnOneMachine({ tenant, machines }) {
    const pods = await census(cluster, podsIn(tenant.name));
    await tenant.submit(deadlineJob('only'));
    await tenant.untilPhase('only', 'Succeeded');
    await until('the machine to go', () => machines.present() === 0);
    await tenant.untilEmpty();
    assert.equal(ordered(machines), 1);
    assert.equal(pods.all().length, 1);
  }

  describe(`the ${title} provider`, () => {
    it('scales from zero, and removes the idle node while its neighbours are busy', async () => {
      const { tenant, machines } = await open('named');
      await tenant.submit(...range(3).map((index) => deadlineJob(`job-${index}`, {}, { runSeconds: 600 })));
      const nodes = [];
      for (const index of range(3)) nodes.push((await tenant.untilPhase(`job-${index}`, 'Running')).status.nodes[0]);
      assert.equal(new Set(nodes).size, 3);

      // Neither the oldest nor the newest, which a count alone would take.
      const middle = nodes.indexOf(nodes.toSorted()[1]);
      await cluster.kubectl(['delete', 'dj', '-n', tenant.name, `job-${middle}`]);
      await until('one machine to go', () => machines.present() === 2);
      await tenant.untilPool('settle', (pool) =>
        assert.deepEqual([pool.status.nodes.total, pool.status.nodes.busy], [2, 2]),
      );
      for (const { status } of await tenant.jobs()) {
        assert.deepEqual([status.phase, status.attempts], ['Running', 1]);
        assert.ok(!(await cluster.api.get(`${NODES}/${status.nodes[0]}`)).spec.unschedulable);
      }
      assert.equal(ordered(machines), 3);

      await cluster.kubectl(['delete', 'dj', '-n', tenant.name, '--all']);
      await tenant.untilEmpty();
    });

    it('lets the job of a deleted pool end, over a restart, and leaves nothing behind', async () => {
      const { tenant, machines } = await open('deleted', { minNodes: 2 });
      await tenant.submit(deadlineJob('work', {}, { runSeconds: 12 }));
      await tenant.untilPhase('work', 'Running');
      await cluster.api.delete(`${POOLS}/${tenant.name}`);
      await installed.laxity.restart();

      assert.equal((await tenant.untilPhase('work', 'Succeeded')).status.attempts, 1);
      await until('the machines to go', () => machines.present() === 0);
      for (const path of [NODES, `/api/v1/namespaces/${NAMESPACE}/configmaps`, ...(backend.alsoMakes ?? [])]) {
        const labelled = `${path}?labelSelector=laxity.dev/pool=${tenant.name}`;
        await until(`${labelled} to be empty`, async () => (await cluster.api.list(labelled)).length === 0);
      }
    });

    it('launches and removes exactly once though every reply is lost', async () => {
      const opened = await open('replies');
      let lost = 0;
      installed.proxy.spoil = (call) => (isProviderWrite(call) && ++lost ? { loseReply: true } : undefined);
      await runsOneJobOnOneMachine(opened);
      assert.ok(lost >= 2);
    });

    it('does so too though the controller dies after every step', async () => {
      const opened = await open('restarts');
      let restarts = Promise.resolve();
      let count = 0;
      const die = () => (restarts = restarts.then(() => installed.laxity.restart()).then(() => void count++));
      installed.proxy.spoil = (call) => (isProviderWrite(call) ? { loseReply: true, first: die } : undefined);
      await runsOneJobOnOneMachine(opened);
      installed.proxy.spoil = () => undefined;
      await restarts;
      assert.ok(count >= 2);
    });

    it('says so when a node never arrives, replaces it, and recovers', async () => {
      const { tenant, machines } = await open('never', { nodeStartupTimeout: '4s' }, true);
      await tenant.submit(deadlineJob('patient', { within: '10m' }));
      await until(
        'the job to be at risk',
        async () => conditionOf(await tenant.job('patient'), 'OnTrack')?.status === 'False',
      );
      if (!backend.fixed) {
        await tenant.untilPool('report it', (pool) =>
          assert.equal(conditionOf(pool, 'NodesAvailable').reason, 'NodeNeverCame'),
        );
        await until('a replacement', () => machines.all().length >= 2);
        assert.ok(machines.peak() <= 2);
      }
      await cluster.api.patch(`${POOLS}/${tenant.name}`, {
        spec: { ...(await backend.mend(tenant.name)), ...(!backend.fixed && { nodeStartupTimeout: '12s' }) },
      });
      await tenant.untilPhase('patient', 'Succeeded');
      await tenant.untilEmpty();
    });
  });
}
