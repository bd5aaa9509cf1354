import assert from 'node:assert/strict';
import {
  conditionOf,
  deadlineJob,
  missedDeadlines,
  POOLS,
  range,
  runLaxity,
  Tenant,
  until,
  useCluster,
  useLaxity,
} from '../harness/index.js';

describe('a full pool', () => {
  const cluster = useCluster();
  useLaxity(cluster);
  const job = (name, seconds, within, priorityClassName?) => {
    const made = deadlineJob(name, { duration: `${seconds}s`, within: `${within}s` }, { runSeconds: seconds });
    Object.assign(made.spec.template.spec, { priorityClassName });
    return made;
  };
  const untilAtRisk = (tenant, names) =>
    until(`${names} alone to be at risk`, async () => {
      const statuses = (await tenant.jobs()).map((each) => [each.metadata.name, conditionOf(each, 'OnTrack')?.status]);
      assert.deepEqual(
        statuses.filter(([, status]) => status !== 'True'),
        names.map((name) => [name, 'False']),
      );
      return true;
    });

  it('foretells that a job goes ahead of late ones, and it does', async () => {
    const tenant = await Tenant.create(cluster, 'triage', { maxNodes: 1 });
    await tenant.submit(job('late-0', 15, 15));
    await tenant.untilPhase('late-0', 'Running');
    await tenant.submit(...range(2).map((index) => job(`late-${index + 1}`, 60, 60)), job('modest', 2, 50));
    assert.equal((await tenant.untilCondition('modest', 'OnTrack', 'PoolFull')).status, 'True');
    assert.deepEqual(missedDeadlines([await tenant.untilPhase('modest', 'Succeeded')]), []);
  });

  it("keeps a gang's node for it in the moment that it takes to hear of a job's end", async () => {
    const tenant = await Tenant.create(cluster, 'gang', { maxNodes: 2 });
    await tenant.submit(job('first', 12, 40));
    await tenant.untilPhase('first', 'Running');
    const gang = job('gang', 4, 30);
    gang.spec.parallelism = 2;
    await tenant.submit(gang);
    await tenant.untilCondition('gang', 'OnTrack', 'PoolFull');
    await tenant.submit(job('filler', 60, 600));
    assert.deepEqual(missedDeadlines([await tenant.untilPhase('gang', 'Succeeded')]), []);
  });

  it('saves the higher priority, says what maxNodes would save the rest, and is right', async () => {
    await cluster.api.create('/apis/scheduling.k8s.io/v1/priorityclasses', { metadata: { name: 'high' }, value: 10 });
    const tenant = await Tenant.create(cluster, 'ranks', { maxNodes: 1 });
    await tenant.submit(job('first', 600, 700));
    await tenant.untilPhase('first', 'Running');
    await tenant.submit(job('small-0', 300, 1400), job('small-1', 300, 1400));
    await untilAtRisk(tenant, []);
    await tenant.submit(job('important', 700, 1400, 'high'));
    await untilAtRisk(tenant, ['small-0', 'small-1']);
    await tenant.untilPool('count them', ({ status }) => assert.equal(status.jobs.atRisk, 2));

    const flags = ['-n', 'ranks', '--pool=ranks', '--image=example.com/work', '--duration=5m', '--within=20m'];
    assert.match(await runLaxity(cluster, ['submit', 'trial', '--dry-run', ...flags]), /would miss its deadline/);
    assert.match(
      await runLaxity(cluster, ['explain', 'pool/ranks']),
      /With maxNodes 2, 2 jobs now at risk would be in time/,
    );
    await cluster.api.patch(`${POOLS}/ranks`, { spec: { maxNodes: 2 } });
    await untilAtRisk(tenant, []);
  });

  it('says at once that a cordon costs a deadline', async () => {
    const tenant = await Tenant.create(cluster, 'cordon', { maxNodes: 1 });
    await tenant.submit(job('first', 600, 700));
    const { status } = await tenant.untilPhase('first', 'Running');
    await tenant.submit(job('next', 600, 7200));
    await untilAtRisk(tenant, []);
    await cluster.kubectl(['cordon', status.nodes[0]]);
    await untilAtRisk(tenant, ['next']);
    assert.match(conditionOf(await tenant.job('next'), 'OnTrack').message, /cordoned/);
    await tenant.untilPool('have no usable slot', (pool) => assert.equal(pool.status.usableSlots, 0));
  });
});
