import assert from 'node:assert/strict';
import { census, NODES, podsIn, podTemplate, range, Tenant, until, useCluster, useLaxity } from '../harness/index.js';

function jobTemplate(pool, annotations, spec = {}, behaviour = { runSeconds: 3 }) {
  const own = Object.entries({ pool, ...annotations }).map(([key, value]) => [`laxity.dev/${key}`, value]);
  return {
    metadata: { annotations: Object.fromEntries(own) },
    spec: { suspend: true, template: podTemplate(behaviour), ...spec },
  };
}

const statusOf = (job) => JSON.parse(job.metadata.annotations['laxity.dev/status'] ?? '{}');

describe('plain Jobs and CronJobs', () => {
  const cluster = useCluster({ nodeStartupSeconds: 1 });
  useLaxity(cluster);
  const path = (tenant, plural = 'jobs') => `/apis/batch/v1/namespaces/${tenant.name}/${plural}`;
  const create = (tenant, name, { metadata, spec }) =>
    cluster.api.create(path(tenant), { metadata: { name, ...metadata }, spec });
  const untilPhase = (tenant, name, phase) =>
    until(`${name} to be ${phase}`, async () => {
      const job = await cluster.api.get(`${path(tenant)}/${name}`);
      assert.equal(statusOf(job).phase, phase, JSON.stringify([statusOf(job), job.status]));
      return job;
    });

  it('spreads twenty CronJobs that fire in the same minute over a few nodes', async () => {
    const tenant = await Tenant.create(cluster, 'cron');
    const nodes = await census(cluster, `${NODES}?labelSelector=laxity.dev/pool=cron`);
    const pods = await census(cluster, podsIn('cron'));
    const minute = new Date(Date.now() + 65_000).getUTCMinutes();
    const spec = {
      schedule: `${minute} * * * *`,
      timeZone: 'UTC',
      jobTemplate: jobTemplate('cron', { duration: '5s', within: '60s' }),
    };
    await cluster.apply(
      ...range(20).map((index) => ({
        apiVersion: 'batch/v1',
        kind: 'CronJob',
        metadata: { name: `report-${index}`, namespace: 'cron' },
        spec,
      })),
    );

    const finished = async () => {
      const all = await cluster.api.list(path(tenant));
      return all.length === 20 && all.every((job) => statusOf(job).phase === 'Succeeded') && all;
    };
    for (const { metadata, status } of await until('the Jobs to finish', finished, 160)) {
      assert.ok(
        Date.parse(status.completionTime) - Date.parse(metadata.creationTimestamp) <= 60_000,
        `${metadata.name} was late`,
      );
    }
    assert.ok(nodes.peak() <= 6, `the peak was ${nodes.peak()}`);
    assert.equal(pods.all().length, 20);
    await tenant.untilEmpty();
  });

  it('plans a parallel Job at its true size', async () => {
    const tenant = await Tenant.create(cluster, 'parallel');
    await create(
      tenant,
      'three',
      jobTemplate(
        'parallel',
        { duration: '10s', within: '1m' },
        { parallelism: 3, completions: 3 },
        { runSeconds: 3, resources: { requests: { cpu: '3' } } },
      ),
    );
    const job = await untilPhase(tenant, 'three', 'Succeeded');
    assert.deepEqual((await tenant.pods()).map(({ spec }) => spec.nodeName).sort(), statusOf(job).nodes.sort());
    assert.equal(new Set(statusOf(job).nodes).size, 3);
  });

  it('moves a Job whose node is lost', async () => {
    const tenant = await Tenant.create(cluster, 'moved');
    await create(tenant, 'work', jobTemplate('moved', { duration: '10s', within: '2m' }, {}, { runSeconds: 8 }));
    await cluster.api.delete(`${NODES}/${statusOf(await untilPhase(tenant, 'work', 'Running')).nodes[0]}`);
    const job = await untilPhase(tenant, 'work', 'Succeeded');
    assert.deepEqual([job.status.succeeded, statusOf(job).attempts], [1, 2]);
  });

  it('leaves retries to the Job controller', async () => {
    const tenant = await Tenant.create(cluster, 'failing');
    await create(
      tenant,
      'bad',
      jobTemplate('failing', { duration: '5s', within: '1m' }, { backoffLimit: 0 }, { exitCode: 1 }),
    );
    assert.equal(statusOf(await untilPhase(tenant, 'bad', 'Failed')).attempts, 1);
    await tenant.untilEmpty();
  });

  it('tells of each mistake in an event on the Job', async () => {
    const tenant = await Tenant.create(cluster, 'mistakes');
    const mistakes = {
      words: [
        jobTemplate('mistakes', { duration: 'ten minutes', within: '1h' }),
        /laxity.dev\/duration: must be a duration such as/,
      ],
      misspelt: [jobTemplate('mistakes', { duration: '1m', withn: '1h' }), /laxity.dev\/withn: unknown/],
      neither: [
        jobTemplate('mistakes', { duration: '1m' }),
        /exactly one of laxity.dev\/deadline and laxity.dev\/within/,
      ],
      running: [
        jobTemplate('mistakes', { duration: '1m', within: '1h' }, { suspend: false }),
        /spec.suspend: must be true/,
      ],
      nowhere: [jobTemplate('missing', { duration: '1m', within: '1h' }), /no DeadlinePool named missing/],
    };
    for (const [name, [template]] of Object.entries(mistakes)) await create(tenant, name, template);
    for (const [name, [, expected]] of Object.entries(mistakes)) {
      await until(`an event on ${name}`, async () => {
        const events = await cluster.api.list(
          `/api/v1/namespaces/mistakes/events?fieldSelector=involvedObject.name=${name},type=Warning`,
        );
        assert.match(events.map(({ message }) => message).join('\n'), expected);
        return true;
      });
    }

    await cluster.api.patch(`${path(tenant)}/words`, { metadata: { annotations: { 'laxity.dev/duration': '10s' } } });
    await untilPhase(tenant, 'words', 'Succeeded');
  });

  it('follows a running Job to its end after a slip in its annotations', async () => {
    const tenant = await Tenant.create(cluster, 'slip');
    await create(tenant, 'work', jobTemplate('slip', { duration: '10s', within: '5m' }, {}, { runSeconds: 8 }));
    await untilPhase(tenant, 'work', 'Running');
    await cluster.api.patch(`${path(tenant)}/work`, { metadata: { annotations: { 'laxity.dev/duration': '10 min' } } });
    await until('a warning', async () =>
      (await cluster.api.list('/api/v1/namespaces/slip/events')).some(({ reason }) => reason === 'InvalidSpec'),
    );
    const { attempts, conditions } = statusOf(await untilPhase(tenant, 'work', 'Succeeded'));
    assert.deepEqual([attempts, conditions.find(({ type }) => type === 'DeadlineMet').status], [1, 'True']);
    await tenant.untilEmpty();
  });
});
