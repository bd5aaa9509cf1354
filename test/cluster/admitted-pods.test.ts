import assert from 'node:assert/strict';
import {
  atFirstTry,
  census,
  conditionOf,
  fixedPool,
  jobWith,
  kwokNode,
  mutatePods,
  NODES,
  outcomeOf,
  podsIn,
  podTemplate,
  setField,
  sleep,
  Tenant,
  until,
  useCluster,
  useLaxity,
  ZONE,
} from '../harness/index.js';

const GATE = setField('/spec/schedulingGates', '[{"name": "example.com/queue"}]');
const OTHER_SCHEDULER = setField('/spec/schedulerName', '"default-scheduler"');
const NO_AFFINITY = setField('/spec/affinity', '{}');
const inZone = (zone) => setField('/spec/nodeSelector', `{"${ZONE}": "${zone}"}`);

describe('pods as admission leaves them', () => {
  const cluster = useCluster();
  useLaxity(cluster);
  // The scheduler would take this one over any other.
  before('add a node outside every pool', () =>
    cluster.api.create(NODES, kwokNode('outside', {}, { cpu: '1000', memory: '1000Gi' })),
  );
  const small = { resources: { requests: { cpu: '1', memory: '1Gi' } } };
  const lift = (tenant, { metadata }, spec = {}) =>
    cluster.api.patch(`${podsIn(tenant.name)}/${metadata.name}`, { spec: { schedulingGates: null, ...spec } });
  const podsOf = (tenant, count) =>
    until('the pods', () => tenant.pods().then((pods) => pods.length === count && pods));

  it('binds a gang once an injected scheduling gate is lifted from every pod', async () => {
    const tenant = await fixedPool(cluster, 'gate', ['a'], { slotsPerNode: 2 });
    await mutatePods(tenant, [GATE]);
    await tenant.submit(jobWith('gated', {}, { parallelism: 2, startTimeout: '20s' }));
    const [first, second] = await podsOf(tenant, 2);
    await sleep(500);
    await lift(tenant, first);
    await sleep(1500);
    assert.deepEqual(
      (await tenant.pods()).map(({ spec }) => spec.nodeName),
      [undefined, undefined],
    );
    const waiting = conditionOf(await tenant.job('gated'), 'OnTrack');
    await lift(tenant, second);
    assert.deepEqual(await outcomeOf(tenant, 'gated'), atFirstTry('gate-0', 'gate-0'));
    assert.match(`${waiting.reason} ${waiting.message}`, /^SchedulingGated .*example.com\/queue/);
  });

  it("does not bind a pod that its gate's owner has meanwhile sent elsewhere", async () => {
    const tenant = await fixedPool(cluster, 'narrowed', ['a', 'b']);
    await mutatePods(tenant, [GATE], 'object.metadata.annotations["laxity.dev/attempt"] != "2"');
    await tenant.submit(jobWith('moved', {}));
    await lift(tenant, (await podsOf(tenant, 1))[0], { nodeSelector: { [ZONE]: 'b' } });
    assert.deepEqual(await outcomeOf(tenant, 'moved'), { attempts: 2, failures: 0, nodes: ['narrowed-1'] });
  });

  it('judges each pod of a gang, where admission changes only one', async () => {
    const tenant = await fixedPool(cluster, 'uneven', ['a', 'a', 'b', 'b']);
    await mutatePods(tenant, [inZone('b')], 'object.metadata.annotations["laxity.dev/index"] == "1"');
    await tenant.submit(jobWith('pair', {}, { parallelism: 2 }));
    assert.deepEqual(await outcomeOf(tenant, 'pair'), { attempts: 2, failures: 0, nodes: ['uneven-2', 'uneven-3'] });
  });

  it('keeps a pod in its pool when a webhook hands it to a scheduler and wipes its affinity', async () => {
    const tenant = await fixedPool(cluster, 'handed', ['a']);
    await mutatePods(tenant, [OTHER_SCHEDULER, NO_AFFINITY]);
    await tenant.submit(jobWith('work', {}, {}, small));
    assert.deepEqual(await outcomeOf(tenant, 'work'), atFirstTry('handed-0'));
  });

  it('does so too when the trial pod was left alone', async () => {
    const tenant = await fixedPool(cluster, 'unseen', ['a']);
    await mutatePods(tenant, [OTHER_SCHEDULER], '!request.dryRun');
    await tenant.submit(jobWith('work', {}, {}, small));
    assert.deepEqual(await outcomeOf(tenant, 'work'), atFirstTry('unseen-0'));
  });

  it('refuses a pod that nothing would keep in its pool', async () => {
    const tenant = await Tenant.create(cluster, 'loose');
    await mutatePods(tenant, [OTHER_SCHEDULER, NO_AFFINITY, GATE]);
    await tenant.submit(jobWith('work', {}));
    assert.match((await tenant.untilCondition('work', 'Accepted', 'PodRefused')).message, /outside the pool/);
  });

  it('runs a job where a policy forbids node affinity', async () => {
    const tenant = await fixedPool(cluster, 'strict', ['a']);
    const root = '/apis/admissionregistration.k8s.io/v1/validatingadmission';
    const matchConstraints = {
      namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': 'strict' } },
      resourceRules: [{ apiGroups: [''], apiVersions: ['v1'], operations: ['CREATE'], resources: ['pods'] }],
    };
    const metadata = { name: 'strict' };
    await cluster.api.create(`${root}policies`, {
      metadata,
      spec: { matchConstraints, validations: [{ expression: '!has(object.spec.affinity)' }] },
    });
    await cluster.api.create(`${root}policybindings`, {
      metadata,
      spec: { policyName: 'strict', validationActions: ['Deny'] },
    });
    const probe = { metadata, spec: { ...podTemplate().spec, affinity: {} } };
    await until('the policy to apply', () =>
      cluster.api.create(`${podsIn('strict')}?dryRun=All`, probe).then(
        () => false,
        () => true,
      ),
    );
    await tenant.submit(jobWith('work', {}));
    assert.deepEqual(await outcomeOf(tenant, 'work'), atFirstTry('strict-0'));
  });

  it("places each of a plain Job's pods by what admission makes of it, though the pin is wiped", async () => {
    const tenant = await fixedPool(cluster, 'plain', ['a', 'b']);
    await cluster.api.patch(`${NODES}/outside`, { metadata: { labels: { [ZONE]: 'b' } } });
    await mutatePods(tenant, [inZone('b'), NO_AFFINITY], '!("laxity.dev/job" in object.metadata.labels)');
    const annotations = { 'laxity.dev/pool': 'plain', 'laxity.dev/duration': '10m', 'laxity.dev/within': '10m' };
    const jobs = '/apis/batch/v1/namespaces/plain/jobs';
    const spec = { suspend: true, completions: 2, template: podTemplate(small) };
    await cluster.api.create(jobs, { metadata: { name: 'twice', annotations }, spec });
    await until('the Job to end', async () => (await cluster.api.get(`${jobs}/twice`)).status.succeeded === 2, 45);
    assert.deepEqual(
      (await tenant.pods()).map(({ spec }) => spec.nodeName),
      ['plain-1', 'plain-1'],
    );
  });

  it('buys nothing for a gang over quota, and runs it when there is room', async () => {
    const tenant = await Tenant.create(cluster, 'quota', { nodeResources: { cpu: 4 } });
    const nodes = await census(cluster, `${NODES}?labelSelector=laxity.dev/pool=quota`);
    const path = '/api/v1/namespaces/quota/resourcequotas';
    const allow = (hard) => cluster.api.patch(`${path}/pods`, { spec: { hard } });
    await cluster.api.create(path, { metadata: { name: 'pods' }, spec: { hard: { pods: '2' } } });
    // No pod of the job is in its scope.
    await cluster.api.create(path, {
      metadata: { name: 'idle' },
      spec: { hard: { pods: '0' }, scopes: ['BestEffort'] },
    });
    await until('the quotas to count', async () => (await cluster.api.list(path)).every(({ status }) => status.used));
    await tenant.submit(jobWith('wide', {}, { parallelism: 3 }, small));
    const refusal = () => tenant.untilCondition('wide', 'Accepted', 'QuotaExceeded').then(({ message }) => message);
    const first = await refusal();
    assert.equal(nodes.all().length, 0);
    assert.match(first, /allows 2 pods in all, and the job needs 3/);

    await allow({ pods: '3', 'requests.memory': '2Gi' });
    await until('the next limit', async () => /allows 2Gi requests.memory/.test(await refusal()));
    await allow({ 'requests.memory': '3Gi' });
    assert.deepEqual(await outcomeOf(tenant, 'wide'), atFirstTry('quota-0', 'quota-1', 'quota-2'));
    assert.equal(nodes.all().length, 3);
  });

  it('makes one gang whole where the quota has room for one of two', async () => {
    const tenant = await fixedPool(cluster, 'rivals', ['a'], { slotsPerNode: 16 });
    const path = '/api/v1/namespaces/rivals/resourcequotas';
    await cluster.api.create(path, { metadata: { name: 'pods' }, spec: { hard: { pods: '9' } } });
    await until('the quota to count', async () => (await cluster.api.get(`${path}/pods`)).status.used);
    const notBefore = new Date(Date.now() + 2000).toISOString();
    await tenant.submit(...['one', 'two'].map((name) => jobWith(name, {}, { parallelism: 8, notBefore })));
    assert.deepEqual(
      (await tenant.untilAllSucceeded()).map(({ status }) => status.attempts),
      [1, 1],
    );
  });
});
