import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { toTimestamp } from '../../src/model/time.js';
import {
  batchJobsIn,
  census,
  cronJobOf,
  deadlineJob,
  finish,
  gatedJob,
  isComplete,
  missedDeadlines,
  NODES,
  plainJob,
  podsIn,
  range,
  reportOn,
  runLaxity,
  Tenant,
  together,
  until,
  useCluster,
  useLaxity,
} from '../harness/index.js';

const CRON_JOBS = 6;
const hoursFromNow = (hours) => toTimestamp(Math.floor(Date.now() / 1000) + hours * 3600);

describe('learned durations and reserved retries', () => {
  const cluster = useCluster({ nodeStartupSeconds: 1 });
  const installed = useLaxity(cluster);
  const historyOf = async ({ name }) => {
    const path = `/api/v1/namespaces/laxity-system/configmaps/laxity-durations-${name}`;
    return JSON.parse((await cluster.api.get(path)).data.history);
  };

  /** Has the CronJob controller start every CronJob of the tenant now. Waits for the Jobs, and says how they ran. */
  async function fire(tenant) {
    const nodes = await census(cluster, `${NODES}?labelSelector=laxity.dev/pool=${tenant.name}`);
    const status = { lastScheduleTime: hoursFromNow(-1) };
    for (const index of range(CRON_JOBS))
      await cluster.api.patch(`/apis/batch/v1/namespaces/${tenant.name}/cronjobs/cron-${index}/status`, { status });
    const ended = async () => {
      const jobs = await cluster.api.list(batchJobsIn(tenant.name));
      return jobs.length === CRON_JOBS && jobs.every(isComplete) && jobs;
    };
    const jobs = await until(`the Jobs of ${tenant.name} to end`, ended, 100);
    for (const { metadata, status } of jobs)
      assert.ok(Date.parse(status.completionTime) - Date.parse(metadata.creationTimestamp) <= 90_000, metadata.name);
    const pods = await tenant.pods();
    const sources = new Set((pods.some(hasReport) ? pods : jobs).map((it) => reportOn(it).status.estimate?.source));
    return { peak: nodes.peak(), pods: pods.length, sources: [...sources] };
  }

  const hasReport = (pod) => reportOn(pod).status.estimate !== undefined;

  together({
    async 'starts CronJobs with no duration at once the first time, and levels them after a restart'() {
      const kinds = Object.entries({ gated: gatedJob, suspended: plainJob });
      const tenants = await Promise.all(kinds.map(([name]) => Tenant.create(cluster, name)));
      const each = (act) => Promise.all(tenants.map(act));
      await each((tenant, kind) => {
        const job = (index) => kinds[kind][1](tenant, `cron-${index}`, { within: '90s' }, {}, { runSeconds: 5 });
        return cluster.apply(...range(CRON_JOBS).map((index) => cronJobOf(job(index), { schedule: '@every 1h' })));
      });
      for (const first of await each(fire)) assert.deepEqual(first, { peak: 6, pods: 6, sources: ['None'] });

      // With the Jobs gone, only the history knows of them.
      await each(async (tenant) => {
        await until('the history to be saved', async () => (await historyOf(tenant)).pool.length === CRON_JOBS);
        await cluster.kubectl(['delete', 'jobs', '--all', '--cascade=foreground', '-n', tenant.name]);
        await tenant.untilEmpty();
      });
      await installed.laxity.restart();

      for (const { peak, ...next } of await each(fire)) {
        assert.deepEqual(next, { pods: 6, sources: ['Family'] });
        assert.ok(peak <= 2, `the peak was ${peak}`);
      }
    },

    async 'keeps jobs with reserveRetries on time through a failure or a lost node near their end'() {
      const tenant = await Tenant.create(cluster, 'reserve', { nodeStartupTimeout: '30s' });
      const pods = await census(cluster, podsIn('reserve'));
      // Without the reserve, they would take turns.
      const spec = { within: '160s', reserveRetries: 1 };
      await tenant.submit(...range(5).map((index) => deadlineJob(`job-${index}`, spec, { runSeconds: 26 })));
      const strike = async (index) => {
        const isIt = ({ metadata, status }) => metadata.name.startsWith(`job-${index}`) && status.phase === 'Running';
        const pod = await until(`job-${index} to run`, () => pods.all().find(isIt), 150);
        await sleep(18_000);
        await (index % 2 === 0 ? finish(tenant, pod, 1) : cluster.api.delete(`${NODES}/${pod.spec.nodeName}`));
      };
      await Promise.all(range(5).map(strike));
      const jobs = await tenant.untilAllSucceeded(140);
      assert.deepEqual([missedDeadlines(jobs), jobs.map(({ status }) => status.attempts)], [[], [2, 2, 2, 2, 2]]);
      // Here a setback is noticed at once. A silent node would have left none of them the time to wait for another.
      const starts = jobs.map(({ status }) => Date.parse(status.startTime) / 1000);
      assert.ok(Math.max(...starts) - Math.min(...starts) < 26, `they started at ${starts}`);
    },

    async 'learns from a Job that Kubernetes ends at its activeDeadlineSeconds'() {
      const tenant = await Tenant.create(cluster, 'ended');
      const run = async (name, runSeconds, runs) => {
        const spec = { activeDeadlineSeconds: 20 };
        await cluster.apply(gatedJob(tenant, name, { within: '1h' }, spec, { runSeconds }));
        await until(`${name} to be learned from`, async () => (await historyOf(tenant)).pool.length === runs, 60);
      };
      await run('quick', 1, 1);
      await run('slow', 900, 2);
      const [, [seconds]] = (await historyOf(tenant)).pool;
      assert.ok(seconds >= 5, `${seconds}`);
    },

    async 'goes by declared durations under a quota that is smaller than the pool'() {
      const tenant = await Tenant.create(cluster, 'quota');
      const job = (name, spec) => deadlineJob(name, { duration: '100s', ...spec }, { runSeconds: 2 });
      await tenant.submit(job('first'));
      await tenant.untilPhase('first', 'Succeeded');
      const quotas = '/api/v1/namespaces/quota/resourcequotas';
      await cluster.api.create(quotas, { metadata: { name: 'few' }, spec: { hard: { pods: '2' } } });
      await until('the quota to count', async () => (await cluster.api.get(`${quotas}/few`)).status?.hard);
      await tenant.submit(job('next', { notBefore: hoursFromNow(1) }));
      const { status } = await tenant.untilPhase('next', 'Waiting');
      assert.deepEqual([status.estimate.source, status.expectedDuration], ['Quota', '1m40s']);
    },

    async 'explains which duration it used, and tells one namespace nothing of the families of another'() {
      const tenant = await Tenant.create(cluster, 'shared');
      const job = (name, spec) =>
        deadlineJob(name, { family: 'payroll', duration: '100s', ...spec }, { runSeconds: 2 });
      await tenant.submit(job('first'));
      const { executedSeconds } = (await tenant.untilPhase('first', 'Succeeded')).status;

      const notBefore = hoursFromNow(1);
      await cluster.createNamespace('neighbour');
      const neighbour = new Tenant(cluster, 'neighbour');
      await tenant.submit(job('next', { notBefore }));
      await neighbour.submit(job('next', { notBefore, pool: 'shared', duration: undefined, within: '1h' }));
      const { status } = await tenant.untilPhase('next', 'Waiting');
      await neighbour.untilPhase('next', 'Waiting');
      assert.equal(status.expectedDuration, `${executedSeconds}s`);

      const explain = (namespace) => runLaxity(cluster, ['explain', 'next', '-n', namespace]);
      assert.match(await explain('shared'), /planned for \ds, going by the last runs of its family \(payroll\)/);
      assert.match(await explain('neighbour'), /declares no duration[^]*\(payroll\) has no finished job/);
      assert.doesNotMatch(JSON.stringify(await tenant.pool()), /payroll/);
    },
  });
});
