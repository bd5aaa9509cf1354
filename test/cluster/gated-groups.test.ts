import assert from 'node:assert/strict';
import {
  census,
  conditionOf,
  deadlineJob,
  denyTolerations,
  finish,
  fixedPool,
  gatedJob,
  gatedPod,
  gatedTemplate,
  has,
  inPhase,
  isComplete,
  isGated,
  JOBSET_API,
  jobSetsIn,
  LONG,
  NOW,
  podsIn,
  reportOn,
  runLaxity,
  startJobSet,
  Tenant,
  together,
  until,
  untilJob,
  untilPod,
  untilRunning,
  useCluster,
  useLaxity,
} from '../harness/index.js';

const startOf = ({ status }) => Date.parse(status.startTime);

describe('groups of gated pods', () => {
  const cluster = useCluster({ nodeStartupSeconds: 1 });
  before('start JobSet', () => startJobSet(cluster));
  const installed = useLaxity(cluster);

  together({
    async "starts a JobSet's pods together when all fit, and again after a restart"() {
      const tenant = await fixedPool(cluster, 'set', ['a', 'a', 'a']);
      await tenant.submit(deadlineJob('ahead', {}, LONG));
      const [ahead] = await untilRunning(tenant, 1);
      const template = gatedTemplate(
        { pool: 'set', duration: '15m', within: '15m', group: 'train', 'group-size': '3' },
        LONG,
      );
      const replicated = (name, count) => ({
        name,
        template: { spec: { parallelism: count, completions: count, backoffLimit: 0, template } },
      });
      const pods = await census(cluster, `${podsIn('set')}?labelSelector=jobset.sigs.k8s.io/jobset-name`);
      await cluster.api.create(jobSetsIn('set'), {
        apiVersion: JOBSET_API,
        kind: 'JobSet',
        metadata: { name: 'train' },
        spec: {
          failurePolicy: { maxRestarts: 1, restartStrategy: 'BlockingRecreate' },
          replicatedJobs: [replicated('leader', 1), replicated('worker', 2)],
        },
      });
      await until('the group to wait', () => pods.all().map(reportOn).some(has('Accepted', 'Accepted')), 60);
      assert.deepEqual(pods.all().map(isGated), [true, true, true]);
      assert.match(
        await runLaxity(cluster, ['explain', 'group/train', '-n', 'set']),
        /Group set\/train, of 3 pods, is waiting/,
      );

      await finish(tenant, ahead);
      await finish(tenant, (await untilRunning(tenant, 3))[0], 1);
      await until('new pods', () => pods.all().length === 6, 60);
      const second = await untilRunning(tenant, 3);
      assert.ok(Math.max(...second.map(startOf)) - Math.min(...second.map(startOf)) <= 2000);
      for (const pod of second) await finish(tenant, pod);
      await until('the JobSet to end', async () =>
        conditionOf(await cluster.api.get(`${jobSetsIn('set')}/train`), 'Completed'),
      );
      for (const { metadata } of second) await untilPod(tenant, metadata.name, inPhase('Succeeded'));
    },

    async 'holds no node for half a group, and starts a replacement in a running group at once'() {
      const tenant = await Tenant.create(cluster, 'half');
      const member = (name) =>
        gatedPod(tenant, name, { duration: '1m', within: '1m', group: 'pair', 'group-size': '2' }, LONG);
      await cluster.apply(member('a'));
      await untilPod(tenant, 'a', has('Accepted', 'GroupIncomplete'));
      assert.equal((await tenant.pool()).status.nodes.total, 0);
      await cluster.apply(member('b'));
      await untilRunning(tenant, 2);
      await cluster.api.delete(`${podsIn('half')}/a`);
      await cluster.apply(member('c'));
      await untilPod(tenant, 'c', inPhase('Running'));
    },

    async 'runs the last retry of a group after the nodes and pods of its other members have gone'() {
      const tenant = await Tenant.create(cluster, 'rest');
      const fields = { duration: '5m', within: '5m', group: 'g', 'group-size': '3' };
      await cluster.apply(gatedJob(tenant, 'work', fields, { parallelism: 3, completions: 3 }, LONG));
      const [last, ...others] = await untilRunning(tenant, 3);
      for (const pod of others) await finish(tenant, pod);
      await tenant.untilPool('have one node', ({ status }) => assert.equal(status.nodes.total, 1), 30);
      await cluster.kubectl(['delete', 'pods', '-n', 'rest', ...others.map(({ metadata }) => metadata.name)]);
      await finish(tenant, last, 1);
      await untilPod(tenant, last.metadata.name, inPhase('Failed'));
      await finish(tenant, (await untilRunning(tenant, 1))[0]);
      await untilJob(tenant, 'work', isComplete);
      const finished = (result) => installed.laxity.metric('laxity_jobs_finished_total', { pool: 'rest', result });
      await until('each pod to be counted', async () => (await finished('succeeded')) === 3, 20);
      assert.equal(await finished('failed'), 1);
    },

    async 'releases none of a group while admission would refuse one, and holds no node for it'() {
      const tenant = await fixedPool(cluster, 'denied', ['a', 'a']);
      const lift = await denyTolerations(tenant, 'b');
      await cluster.apply(
        ...['a', 'b'].map((name) => gatedPod(tenant, name, { ...NOW, group: 'g', 'group-size': '2' })),
      );
      await untilPod(tenant, 'a', has('Accepted', 'PodRefused'));
      await tenant.untilPool('use no node', ({ status }) => assert.equal(status.nodes.spare, 2), 30);
      assert.deepEqual((await tenant.pods()).map(isGated), [true, true]);
      await lift();
      for (const name of ['a', 'b']) await untilPod(tenant, name, inPhase('Succeeded'));
    },
  });
});
