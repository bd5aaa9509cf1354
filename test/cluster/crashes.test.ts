import assert from 'node:assert/strict';
import {
  batchJobsIn,
  census,
  deadlineJob,
  gatedJob,
  isComplete,
  jobsIn,
  NODES,
  plainJob,
  podsIn,
  range,
  reportOn,
  sleep,
  Tenant,
  until,
  useCluster,
  useLaxity,
} from '../harness/index.js';

describe('crashes and a failing API server', () => {
  const cluster = useCluster({ nodeStartupSeconds: 1 });
  const installed = useLaxity(cluster);

  it('finishes 200 jobs exactly once through ten kills and a restart of the API server', async () => {
    const tenant = await Tenant.create(cluster, 'chaos', { maxNodes: 25 });
    const [pods, nodes] = [await census(cluster, podsIn('chaos')), await census(cluster, NODES)];
    for (const round of range(10)) {
      await tenant.submit(
        ...range(20).map((index) =>
          deadlineJob(`job-${round}-${index}`, { within: '40s' }, { runSeconds: 1 + (index % 3) }),
        ),
      );
      await sleep(100 + ((round * 373) % 1900));
      if (round === 5) await cluster.restartApiServer();
      await installed.laxity.restart();
    }
    const jobs = await tenant.untilAllSucceeded(120);
    assert.equal(jobs.length, 200);
    assert.deepEqual(
      pods
        .all()
        .map(({ metadata }) => metadata.labels['laxity.dev/job'])
        .sort(),
      jobs.map(({ metadata }) => metadata.name).sort(),
    );
    assert.ok(nodes.peak() <= 25);
    await tenant.untilEmpty();
    assert.deepEqual(await cluster.api.list(NODES), []);
  });

  it('runs gated and plain Jobs once, and books no node twice, through kills and lost replies', async () => {
    const tenant = await Tenant.create(cluster, 'owned', { maxNodes: 6 });
    const running = new Map();
    const [made, doubleBooked] = [new Set(), new Set()];
    await cluster.api.watch(podsIn('owned'), ({ metadata: { name }, spec: { nodeName }, status: { phase } }) => {
      made.add(name);
      running.delete(name);
      if (nodeName === undefined || phase === 'Succeeded') return;
      if ([...running.values()].includes(nodeName)) doubleBooked.add(nodeName);
      running.set(name, nodeName);
    });
    let writes = 0;
    installed.proxy.spoil = ({ method, path }) =>
      method === 'PATCH' && path.includes('/owned/') && ++writes % 7 === 0 ? { loseReply: true } : undefined;
    const terms = { duration: '2s', within: '30s' };
    const spec = { parallelism: 2, completions: 2, backoffLimit: 0 };
    for (const round of range(5)) {
      await cluster.apply(
        gatedJob(tenant, `single-${round}`, terms, spec),
        gatedJob(tenant, `group-${round}`, { ...terms, group: `g${round}`, 'group-size': '2' }, spec),
        plainJob(tenant, `plain-${round}`, terms, spec),
      );
      await sleep(100 + ((round * 773) % 2900));
      await installed.laxity.restart();
    }
    await until('the Jobs to succeed', async () => (await cluster.api.list(batchJobsIn('owned'))).every(isComplete));
    await until('each end to be reported', async () =>
      (await tenant.pods()).every((pod) => reportOn(pod).status.phase === 'Succeeded'),
    );
    assert.deepEqual([made.size, [...doubleBooked]], [30, []]);
    await tenant.untilEmpty();
  });

  it('makes one pod though pod events are late and it dies just after the create', async () => {
    const tenant = await Tenant.create(cluster, 'stale');
    let restarted;
    installed.proxy.spoil = ({ method, path, watch, dryRun }) => {
      if (watch && path === '/api/v1/pods') return { delayMs: 4000 };
      if (method !== 'POST' || path !== podsIn('stale') || dryRun || restarted) return undefined;
      return { loseReply: true, first: () => (restarted = installed.laxity.restart()) };
    };
    await tenant.submit(deadlineJob('work'));
    await tenant.untilPhase('work', 'Succeeded');
    assert.ok(restarted);
    assert.equal((await tenant.pods()).length, 1);
    installed.proxy.spoil = () => undefined;
    await installed.laxity.restart();
  });

  it('keeps the node until a success is recorded, and reruns nothing once the pod is gone', async () => {
    const tenant = await Tenant.create(cluster, 'unrecorded');
    installed.proxy.spoil = ({ path }) =>
      path === `${jobsIn('unrecorded')}/work/status` ? { status: 500 } : undefined;
    await tenant.submit(deadlineJob('work'));
    const [pod] = await until(
      'the pod to succeed',
      async () => (await tenant.pods()).filter(({ status }) => status.phase === 'Succeeded').at(0) && tenant.pods(),
    );
    await sleep(4000);
    assert.ok(await cluster.api.exists(`${NODES}/${pod.spec.nodeName}`));

    installed.proxy.spoil = () => undefined;
    await tenant.untilPhase('work', 'Succeeded');
    await cluster.kubectl(['delete', 'pods', '--all', '-n', 'unrecorded']);
    await installed.laxity.restart();
    await tenant.untilEmpty();
    assert.deepEqual(await tenant.pods(), []);
  });

  it('gives way while the API server answers 429, then catches up', async () => {
    const tenant = await Tenant.create(cluster, 'throttled');
    let refused = 0;
    installed.proxy.spoil = ({ method, path }) =>
      method !== 'GET' && !path.includes('leases') && ++refused ? { status: 429 } : undefined;
    await tenant.submit(...range(40).map((index) => deadlineJob(`job-${index}`)));
    await sleep(4000);
    installed.proxy.spoil = () => undefined;
    assert.ok(refused > 0 && refused < 40, `${refused} requests were sent while it was told to wait`);
    await tenant.untilAllSucceeded();
  });
});
