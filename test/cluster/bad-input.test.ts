import assert from 'node:assert/strict';
import {
  census,
  conditionOf,
  deadlineJob,
  deadlinePool,
  jobsIn,
  NODES,
  podTemplate,
  range,
  sleep,
  Tenant,
  until,
  useCluster,
  useLaxity,
} from '../harness/index.js';

const CRD = '/apis/apiextensions.k8s.io/v1/customresourcedefinitions/deadlinejobs.laxity.dev';

function withPod(name, change, spec = { within: '1h' }) {
  const job = deadlineJob(name, spec);
  change(job.spec.template.spec, job.spec.template.metadata);
  return job;
}

describe('bad and awkward input', () => {
  const cluster = useCluster();
  const installed = useLaxity(cluster);

  describe('at kubectl apply', () => {
    const job = (spec) => deadlineJob('bad', spec);
    const refusals = {
      'a duration in words': [job({ duration: 'ten minutes' }), /spec\.duration/],
      'no time at all': [job({ duration: '0s' }), /spec\.duration.*from 1s to 365d/],
      'both kinds of deadline': [
        job({ deadline: '2030-01-01T00:00:00Z', within: '1h' }),
        /exactly one of deadline and within/,
      ],
      'a window shorter than the job': [
        job({ duration: '1d', within: '23h' }),
        /spec\.within.*at least as long as duration/,
      ],
      'a deadline with no offset': [job({ deadline: '2026-10-25T02:30:00' }), /spec\.deadline.*UTC offset/],
      'a deadline before notBefore': [
        job({ deadline: '2030-01-01T00:00:00Z', notBefore: '2030-01-02T00:00:00Z' }),
        /spec\.deadline.*after notBefore/,
      ],
      'a misspelt field': [job({ preemptable: true }), /unknown field "(spec\.)?preemptable"/],
      'a template without containers': [job({ template: { spec: {} } }), /spec\.template\.spec\.containers/],
      'two providers': [deadlinePool('bad', { provider: { static: {}, kwok: {} } }), /spec\.provider.*exactly one/],
      'a pool without a limit': [deadlinePool('bad', { maxNodes: undefined }), /spec.*maxNodes/],
      'a floor above the limit': [deadlinePool('bad', { minNodes: 51 }), /spec\.minNodes.*must not exceed maxNodes/],
      'a price with a comma': [deadlinePool('bad', { prices: { nodeHour: '3,06' } }), /spec\.prices\.nodeHour/],
      'the objective Cost without prices': [deadlinePool('bad', { objective: 'Cost' }), /spec\.prices.*must be given/],
      'the objective Cost under another policy': [
        deadlinePool('bad', { objective: 'Cost', prices: { nodeHour: '1' }, policy: { name: 'edf' } }),
        /spec\.objective.*needs the policy auto/,
      ],
      'spot with nothing to fall back on': [
        deadlinePool('bad', {
          provider: { static: {} },
          prices: { nodeHour: '1' },
          spot: { provider: { kwok: {} }, nodeHour: '1' },
        }),
        /spec\.spot.*fall back on/,
      ],
      'an unknown policy': [deadlinePool('bad', { policy: { name: 'fifo' } }), /spec\.policy\.name/],
    };
    for (const [what, [resource, message]] of Object.entries(refusals)) {
      it(`refuses ${what}`, () => assert.rejects(cluster.apply(resource), message));
    }

    it('lets only the times be edited, and those until the job ends', async () => {
      const tenant = await Tenant.create(cluster, 'edits');
      const edit = (spec) => cluster.api.patch(`${jobsIn('edits')}/work`, { spec });
      await tenant.submit(deadlineJob('work', { within: '1h' }, { runSeconds: 5 }));
      await assert.rejects(edit({ parallelism: 2 }), /spec\.parallelism.*cannot be changed/);
      await assert.rejects(
        edit({ template: { spec: { containers: [{ name: 'main', image: 'other' }] } } }),
        /spec\.template.*cannot be changed/,
      );
      await edit({ within: null, deadline: '2030-01-01T00:00:00Z' });
      assert.equal((await tenant.untilPhase('work', 'Succeeded')).status.deadline, '2030-01-01T00:00:00Z');
      await assert.rejects(edit({ duration: '1m' }), /spec\.duration.*after the job has ended/);
    });
  });

  it('reads the two half past twos of a clock change as an hour apart, in any zone', async () => {
    installed.laxity.daemon.env.TZ = 'Europe/Berlin';
    await installed.laxity.restart();
    const tenant = await Tenant.create(cluster, 'clocks');
    await tenant.submit(
      deadlineJob('summer', { deadline: '2026-10-25T02:30:00+02:00' }),
      deadlineJob('winter', { deadline: '2026-10-25T02:30:00+01:00' }),
    );
    const deadlines = (await tenant.untilAllSucceeded()).map(({ status }) => status.deadline);
    assert.deepEqual(deadlines, ['2026-10-25T00:30:00Z', '2026-10-25T01:30:00Z']);
  });

  it('gives a template no more than a Job in its namespace would get, and logs none of it', async () => {
    const tenant = await Tenant.create(cluster, 'tenant', {}, { 'pod-security.kubernetes.io/enforce': 'baseline' });
    const nodes = await census(cluster, `${NODES}?labelSelector=laxity.dev/pool=tenant`);
    const attempts = {
      'host-path': [(pod) => (pod.volumes = [{ name: 'root', hostPath: { path: '/' } }]), /hostPath/],
      privileged: [(pod) => (pod.containers[0].securityContext = { privileged: true }), /privileged/],
      account: [(pod) => (pod.serviceAccountName = 'laxity'), /serviceaccount "laxity" not found/],
      'node-name': [(pod) => (pod.nodeName = 'control-plane'), /nodeName/],
      namespace: [(_pod, metadata) => (metadata.namespace = 'kube-system'), /metadata\.namespace/],
      misspelt: [(pod) => (pod.containers[0].comand = ['true']), /unknown field.*comand/],
      secret: [(pod) => (pod.containers[0].env = [{ name: 'TOKEN=hunter2' }]), /hunter2/],
      huge: [(pod) => (pod.containers[0].args = ['x'.repeat(300_000)]), /at most 256 KiB/],
    };
    await tenant.submit(...Object.entries(attempts).map(([name, [change]]) => withPod(name, change)));
    for (const [name, [, message]] of Object.entries(attempts)) {
      const accepted = await until(`${name} to be judged`, async () => conditionOf(await tenant.job(name), 'Accepted'));
      assert.equal(accepted.status, 'False');
      assert.match(accepted.message, message);
    }
    assert.deepEqual([await tenant.pods(), nodes.all()], [[], []]);
    assert.doesNotMatch(installed.laxity.daemon.logs(), /hunter2/);
  });

  it("honours a pool's namespaceSelector", async () => {
    const tenant = await Tenant.create(cluster, 'private', { namespaceSelector: { matchLabels: { team: 'ml' } } });
    await tenant.submit(deadlineJob('work', { within: '1h' }));
    await tenant.untilCondition('work', 'Accepted', 'NamespaceNotAllowed');
    await cluster.api.patch('/api/v1/namespaces/private', { metadata: { labels: { team: 'ml' } } });
    await tenant.untilPhase('work', 'Succeeded');
  });

  it("keeps a template's labels and annotations, under its own, even for a name of 253 characters", async () => {
    const tenant = await Tenant.create(cluster, 'names');
    const name = `9${'long.'.repeat(50)}xy`;
    const labelled = (_pod, metadata) => {
      metadata.labels = { team: 'data', 'laxity.dev/pool': 'other' };
      metadata.annotations['sidecar.istio.io/inject'] = 'false';
    };
    await tenant.submit(withPod(name, labelled, { parallelism: 2 }));
    assert.equal((await tenant.untilPhase(name, 'Succeeded')).spec.template.metadata.labels.team, 'data');
    const [{ metadata }] = await tenant.pods();
    assert.deepEqual(
      [metadata.labels.team, metadata.labels['laxity.dev/pool'], metadata.annotations['sidecar.istio.io/inject']],
      ['data', 'names', 'false'],
    );
  });

  it('runs a job again that is recreated under the same name', async () => {
    const tenant = await Tenant.create(cluster, 'again');
    await tenant.submit(deadlineJob('work'));
    await tenant.untilPhase('work', 'Succeeded');
    await cluster.kubectl(['delete', 'dj', '-n', 'again', 'work', '--cascade=orphan']);
    await tenant.submit(deadlineJob('work'));
    await tenant.untilPhase('work', 'Succeeded');
    assert.equal((await tenant.pods()).length, 2);
  });

  it('waits for room in a full ResourceQuota', async () => {
    const tenant = await Tenant.create(cluster, 'quota');
    const quota = '/api/v1/namespaces/quota/resourcequotas';
    await cluster.api.create(quota, { metadata: { name: 'pods' }, spec: { hard: { pods: '1' } } });
    await until('the quota to count', async () => (await cluster.api.get(`${quota}/pods`)).status.used);
    await tenant.submit(
      ...range(2).map((index) => deadlineJob(`job-${index}`, { backoffLimit: 0 }, { runSeconds: 4 })),
    );
    assert.deepEqual(
      (await tenant.untilAllSucceeded()).map(({ status }) => status.failures),
      [0, 0],
    );
  });

  it('sleeps until a start that is forty days away, and writes nothing meanwhile', async () => {
    const tenant = await Tenant.create(cluster, 'distant');
    await tenant.submit(deadlineJob('work', { notBefore: new Date(Date.now() + 40 * 86_400_000).toISOString() }));
    await tenant.untilCondition('work', 'OnTrack', 'NotReleased');
    await sleep(2000);
    const activity = async () => [
      await installed.laxity.metric('laxity_plan_duration_seconds_count', { pool: 'distant' }),
      (await tenant.pool()).metadata.resourceVersion,
    ];
    const before = await activity();
    await sleep(3000);
    assert.deepEqual(await activity(), before);
    assert.doesNotMatch(installed.laxity.daemon.logs(), /TimeoutOverflow/);
  });

  it('marks one stored job invalid and runs the ten beside it', async () => {
    const tenant = await Tenant.create(cluster, 'mixed');
    await installed.laxity.daemon.kill();
    const { versions } = (await cluster.api.get(CRD)).spec;
    await cluster.api.patch(CRD, {
      spec: {
        versions: [
          {
            ...versions[0],
            schema: { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } },
          },
        ],
      },
    });
    await until('the bad job to be stored', () =>
      tenant.submit(deadlineJob('bad', { duration: 'soon', within: '1h' })),
    );
    await cluster.api.patch(CRD, { spec: { versions } });
    await tenant.submit(
      deadlineJob('empty', { template: podTemplate({ resources: { requests: { cpu: '' } } }) }),
      ...range(10).map((index) => deadlineJob(`good-${index}`)),
    );

    await installed.laxity.restart();
    for (const index of range(10)) await tenant.untilPhase(`good-${index}`, 'Succeeded');
    assert.match((await tenant.untilCondition('bad', 'Accepted', 'InvalidSpec')).message, /spec\.duration/);
    assert.match(conditionOf(await tenant.untilPhase('empty', 'Failed'), 'Failed').message, /quantities must match/);
  });
});
