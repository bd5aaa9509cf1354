import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import {
  CHART,
  conditionOf,
  deadlineJob,
  gatedJob,
  gatedPod,
  missedDeadlines,
  NAMESPACE,
  podsIn,
  POOLS,
  reportOn,
  ROOT,
  Tenant,
  temporaryFolder,
  until,
  untilJob,
  untilRunning,
  useCluster,
} from '../harness/index.js';
import { IMAGES } from './images.js';
import { API_ENDPOINT, prepareNamespaces, startKubelet } from './kubelet.js';

const shell = (name, script, extra = {}) => ({ name, image: IMAGES.busybox, command: ['sh', '-c', script], ...extra });
const realJob = (name, containers, spec = {}, metadata = {}) =>
  deadlineJob(name, {
    duration: '10s',
    within: '10m',
    backoffLimit: 0,
    template: { metadata, spec: { terminationGracePeriodSeconds: 2, containers } },
    ...spec,
  });

describe('the image under a real kubelet', () => {
  before('isolate', prepareNamespaces);
  const cluster = useCluster({
    endpoint: API_ENDPOINT,
    apiServerFlags: ['--kubelet-preferred-address-types=InternalIP'],
  });
  const tenant = new Tenant(cluster, 'default');
  const [repository, tag] = IMAGES.laxity.split(':');
  const helm = (verb, ...args) =>
    cluster.helm([
      verb,
      'laxity',
      CHART,
      '-n',
      NAMESPACE,
      '--wait',
      '--timeout=3m',
      `--set=image.repository=${repository},image.tag=${tag}`,
      ...args,
    ]);
  const logsOf = (pod) => cluster.kubectl(['logs', pod.metadata.name]);
  const untilEnded = (name) =>
    until(`${name} to end`, () => tenant.job(name).then((job) => job.status.completionTime && job));

  before('install with default values', async () => {
    await startKubelet(cluster);
    await cluster.createNamespace(NAMESPACE, { 'pod-security.kubernetes.io/enforce': 'restricted' });
    await helm('install');
    // Or a job would run for two minutes before it may be preempted.
    await cluster.kubectl(['patch', 'dp', 'default', '--type=merge', '-p', '{"spec":{"preemptionCost":"1s"}}']);
  });

  afterEach('check for denied requests', async function () {
    if (this.currentTest!.state === 'failed')
      console.error(
        await cluster.kubectl(['logs', '-n', NAMESPACE, '-l', 'app.kubernetes.io/name=laxity', '--tail=30']),
      );
    assert.deepEqual(cluster.deniedRequests(), []);
  });

  it('runs the examples to completion', async () => {
    await cluster.kubectl(['apply', '-f', join(ROOT, 'examples')]);
    await cluster.kubectl(['wait', '--for=condition=Complete', '--timeout=120s', 'dj/hello', 'dj/checkpoint']);
    assert.deepEqual(missedDeadlines(await tenant.jobs()), []);
    assert.equal(
      await logsOf((await tenant.pods('hello'))[0]),
      `Due by ${(await tenant.job('hello')).status.deadline}\n`,
    );
  });

  it('preempts a checkpointing job, which resumes from what it saved', async () => {
    const job = parse(readFileSync(join(ROOT, 'examples/checkpoint.yaml'), 'utf8').replaceAll('20', '40'));
    const storage = temporaryFolder('checkpoint');
    job.spec.template.spec.volumes = [{ name: 'checkpoint', hostPath: { path: storage } }];
    await tenant.submit({ ...job, metadata: { name: 'resumed' } });
    await tenant.untilPhase('resumed', 'Running');
    await tenant.submit(realJob('urgent', [shell('main', 'true')], { within: '40s' }));

    const { status } = await tenant.untilPhase('resumed', 'Succeeded', 120);
    const saved = Number(readFileSync(join(storage, 'step'), 'utf8'));
    assert.ok(saved >= 3 && saved < 40, `it saved step ${saved}`);
    assert.equal(await logsOf((await tenant.pods('resumed'))[0]), `Attempt 2 starts at step ${saved}\nDone\n`);
    assert.deepEqual([status.preemptions, status.failures, missedDeadlines(await tenant.jobs())], [1, 0, []]);
  });

  describe('a job that exits with 0 on SIGTERM', () => {
    const script = `[ "$LAXITY_ATTEMPT" = 2 ] && exit; trap 'sleep 1; exit 0' TERM; echo ready; sleep 3600 & wait`;
    // With it the kubelet's last delete always comes in a later second than the exit.
    const slowToStop = shell('logs', `trap 'sleep 2; exit' TERM; sleep 3600 & wait`, { restartPolicy: 'Always' });
    const controllers = (replicas) =>
      cluster.kubectl(['scale', '-n', NAMESPACE, 'deploy/laxity', `--replicas=${replicas}`]);
    const ways = {
      preempted: () => tenant.submit(realJob('hurried', [shell('main', 'true')], { within: '40s' })),
      drained: async () => {
        await cluster.kubectl(['drain', 'real', '--pod-selector=laxity.dev/job=drained']);
        await cluster.kubectl(['uncordon', 'real']);
      },
      // The new controller finds the pod as the kubelet's last delete has left it.
      unwatched: async (pod) => {
        await controllers(0);
        await until('the controllers to go', async () => (await cluster.api.list(podsIn(NAMESPACE))).length === 0);
        await cluster.api.patch(pod, { metadata: { finalizers: ['example.com/logs'] } });
        await cluster.api.delete(pod);
        await until(
          'the last delete',
          async () => (await cluster.api.get(pod)).metadata.deletionGracePeriodSeconds === 0,
        );
        await controllers(2);
      },
    };

    for (const [name, stop] of Object.entries(ways)) {
      it(`runs again when it is ${name === 'unwatched' ? 'deleted while no controller runs' : name}`, async () => {
        const containers = [shell('main', script)];
        const template = { spec: { terminationGracePeriodSeconds: 20, containers, initContainers: [slowToStop] } };
        await tenant.submit(deadlineJob(name, { duration: '1h', within: '6h', preemptible: true, template }));
        await tenant.untilPhase(name, 'Running');
        const [pod] = await tenant.pods(name);
        await until('the trap to be set', async () => (await logsOf(pod)) === 'ready\n');
        await stop(`${podsIn()}/${pod.metadata.name}`);

        const { status } = await tenant.untilPhase(name, 'Succeeded', 120);
        assert.deepEqual([status.attempts, status.failures], [2, 0]);
      });
    }
  });

  describe("a gang's pods", () => {
    const divideNode = (slotsPerNode) => cluster.api.patch(`${POOLS}/default`, { spec: { slotsPerNode } });
    before('make room for two', () => divideNode(2));
    after('give the node to one job again', () => divideNode(1));
    // Pods that cannot find each other would keep the node from the tests that follow.
    afterEach('delete the gang', () => cluster.kubectl(['delete', 'dj', 'peers', 'gang', '--ignore-not-found']));

    it('find each other by name, even while they are not ready', async () => {
      // A pod's name goes when it ends, so each stays until its peer has done its lookups and says so.
      const script = `
        address() {
          until ping -c 1 $1 >/tmp/ping 2>&1; do sleep 0.2; done
          awk -F '[()]' 'NR == 1 { print $2 }' /tmp/ping
        }
        peer=$LAXITY_SERVICE-$((1 - LAXITY_INDEX)).$LAXITY_SERVICE
        echo "leader $(address $LAXITY_LEADER)"
        echo "peer $(address $peer)"
        nc -l -p 7000 -e sh -c 'head -n 1 >/tmp/line; mv /tmp/line /tmp/heard' &
        until echo "from $LAXITY_INDEX" | nc $peer 7000 2>/dev/null; do sleep 0.2; done
        until cat /tmp/heard 2>/dev/null; do sleep 0.2; done`;
      const neverReady = { readinessProbe: { exec: { command: ['false'] } } };
      await tenant.submit(realJob('peers', [shell('main', script, neverReady)], { parallelism: 2 }));
      const { status } = await tenant.untilPhase('peers', 'Succeeded', 60);

      const pods = await tenant.pods('peers');
      const [leader, follower] = pods.map((pod) => pod.status.podIP);
      assert.deepEqual(await Promise.all(pods.map(logsOf)), [
        `leader ${leader}\npeer ${follower}\nfrom 1\n`,
        `leader ${leader}\npeer ${leader}\nfrom 0\n`,
      ]);
      assert.equal(status.attempts, 1);
    });

    it('reach their leader in the example', async () => {
      await cluster.kubectl(['apply', '-f', join(ROOT, 'examples/more/gang.yaml')]);
      await tenant.untilPhase('gang', 'Succeeded', 60);
      assert.match(await logsOf((await tenant.pods('gang'))[0]), /^Hello from pod 1$/m);
    });
  });

  it('lets an init container run for longer than startTimeout', async () => {
    const spec = { initContainers: [shell('fetch', 'sleep 20')], containers: [shell('main', 'true')] };
    await tenant.submit(deadlineJob('fetching', { duration: '25s', startTimeout: '12s', template: { spec } }));
    const { status } = await untilEnded('fetching');
    assert.deepEqual([status.phase, status.attempts], ['Succeeded', 1]);
    assert.ok(status.executedSeconds >= 20);
  });

  it('records success when the main container ends, and stops the sidecar', async () => {
    await tenant.submit(
      realJob(
        'sidecar',
        [shell('main', 'sleep 1'), shell('proxy', 'sleep 9999')],
        {},
        { annotations: { 'laxity.dev/main-containers': 'main' } },
      ),
    );
    const { status } = await tenant.untilPhase('sidecar', 'Succeeded');
    assert.ok(status.executedSeconds <= 3);
    await until('the pod to go', async () => (await tenant.pods('sidecar')).length === 0);
  });

  it('shows a pull error, then fails the job and frees its node', async () => {
    await tenant.submit(
      realJob('unpullable', [{ name: 'main', image: 'localhost:1/missing' }], { startTimeout: '12s' }),
    );
    await tenant.untilCondition('unpullable', 'OnTrack', 'ErrImagePull');
    assert.equal(conditionOf(await tenant.untilPhase('unpullable', 'Failed'), 'Failed').reason, 'ErrImagePull');
    await tenant.untilPool('be idle', ({ status }) => assert.equal(status.nodes.busy, 0));
  });

  it('charges an out-of-memory kill to the job', async () => {
    await tenant.submit(
      realJob(
        'greedy',
        [shell('main', 'sleep 1; exec tail /dev/zero', { resources: { limits: { memory: '32Mi' } } })],
        { backoffLimit: 1, within: '1m' },
      ),
    );
    const failed = await tenant.untilPhase('greedy', 'Failed');
    assert.equal(failed.status.failures, 2);
    assert.match(conditionOf(failed, 'Failed').message, /exited with code 137/);
  });

  it('places a pod again, uncharged, after the kubelet rejects it', async () => {
    // Only the kubelet knows which sysctls it allows.
    const policy = { apiVersion: 'admissionregistration.k8s.io/v1', metadata: { name: 'sysctl' } };
    const labels = { 'laxity.dev/job': 'rejected' };
    const matchConstraints = {
      objectSelector: { matchLabels: labels },
      resourceRules: [{ apiGroups: [''], apiVersions: ['v1'], operations: ['CREATE'], resources: ['pods'] }],
    };
    const expression = `[JSONPatch{
      op: 'add', path: '/spec/securityContext', value: {'sysctls': [{'name': 'kernel.msgmax', 'value': '65536'}]}
    }]`;
    const mutations = [{ patchType: 'JSONPatch', jsonPatch: { expression } }];
    // The retry can come before the policy is gone, and a second rejection would bar the only node for a minute.
    const matchConditions = [{ name: 'first-attempt', expression: "object.metadata.name.endsWith('-1')" }];
    await cluster.apply(
      {
        ...policy,
        kind: 'MutatingAdmissionPolicy',
        spec: { matchConstraints, matchConditions, mutations, reinvocationPolicy: 'Never' },
      },
      { ...policy, kind: 'MutatingAdmissionPolicyBinding', spec: { policyName: 'sysctl' } },
    );
    const containers = [shell('main', 'true')];
    await until('the policy to take effect', async () => {
      const probe = { metadata: { name: 'probe-1', labels }, spec: { containers } };
      return (await cluster.api.create(`${podsIn()}?dryRun=All`, probe)).spec.securityContext.sysctls;
    });

    await tenant.submit(realJob('rejected', containers));
    await until('a rejection', async () =>
      (await tenant.pods('rejected')).some(({ status }) => status.reason === 'SysctlForbidden'),
    );
    await cluster.kubectl(['delete', 'mutatingadmissionpolicybinding,mutatingadmissionpolicy', 'sysctl']);
    const { status } = await tenant.untilPhase('rejected', 'Succeeded', 120);
    assert.ok(status.attempts >= 2 && status.failures === 0);
  });

  describe('a gated pod', () => {
    const submit = (name, container, fields, podSpec = {}) => {
      const job = gatedJob(tenant, name, { duration: '10s', within: '10m', ...fields }, { completions: 2 });
      Object.assign(job.spec.template.spec, { terminationGracePeriodSeconds: 2, containers: [container] }, podSpec);
      return cluster.apply(job);
    };
    const untilReported = (name, phase) =>
      until(`a pod of ${name} to be ${phase}`, async () =>
        (await cluster.api.list(`${podsIn()}?labelSelector=job-name=${name}`)).find(
          (pod) => reportOn(pod).status.phase === phase,
        ),
      );
    afterEach('delete the Jobs', () => cluster.kubectl(['delete', 'cronjobs,jobs', '--all', '--cascade=foreground']));

    it("runs in the example, and keeps Laxity's record through the kubelet's writes", async () => {
      await cluster.kubectl(['apply', '-f', join(ROOT, 'examples/more/cronjob.yaml')]);
      const [cronJob] = await cluster.api.list('/apis/batch/v1/namespaces/default/cronjobs');
      await cluster.kubectl(['create', 'job', 'example', `--from=cronjob/${cronJob.metadata.name}`]);
      const pod = await untilReported('example', 'Succeeded');
      assert.deepEqual(
        [pod.status.phase, JSON.parse(conditionOf(pod, 'laxity.dev/Placed').message).node],
        ['Succeeded', 'real'],
      );
    });

    it('is one attempt though its container is restarted in place', async () => {
      const container = shell('main', '[ -e /state/tried ] || { touch /state/tried; exit 1; }', {
        volumeMounts: [{ name: 'state', mountPath: '/state' }],
      });
      await submit('again', container, {}, { restartPolicy: 'OnFailure', volumes: [{ name: 'state', emptyDir: {} }] });
      const pod = await untilReported('again', 'Succeeded');
      assert.deepEqual([pod.status.containerStatuses[0].restartCount, reportOn(pod).status.attempts], [1, 1]);
    });

    it('has its Job ended if it misses its startTimeout', async () => {
      const container = shell('main', 'true', { volumeMounts: [{ name: 'key', mountPath: '/key' }] });
      await submit(
        'keyless',
        container,
        { startTimeout: '5s' },
        { volumes: [{ name: 'key', secret: { secretName: 'key' } }] },
      );
      const { metadata } = await untilJob(tenant, 'keyless', (job) => conditionOf(job, 'Failed'));
      assert.equal(JSON.parse(metadata.annotations['laxity.dev/failure']).reason, 'StartTimeout');
    });
  });

  it('leaves a running job alone through helm upgrade', async () => {
    await tenant.submit(realJob('steady', [shell('main', 'sleep 9999')], { duration: '5m' }));
    const before = await tenant.untilPhase('steady', 'Running');
    const controllers = async () => (await cluster.api.list(podsIn(NAMESPACE))).map(({ metadata }) => metadata.name);
    const old = await controllers();
    await helm('upgrade', '--set=logLevel=debug');
    await until('the old controllers to go', async () => !(await controllers()).some((name) => old.includes(name)));

    await tenant.submit(realJob('behind', [shell('main', 'true')], { within: '1h' }));
    await tenant.untilCondition('behind', 'Accepted', 'Accepted');
    assert.deepEqual((await tenant.job('steady')).status, before.status);
    assert.deepEqual(
      (await tenant.pods('steady')).map(({ status }) => status.phase),
      ['Running'],
    );
    await cluster.kubectl(['delete', 'dj', 'steady', '--cascade=foreground']);
  });

  // It comes last, since the controllers lose their node too.
  describe('a gated pod whose Node is deleted under a living kubelet', () => {
    it('is stopped as well as failed', async () => {
      const pod = gatedPod(tenant, 'orphan', { duration: '10m', within: '10m' });
      Object.assign(pod.spec, { terminationGracePeriodSeconds: 1, containers: [shell('main', 'sleep 9999')] });
      await cluster.apply(pod);
      await untilRunning(tenant, 1);
      await cluster.kubectl(['delete', 'node', 'real']);
      const stopped = async () => {
        const { status } = await cluster.api.get(`${podsIn()}/orphan`);
        return status.phase === 'Failed' && status.containerStatuses[0].state.terminated;
      };
      await until('its container to be stopped', stopped, 30);
    });
  });
});
