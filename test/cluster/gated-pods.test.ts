import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DATA_PATH } from '../../src/observability/timeline/data.js';
import {
  annotationsOf,
  batchJobsIn,
  census,
  conditionOf,
  cronJobOf,
  deadlineJob,
  deadlinePool,
  drain,
  finish,
  fixedPool,
  freePort,
  gatedJob,
  gatedPod,
  has,
  inPhase,
  isComplete,
  isGated,
  LONG,
  NODES,
  NOW,
  plainJob,
  podsIn,
  POOLS,
  program,
  range,
  reportOn,
  ROOT,
  run,
  runLaxity,
  sleep,
  Tenant,
  together,
  until,
  untilEvent,
  untilJob,
  untilPod,
  untilRunning,
  useCluster,
  useLaxity,
} from '../harness/index.js';

const inAnHour = () => new Date(Date.now() + 3_600_000).toISOString();

describe('gated pods', () => {
  const cluster = useCluster({ nodeStartupSeconds: 1 });
  const args: string[] = [];
  let timelinePort;
  before('choose a port', async () => args.push(`--timeline-port=${(timelinePort = await freePort())}`));
  const installed = useLaxity(cluster, {}, args);
  const podOf = (tenant, name) => cluster.api.get(`${podsIn(tenant.name)}/${name}`);
  const runFromManual = (page, after) => {
    const [, command] = /```sh\n([^]*?)```/.exec(readFileSync(join(ROOT, page), 'utf8').split(after)[1])!;
    return run('sh', ['-c', command], {
      env: { ...cluster.env, PATH: `${dirname(program('kubectl'))}:${process.env.PATH}` },
    });
  };
  const timelineOf = async (tenant) => {
    const { timelines } = await (await fetch(`http://127.0.0.1:${timelinePort}/${DATA_PATH}`)).json();
    return timelines.find(({ name }) => name === tenant.name).jobs;
  };

  it("have the timeline's page served for them", async () => {
    assert.equal((await fetch(`http://127.0.0.1:${timelinePort}/`)).status, 200);
  });

  describe('with one controller throughout', () =>
    together({
      async 'runs Jobs and CronJobs once and in time on under half the nodes, through retries, a drain and applies'() {
        const tenant = await Tenant.create(cluster, 'many');
        const [nodes, pods] = await Promise.all([
          census(cluster, `${NODES}?labelSelector=laxity.dev/pool=many`),
          census(cluster, podsIn('many')),
        ]);
        const job = (name, within, spec = {}) =>
          gatedJob(tenant, name, { duration: '4s', within }, spec, { runSeconds: 4 });
        const indexed = { completionMode: 'Indexed', completions: 4, parallelism: 2 };
        const manifests = [
          ...['retried', 'drained'].map((name) => job(name, '60s')),
          ...range(3).map((index) => job(`indexed-${index}`, '80s', indexed)),
          ...range(8).map((index) => cronJobOf(job(`cron-${index}`, '80s'), { schedule: '@every 1h' })),
        ];
        const atOnce = 2 + 3 * 2 + 8;
        const apply = () =>
          cluster.kubectl(['apply', '-f', '-'], JSON.stringify({ apiVersion: 'v1', kind: 'List', items: manifests }));
        await apply();
        const lastScheduleTime = new Date(Date.now() - 3_600_000).toISOString().replace(/\.\d+/, '');
        for (const index of range(8))
          await cluster.api.patch(`/apis/batch/v1/namespaces/many/cronjobs/cron-${index}/status`, {
            status: { lastScheduleTime },
          });

        const running = (name) =>
          until(`${name} to run`, () =>
            pods.all().find((pod) => pod.metadata.name.startsWith(name) && pod.status.phase === 'Running'),
          );
        const ended = until(
          'the Jobs to end',
          async () => {
            await Promise.all([apply(), sleep(3000)]);
            const jobs = await cluster.api.list(batchJobsIn('many'));
            return jobs.length === 13 && jobs.every(isComplete) && jobs;
          },
          120,
        );
        const [jobs] = await Promise.all([
          ended,
          running('retried').then((pod) => finish(tenant, pod, 1)),
          running('drained').then(({ spec }) => drain(tenant, spec.nodeName)),
        ]);

        for (const { metadata, spec, status } of jobs) {
          const troubled = ['retried', 'drained'].includes(metadata.name);
          const made = pods.all().filter((pod) => pod.metadata.ownerReferences[0].uid === metadata.uid);
          assert.deepEqual(
            [made.length, status.succeeded],
            [spec.completions + Number(troubled), spec.completions],
            metadata.name,
          );
          const took = Date.parse(status.completionTime) - Date.parse(metadata.creationTimestamp);
          assert.ok(took <= (troubled ? 60_000 : 80_000), `${metadata.name} took ${took} ms`);
          // A retry has no window of its own.
          assert.equal(new Set(made.map((pod) => reportOn(pod).status.deadline).filter(Boolean)).size, 1);
        }
        console.log(`      peak: ${nodes.peak()} nodes, and ${atOnce} at once`);
        assert.ok(nodes.peak() < atOnce / 2);
      },

      async 'does not count a pod that its Job stops as failed'() {
        const tenant = await fixedPool(cluster, 'stopped', ['a']);
        await cluster.apply(gatedJob(tenant, 'work', NOW, { parallelism: 2, completions: 2 }, LONG));
        await untilRunning(tenant, 1);
        await untilEvent(tenant, 'Pod', 'Started');
        await cluster.api.patch(`${batchJobsIn('stopped')}/work`, { spec: { suspend: true } });
        await untilEvent(tenant, 'Pod', 'Deleted');
        assert.equal(await installed.laxity.metric('laxity_jobs_finished_total', { pool: 'stopped' }), 0);
        assert.deepEqual(
          (await timelineOf(tenant)).map(({ state, runs }) => [state, runs.length]),
          [['removed', 1]],
        );
      },

      async 'tells of annotations that are where they have no effect'() {
        const tenant = await Tenant.create(cluster, 'astray');
        const job = gatedJob(tenant, 'held', NOW, { suspend: true });
        delete job.spec.template.spec.schedulingGates;
        const cronJob = cronJobOf(plainJob(tenant, 'top', {}), { schedule: '0 0 1 1 *' });
        cronJob.metadata.annotations = annotationsOf(NOW);
        delete cronJob.spec.jobTemplate.metadata;
        await cluster.apply(job, cronJob);
        for (const kind of ['Job', 'CronJob'])
          assert.match(await untilEvent(tenant, kind, 'InvalidSpec'), /in the pod template/);
      },

      async 'shows a pod in status, explain, events, metrics and the timeline'() {
        const tenant = await Tenant.create(cluster, 'shown');
        await cluster.apply(
          gatedPod(tenant, 'later', { ...NOW, notBefore: inAnHour() }),
          gatedPod(tenant, 'now', NOW, { runSeconds: 2 }),
        );
        const pod = await untilPod(tenant, 'now', has('DeadlineMet', 'InTime'));
        assert.deepEqual([pod.spec.nodeName, pod.metadata.labels['laxity.dev/pool']], ['shown-0', 'shown']);
        await untilPod(tenant, 'later', has('OnTrack', 'NotReleased'));

        const table = await runLaxity(cluster, ['status', 'shown', '-n', 'shown', '--finished']);
        assert.match(table, /pod\/now +shown +Succeeded[^]*pod\/later +shown +Waiting/);
        assert.match(
          await runLaxity(cluster, ['explain', 'pod/later', '-n', 'shown']),
          /Pod shown\/later is waiting[^]*notBefore/,
        );
        assert.match(await untilEvent(tenant, 'Pod', 'Started', 'now'), /shown-0/);
        assert.equal(
          await installed.laxity.metric('laxity_jobs_finished_total', { pool: 'shown', result: 'succeeded' }),
          1,
        );
        const jobs = await timelineOf(tenant);
        assert.deepEqual(jobs.map(({ name, state, runs }) => [name, state, runs.length]).sort(), [
          ['shown/later', 'waiting', 0],
          ['shown/now', 'succeeded', 1],
        ]);
      },

      async 'tells of a mistake on the pod and on its owner, and runs the pod once it is mended'() {
        const tenant = await Tenant.create(cluster, 'slips');
        const ungated = gatedJob(tenant, 'ungated', NOW);
        delete ungated.spec.template.spec.schedulingGates;
        ungated.spec.template.spec.nodeSelector = { never: 'there' };
        await cluster.apply(gatedJob(tenant, 'misspelt', { duration: '1m', withn: '1m' }), ungated);
        assert.match(await untilEvent(tenant, 'Job', 'InvalidSpec', 'ungated'), /not the scheduling gate/);
        assert.match(
          await untilEvent(tenant, 'Job', 'InvalidSpec', 'misspelt'),
          /^Pod misspelt-\w+: laxity.dev\/withn: unknown/,
        );
        const { metadata } = (await tenant.pods()).find(isGated);
        assert.match(await untilEvent(tenant, 'Pod', 'InvalidSpec', metadata.name), /^laxity.dev\/withn: unknown/);

        await cluster.kubectl([
          'annotate',
          'pod',
          '-n',
          'slips',
          metadata.name,
          'laxity.dev/withn-',
          'laxity.dev/within=1m',
        ]);
        await untilJob(tenant, 'misspelt', isComplete);
      },

      async "plans a Job's pods to end within its activeDeadlineSeconds"() {
        const tenant = await Tenant.create(cluster, 'active');
        await tenant.submit(deadlineJob('long', {}, LONG));
        await tenant.untilPhase('long', 'Running');
        await cluster.apply(
          gatedJob(tenant, 'work', { duration: '3s', within: '1h' }, { activeDeadlineSeconds: 35, completions: 2 }),
        );
        await untilJob(tenant, 'work', isComplete);
        assert.match(await runLaxity(cluster, ['explain', 'job/work', '-n', 'active']), /succeeded/);
      },

      async 'keeps a pod out of a pool until the pool takes its namespace'() {
        const tenant = await Tenant.create(cluster, 'closed', { namespaceSelector: { matchLabels: { batch: 'yes' } } });
        await cluster.apply(gatedPod(tenant, 'work', NOW));
        assert.ok(isGated(await untilPod(tenant, 'work', has('Accepted', 'NamespaceNotAllowed'))));
        await cluster.kubectl(['label', 'namespace', 'closed', 'batch=yes']);
        await untilPod(tenant, 'work', inPhase('Succeeded'));
      },

      async 'fails, and does not delete, a pod whose node is gone'() {
        const tenant = await Tenant.create(cluster, 'lost');
        await cluster.apply(gatedPod(tenant, 'work', NOW, LONG));
        await cluster.api.delete(`${NODES}/${(await untilRunning(tenant, 1))[0].spec.nodeName}`);
        const pod = await untilPod(tenant, 'work', has('Failed', 'NodeLost'));
        assert.deepEqual([pod.status.phase, conditionOf(pod, 'DisruptionTarget').reason], ['Failed', 'NodeLost']);
      },

      async 'replaces a pod whose node is cordoned before it is bound, at no cost to its Job'() {
        const tenant = await fixedPool(cluster, 'cordon', ['a', 'a']);
        const job = gatedJob(tenant, 'work', NOW, { backoffLimit: 0 });
        // The test plays its scheduler, which is slower than the cordon.
        job.spec.template.spec.schedulerName = 'slow';
        await cluster.apply(job);
        const released = async () =>
          (await tenant.pods()).find((pod) => !isGated(pod) && pod.status.phase === 'Pending');
        const nodeOf = (pod) => JSON.parse(conditionOf(pod, 'laxity.dev/Placed').message).node;
        const first = await until('a pod to be released', released);
        await cluster.kubectl(['cordon', nodeOf(first)]);
        const refusal = { type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message: 'It is cordoned.' };
        const patch = JSON.stringify({ status: { conditions: [refusal] } });
        await cluster.kubectl([
          'patch',
          'pod',
          '-n',
          'cordon',
          first.metadata.name,
          '--subresource=status',
          '-p',
          patch,
        ]);
        await untilPod(tenant, first.metadata.name, has('Failed', 'NodeClosed'));

        const second = await until('another to be released', released);
        assert.notEqual(nodeOf(second), nodeOf(first));
        const { name } = second.metadata;
        await cluster.api.create(`${podsIn('cordon')}/${name}/binding`, {
          metadata: { name },
          target: { name: nodeOf(second) },
        });
        assert.equal((await untilJob(tenant, 'work', isComplete)).status.failed, undefined);
      },

      async "adopts an existing CronJob by the README's command"() {
        const tenant = new Tenant(cluster, 'default');
        await cluster.api.create(POOLS, deadlinePool('default'));
        const { spec } = plainJob(tenant, 'nightly-report', {}, { suspend: false });
        await cluster.apply(cronJobOf({ metadata: { name: 'nightly-report' }, spec }, { schedule: '0 0 1 1 *' }));
        await runFromManual('README.md', 'An existing CronJob');
        await cluster.kubectl(['create', 'job', 'tonight', '--from=cronjob/nightly-report']);
        await untilJob(tenant, 'tonight', isComplete);
        assert.equal((await tenant.pods())[0].spec.nodeName, 'default-0');
      },

      async 'makes a drain wait for a gated pod, where the pool asks for that'() {
        const tenant = await fixedPool(cluster, 'budget', ['a'], { disruptionBudgets: true });
        const budgets = () => cluster.api.list('/apis/policy/v1/namespaces/budget/poddisruptionbudgets');
        await cluster.apply(gatedPod(tenant, 'work', NOW, LONG));
        await until('a budget', async () => (await budgets())[0].status.currentHealthy === 1, 60);
        await assert.rejects(cluster.kubectl(['drain', 'budget-0', '--force', '--timeout=2s']), /disruption budget/);
        await finish(tenant, await podOf(tenant, 'work'));
        await until('the budget to go', async () => (await budgets()).length === 0, 30);
      },
    }));

  describe('when the controller is down', () => {
    it('keeps the slot of a running pod across a restart, and reports what ended meanwhile', async () => {
      const tenant = await fixedPool(cluster, 'restart', ['a', 'a']);
      await cluster.apply(...['stays', 'ends'].map((name) => gatedPod(tenant, name, NOW, LONG)));
      await untilRunning(tenant, 2);
      await installed.laxity.daemon.kill('SIGKILL');
      await finish(tenant, await podOf(tenant, 'ends'));
      await cluster.apply(...['next', 'over'].map((name) => gatedPod(tenant, name, NOW, LONG)));
      installed.laxity.daemon.start();

      const { spec } = await untilPod(tenant, 'ends', inPhase('Succeeded'));
      await until('one to wait', async () =>
        (await tenant.pods()).filter(isGated).map(reportOn).some(has('OnTrack', 'PoolFull')),
      );
      const running = await untilRunning(tenant, 2);
      assert.equal(running.find(({ metadata }) => metadata.name !== 'stays').spec.nodeName, spec.nodeName);
    });

    it("releases them all with the manual's command, which leaves other gates", async () => {
      await installed.laxity.daemon.kill('SIGTERM');
      const tenant = new Tenant(cluster, 'restart');
      const queued = gatedPod(tenant, 'queued', NOW);
      queued.spec.schedulingGates.unshift({ name: 'example.com/queue' });
      await cluster.apply(queued, gatedPod(tenant, 'alone', NOW));

      await runFromManual('docs/gated-pods.md', '## When Laxity is down');
      const gated = (await cluster.api.list('/api/v1/pods')).filter(isGated);
      assert.deepEqual(
        gated.map(({ metadata, spec }) => [metadata.name, spec.schedulingGates]),
        [['queued', [{ name: 'example.com/queue' }]]],
      );
      await untilPod(tenant, 'alone', (_report, pod) => pod.status.phase === 'Succeeded');
    });
  });
});
