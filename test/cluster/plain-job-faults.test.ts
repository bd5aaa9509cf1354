import assert from 'node:assert/strict';
import {
  annotationsOf,
  batchJobsIn,
  census,
  conditionOf,
  cronJobOf,
  deadlineJob,
  drain,
  finish,
  fixedPool,
  HOSTNAME,
  isComplete,
  LONG,
  NODES,
  NOW,
  plainJob,
  PlayedKubelet,
  podsIn,
  reportOn,
  required,
  sleep,
  Tenant,
  together,
  until,
  untilEvent,
  untilJob,
  untilRunning,
  useCluster,
  useLaxity,
} from '../harness/index.js';

const state = { waiting: { reason: 'ImagePullBackOff', message: 'not found' } };
const CANNOT_PULL = {
  containerStatuses: [{ name: 'main', image: 'missing', imageID: '', ready: false, restartCount: 0, state }],
};
const reasonOf = (job, type) => conditionOf(reportOn(job), type)?.reason;
const uidsOf = (pods) => pods.map(({ metadata }) => metadata.uid).sort();

describe('plain Jobs in trouble', () => {
  const cluster = useCluster({ nodeStartupSeconds: 1 });
  const installed = useLaxity(cluster);
  const edit = (tenant, name, spec) => cluster.api.patch(`${batchJobsIn(tenant.name)}/${name}`, { spec });
  const untilBusy = (tenant, count) =>
    tenant.untilPool(`use ${count} nodes`, ({ status }) => assert.equal(status.nodes.busy, count), 30);

  together({
    async "ends a Forbid CronJob's run that fits no node, so that the next one runs"() {
      const tenant = await fixedPool(cluster, 'stuck', ['a']);
      const job = plainJob(tenant, 'stuck', { duration: '3s', within: '3s' });
      job.spec.template.spec.nodeSelector = { disk: 'ssd' };
      const jobs = await census(cluster, batchJobsIn('stuck'));
      await cluster.apply(cronJobOf(job, { schedule: '@every 10s', concurrencyPolicy: 'Forbid' }));

      const failed = await until(
        'Kubernetes to see a run end',
        () => jobs.all().find((it) => conditionOf(it, 'Failed')),
        45,
      );
      assert.equal(failed.status.failed, undefined);
      assert.match(await untilEvent(tenant, 'Job', 'GivenUp'), /disk/);
      await cluster.api.patch(`${NODES}/stuck-0`, { metadata: { labels: { disk: 'ssd' } } });
      await until('a later run to succeed', () => jobs.all().some(isComplete), 90);
    },

    async "ends a Forbid CronJob's run that cannot be read when the next is due"() {
      const tenant = await fixedPool(cluster, 'unread', ['a']);
      const jobs = await census(cluster, batchJobsIn('unread'));
      const job = plainJob(tenant, 'unread', { duration: 'long', within: '1h' });
      await cluster.apply(cronJobOf(job, { schedule: '@every 10s', concurrencyPolicy: 'Forbid' }));
      await until('Kubernetes to see the run end', () => jobs.all().some((it) => conditionOf(it, 'Failed')), 45);
      assert.match(await untilEvent(tenant, 'Job', 'GivenUp'), /laxity.dev\/duration: must be/);
    },

    async 'ends each run of a Replace or Forbid CronJob before the next is due'() {
      const tenant = await Tenant.create(cluster, 'period', { maxNodes: 4 });
      await tenant.submit(deadlineJob('long', {}, { runSeconds: 1800 }));
      await tenant.untilPhase('long', 'Running');
      const jobs = await census(cluster, batchJobsIn('period'));
      for (const concurrencyPolicy of ['Replace', 'Forbid']) {
        const job = plainJob(tenant, concurrencyPolicy.toLowerCase(), { duration: '2s', within: '1h' });
        await cluster.apply(cronJobOf(job, { schedule: '@every 22s', concurrencyPolicy }));
      }
      const reported = (job) => reportOn(job).status.phase === 'Succeeded';
      await until('two runs', () => jobs.all().filter(reported).length >= 2, 60);
      for (const job of jobs.all().slice(0, 2)) {
        const due = Date.parse(job.metadata.annotations['batch.kubernetes.io/cronjob-scheduled-timestamp']);
        const deadline = Date.parse(reportOn(job).status.deadline);
        assert.ok(deadline - due >= 22_000 && deadline - due <= 25_000, `it had ${deadline - due} ms`);
        assert.ok(Date.parse(job.status.completionTime) <= due + 22_000);
      }
    },

    async 'holds no node for a placement that Laxity did not write'() {
      const namespaceSelector = { matchLabels: { 'kubernetes.io/metadata.name': 'closed' } };
      const tenant = await fixedPool(cluster, 'closed', ['a'], { namespaceSelector });
      const outsider = new Tenant(cluster, 'outsider');
      await cluster.createNamespace('outsider');
      const placement = '{"attempt":1,"nodes":["closed-0"],"at":4000000000}';
      const copied = (name) =>
        plainJob(outsider, name, { ...NOW, pool: 'closed', placement }, { suspend: false, parallelism: 0 });
      const labelled = copied('labelled');
      labelled.spec.template.metadata.labels = annotationsOf({ pool: 'closed' });
      await cluster.apply(copied('copied'), labelled);

      for (const name of ['copied', 'labelled'])
        await untilJob(outsider, name, (job) => reasonOf(job, 'Accepted') === 'NamespaceNotAllowed', 30);
      await tenant.submit(deadlineJob('rightful'));
      await tenant.untilPhase('rightful', 'Succeeded', 30);
    },

    async 'runs a Job whatever status someone has written on it'() {
      const tenant = await fixedPool(cluster, 'forged', ['a']);
      const status = JSON.stringify({
        phase: 'Succeeded',
        attempts: 7,
        executedSeconds: 900,
        retryTime: '2099-01-01T00:00:00Z',
      });
      await cluster.apply(plainJob(tenant, 'work', { ...NOW, status }));
      await untilJob(tenant, 'work', (job) => isComplete(job) && reportOn(job).status.attempts === 1);
    },

    async 'names who suspended a running Job again, and resumes it'() {
      const tenant = await fixedPool(cluster, 'again', ['a']);
      const apply = () =>
        cluster.kubectl(['apply', '-f', '-'], JSON.stringify(plainJob(tenant, 'work', NOW, {}, LONG)));
      await apply();
      await untilRunning(tenant, 1);
      await apply();
      assert.match(
        await untilEvent(tenant, 'Job', 'SuspendedAgain'),
        /^kubectl-client-side-apply set spec.suspend.*scheduling gate/,
      );
      await untilJob(
        tenant,
        'work',
        (job) => reportOn(job).status.attempts === 2 && reportOn(job).status.phase === 'Running',
      );
    },

    async 'places the next pod of a drained Job on another node'() {
      const tenant = await fixedPool(cluster, 'drain', ['a', 'a']);
      await cluster.apply(plainJob(tenant, 'work', NOW, {}, LONG));
      const [first] = await untilRunning(tenant, 1);
      await drain(tenant, first.spec.nodeName);
      const [second] = await untilRunning(tenant, 1);
      assert.notEqual(second.spec.nodeName, first.spec.nodeName);
      await untilJob(tenant, 'work', (job) => reportOn(job).status.nodes.join() === second.spec.nodeName);
    },

    async 'gives the gate to a Job that release 0.1.0 pinned, once its node is drained'() {
      const tenant = await fixedPool(cluster, 'pinned', ['a', 'a']);
      const affinity = { podAntiAffinity: required(HOSTNAME, { app: 'other' }) };
      const placement = JSON.stringify({
        attempt: 1,
        nodes: ['pinned-0'],
        at: Math.floor(Date.now() / 1000),
        affinity,
      });
      const job = plainJob(tenant, 'work', { ...NOW, placement }, { suspend: false }, LONG);
      const nodeSelectorTerms = [{ matchFields: [{ key: 'metadata.name', operator: 'In', values: ['pinned-0'] }] }];
      job.spec.template.metadata.labels = annotationsOf({ pool: 'pinned' });
      job.spec.template.spec.affinity = {
        ...affinity,
        nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms } },
      };
      await cluster.apply(job);
      await untilRunning(tenant, 1);
      await drain(tenant, 'pinned-0');
      assert.equal((await untilRunning(tenant, 1))[0].spec.nodeName, 'pinned-1');
    },

    async 'leaves a healthy pod alone as parallelism rises, and frees the slots as it falls to 0'() {
      const tenant = await Tenant.create(cluster, 'resize', { maxNodes: 4 });
      const pods = await census(cluster, podsIn('resize'));
      await cluster.apply(plainJob(tenant, 'work', NOW, { parallelism: 1, completions: 2, backoffLimit: 0 }, LONG));
      const [first] = await untilRunning(tenant, 1);
      await untilJob(tenant, 'work', (job) => reportOn(job).status.phase === 'Running');
      await edit(tenant, 'work', { parallelism: 2 });
      assert.ok(uidsOf(await untilRunning(tenant, 2)).includes(first.metadata.uid));
      assert.equal(pods.all().length, 2);
      await edit(tenant, 'work', { parallelism: 1 });
      await untilBusy(tenant, 1);
      await edit(tenant, 'work', { parallelism: 0 });
      await tenant.untilEmpty();
      await edit(tenant, 'work', { parallelism: 2 });
      for (const pod of await untilRunning(tenant, 2)) await finish(tenant, pod);
      await untilJob(tenant, 'work', (job) => reportOn(job).status.phase === 'Succeeded');
    },

    async 'replaces only the pod whose node is lost'() {
      const tenant = await Tenant.create(cluster, 'lost');
      await cluster.apply(plainJob(tenant, 'work', NOW, { parallelism: 2, completions: 2, backoffLimit: 0 }, LONG));
      const [lost, healthy] = await untilRunning(tenant, 2);
      await cluster.api.delete(`${NODES}/${lost.spec.nodeName}`);
      await until('a third pod', async () =>
        (await tenant.pods()).some((pod) => !uidsOf([lost, healthy]).includes(pod.metadata.uid)),
      );
      const running = await untilRunning(tenant, 2);
      assert.ok(uidsOf(running).includes(healthy.metadata.uid));
      for (const pod of running) await finish(tenant, pod);
      assert.equal((await untilJob(tenant, 'work', isComplete)).status.failed, undefined);
    },

    async 'leaves a running pod alone when the other cannot start, though the Job has no retry'() {
      const kubelet = await PlayedKubelet.create(cluster, 'uneven', { slotsPerNode: 2 });
      const spec = { parallelism: 2, completions: 2, backoffLimit: 0 };
      await cluster.apply(plainJob(kubelet.tenant, 'work', { ...NOW, startTimeout: '8s' }, spec));
      const healthy = await kubelet.run(await kubelet.nextPod());
      const stuck = await kubelet.report(await kubelet.nextPod(), CANNOT_PULL);
      await untilJob(kubelet.tenant, 'work', (job) => reasonOf(job, 'OnTrack') === 'ErrImagePull');
      await sleep(12_000);
      await kubelet.exit(healthy, 0);
      await kubelet.exit(await kubelet.run(stuck), 0);
      assert.equal((await untilJob(kubelet.tenant, 'work', isComplete)).status.failed, undefined);
    },

    async 'runs the pods of a Job that is wider than its pool in turn'() {
      const tenant = await Tenant.create(cluster, 'wide', { maxNodes: 2 });
      await cluster.apply(
        plainJob(tenant, 'work', { duration: '1m', within: '1h' }, { parallelism: 5, completions: 5 }),
      );
      await untilJob(tenant, 'work', isComplete);
      const nodes = (await tenant.pods()).map(({ spec }) => spec.nodeName);
      assert.deepEqual([nodes.length, new Set(nodes).size], [5, 2]);
    },

    async 'runs the later pods of a Job whose annotations are all removed'() {
      const tenant = await fixedPool(cluster, 'bare', ['a']);
      await cluster.apply(plainJob(tenant, 'work', NOW, { completions: 2 }, LONG));
      const [first] = await untilRunning(tenant, 1);
      await untilJob(tenant, 'work', (job) => reportOn(job).status.phase === 'Running');
      await cluster.api.patch(`${batchJobsIn('bare')}/work`, { metadata: { annotations: null } });
      await finish(tenant, first);
      await untilJob(tenant, 'work', ({ status }) => status.succeeded === 1 && status.ready === 1);
    },

    async 'counts a Job that is deleted as it ends'() {
      const tenant = await fixedPool(cluster, 'brief', ['a', 'a', 'a']);
      await cluster.apply(
        ...['a', 'b', 'c'].map((name) => plainJob(tenant, name, NOW, { ttlSecondsAfterFinished: 0 })),
      );
      const finished = () =>
        installed.laxity.metric('laxity_jobs_finished_total', { pool: 'brief', result: 'succeeded' });
      await until('three to be counted', async () => (await finished()) === 3, 45);
    },

    async 'has Kubernetes fail a Job that release 0.1.0 reported as failed, and no other with such a status'() {
      const tenant = await fixedPool(cluster, 'given-up', ['a']);
      const lastTransitionTime = new Date().toISOString().replace(/\.\d+/, '');
      const failed = { type: 'Failed', status: 'True', reason: 'StartTimeout', message: 'No pod.', lastTransitionTime };
      const status = JSON.stringify({ phase: 'Failed', conditions: [failed] });
      await cluster.api.create(
        `${batchJobsIn('given-up')}?fieldManager=laxity`,
        plainJob(tenant, 'old', { ...NOW, status }),
      );
      await cluster.apply(plainJob(tenant, 'copy', { ...NOW, status }));

      const old = await untilJob(tenant, 'old', (job) => conditionOf(job, 'Failed'));
      assert.equal(old.metadata.annotations['laxity.dev/status'], status);
      await untilJob(tenant, 'copy', isComplete);
      assert.equal((await tenant.pods()).length, 1);
    },

    async 'holds no node for a Job that waits for quota, and runs it when there is room'() {
      const tenant = await Tenant.create(cluster, 'quota');
      const path = '/api/v1/namespaces/quota/resourcequotas';
      await cluster.api.create(path, { metadata: { name: 'pods' }, spec: { hard: { pods: '1' } } });
      await until('the quota to count', async () => (await cluster.api.get(`${path}/pods`)).status.hard);
      await cluster.apply(...['first', 'second'].map((name) => plainJob(tenant, name, NOW, {}, LONG)));

      const [pod] = await untilRunning(tenant, 1);
      const other = pod.metadata.name.startsWith('first') ? 'second' : 'first';
      await untilJob(tenant, other, (job) => reasonOf(job, 'Accepted') === 'QuotaExceeded', 30);
      await tenant.untilPool('have one node', ({ status }) => assert.equal(status.nodes.total, 1), 30);
      await finish(tenant, pod);
      await untilJob(tenant, other, (job) => reportOn(job).status.phase === 'Running');
    },

    async 'has Kubernetes fail a Job whose image cannot be pulled'() {
      const kubelet = await PlayedKubelet.create(cluster, 'image');
      await cluster.apply(plainJob(kubelet.tenant, 'work', { ...NOW, startTimeout: '3s' }));
      const pod = await kubelet.report(await kubelet.nextPod(), CANNOT_PULL);
      await kubelet.untilTerminating(pod);
      await kubelet.remove(await kubelet.report(pod, { phase: 'Failed' }));
      await untilJob(
        kubelet.tenant,
        'work',
        (job) => conditionOf(job, 'Failed') && reasonOf(job, 'Failed') === 'ErrImagePull',
        30,
      );
    },
  });
});
