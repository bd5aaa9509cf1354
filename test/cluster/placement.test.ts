import assert from 'node:assert/strict';
import {
  atFirstTry,
  boundClaim,
  census,
  claimSpec,
  conditionOf,
  createVolume,
  deadlinePool,
  DEVICES,
  fixedPool,
  HOSTNAME,
  jobWith,
  mounting,
  NODES,
  outcomeOf,
  podsIn,
  POOLS,
  range,
  required,
  sleep,
  STORAGE,
  Tenant,
  until,
  useCluster,
  useLaxity,
  ZONE,
} from '../harness/index.js';

describe("the scheduler's constraints", () => {
  const cluster = useCluster();
  useLaxity(cluster);
  const nodesOf = (tenant) => census(cluster, `${NODES}?labelSelector=laxity.dev/pool=${tenant.name}`);
  const refusalOf = async (tenant, job, reason) => (await tenant.untilCondition(job, 'Accepted', reason)).message;
  const scratch = (className) => ({
    volumes: [{ name: 'scratch', ephemeral: { volumeClaimTemplate: { spec: claimSpec(className) } } }],
  });
  const apart = (job) => ({ affinity: { podAntiAffinity: required(HOSTNAME, { 'laxity.dev/job': job }) } });

  describe('between pods', () => {
    it('puts a gang with anti-affinity on a node each, and refuses one that is too large', async () => {
      const tenant = await fixedPool(cluster, 'apart', ['a', 'a'], { slotsPerNode: 4 });
      await tenant.submit(
        jobWith('two', apart('two'), { parallelism: 2 }),
        jobWith('three', apart('three'), { parallelism: 3 }),
      );
      assert.deepEqual(await outcomeOf(tenant, 'two'), atFirstTry('apart-0', 'apart-1'));
      assert.match(await refusalOf(tenant, 'three', 'DoesNotFit'), /only 2 of its 3 pods.*anti-affinity/);
      assert.deepEqual(await tenant.pods('three'), []);
    });

    it("keeps off a node whose pod's anti-affinity forbids the job, until that pod goes", async () => {
      const tenant = await fixedPool(cluster, 'alone', ['a']);
      const containers = [{ name: 'main', image: 'example.com/work' }];
      const affinity = { podAntiAffinity: required(HOSTNAME, { kind: 'batch' }) };
      await cluster.api.create(podsIn('alone'), {
        metadata: { name: 'database' },
        spec: { nodeName: 'alone-0', containers, affinity },
      });
      const job = jobWith('batch', {});
      job.spec.template.metadata.labels = { kind: 'batch' };
      await tenant.submit(job);
      await until('a verdict', async () => conditionOf(await tenant.job('batch'), 'Accepted'));
      assert.deepEqual(await tenant.pods('batch'), []);
      assert.match(await refusalOf(tenant, 'batch', 'Unschedulable'), /anti-affinity of another pod.*kind=batch/);

      await cluster.api.delete(`${podsIn('alone')}/database`);
      assert.deepEqual(await outcomeOf(tenant, 'batch'), atFirstTry('alone-0'));
    });

    it('spreads a gang over all zones, also where the scheduler binds each pod to a node that is given', async () => {
      const tenant = await fixedPool(cluster, 'spread', ['a', 'b'], { slotsPerNode: 4 });
      const labelSelector = { matchLabels: { 'laxity.dev/job': 'even' } };
      const spec = {
        nodeSelector: { group: 'spread' },
        topologySpreadConstraints: [
          { topologyKey: ZONE, maxSkew: 1, minDomains: 2, whenUnsatisfiable: 'DoNotSchedule', labelSelector },
        ],
        ...scratch('spread'),
      };
      await lateClass(
        'spread',
        range(4).map(() => ({})),
      );
      await tenant.submit(jobWith('even', spec, { parallelism: 4 }, { runSeconds: 600 }));
      const { attempts, nodes } = (await tenant.untilPhase('even', 'Running', 30)).status;
      assert.deepEqual([attempts, nodes.toSorted()], [1, ['spread-0', 'spread-0', 'spread-1', 'spread-1']]);
      assert.deepEqual(
        new Set((await tenant.pods()).map(({ spec }) => spec.schedulerName)),
        new Set(['default-scheduler']),
      );
    });
  });

  /** A class whose claims wait for their pods, with a free volume for each set of node labels. */
  async function lateClass(name, volumes) {
    const late = { provisioner: 'kubernetes.io/no-provisioner', volumeBindingMode: 'WaitForFirstConsumer' };
    await cluster.api.create(`${STORAGE}/storageclasses`, { metadata: { name }, ...late });
    for (const [index, labels] of volumes.entries())
      await createVolume(cluster, `${name}-${index}`, labels, { storageClassName: name });
  }

  describe('of volumes', () => {
    it('places a job where its volume is, and names a volume that is out of reach', async () => {
      const tenant = await fixedPool(cluster, 'zones', ['a', 'b', 'c']);
      await Promise.all([boundClaim(tenant, 'near', { [ZONE]: 'c' }), boundClaim(tenant, 'far', { [ZONE]: 'd' })]);
      await tenant.submit(jobWith('near', mounting('near')), jobWith('far', mounting('far')));
      assert.deepEqual(await outcomeOf(tenant, 'near'), atFirstTry('zones-2'));
      assert.match(await refusalOf(tenant, 'far', 'DoesNotFit'), /PersistentVolumeClaim far .*zone=d/);
    });

    it('buys nothing while a job waits for its claim', async () => {
      const tenant = await Tenant.create(cluster, 'unclaimed');
      const nodes = await nodesOf(tenant);
      await tenant.submit(jobWith('reader', mounting('data')));
      assert.match(await refusalOf(tenant, 'reader', 'ClaimNotReady'), /PersistentVolumeClaim data does not exist/);
      assert.equal(nodes.all().length, 0);
      await boundClaim(tenant, 'data', {});
      assert.deepEqual(await outcomeOf(tenant, 'reader'), atFirstTry('unclaimed-0'));
    });

    it('starts no pod of a gang until there is a local volume for each', async () => {
      const tenant = await fixedPool(cluster, 'local', ['a', 'a', 'a'], { slotsPerNode: 2 });
      await lateClass('local', [{ [HOSTNAME]: 'local-2' }]);
      await tenant.submit(jobWith('pair', scratch('local'), { parallelism: 2 }));
      await until('a refusal', async () =>
        /only 1 of its 2 pods/.test(await refusalOf(tenant, 'pair', 'ClaimNotReady')),
      );
      assert.deepEqual(await tenant.pods(), []);
      await createVolume(cluster, 'local-more', { [HOSTNAME]: 'local-1' }, { storageClassName: 'local' });
      assert.deepEqual(await outcomeOf(tenant, 'pair'), atFirstTry('local-1', 'local-2'));
    });

    it('binds no pod of a gang until every volume is made, and moves on from a node that gets none', async () => {
      const tenant = await fixedPool(cluster, 'made', ['a', 'b', 'c']);
      const late = { provisioner: 'disk.example.com', volumeBindingMode: 'WaitForFirstConsumer' };
      await cluster.api.create(`${STORAGE}/storageclasses`, { metadata: { name: 'made' }, ...late });
      await tenant.submit(jobWith('pair', scratch('made'), { parallelism: 2 }));

      // The test plays the provisioner.
      const [path, key] = ['/api/v1/namespaces/made/persistentvolumeclaims', 'volume.kubernetes.io/selected-node'];
      const claimFor = (node, attempt) =>
        until(`a claim for ${node}`, async () =>
          (await cluster.api.list(path)).find(
            ({ metadata: { name, annotations } }) => annotations?.[key] === node && name.match(`-${attempt}-\\d-`),
          ),
        );
      const provision = async (node, attempt) => {
        const { name, uid } = (await claimFor(node, attempt)).metadata;
        await createVolume(
          cluster,
          name,
          { [HOSTNAME]: node },
          { storageClassName: 'made', claimRef: { namespace: 'made', name, uid } },
        );
      };
      await provision('made-0', 1);
      const { metadata } = await claimFor('made-1', 1);
      await sleep(2500);
      assert.deepEqual(
        (await tenant.pods()).map(({ spec }) => spec.nodeName),
        [undefined, undefined],
      );
      await cluster.api.patch(`${path}/${metadata.name}`, { metadata: { annotations: { [key]: null } } });
      await Promise.all([provision('made-0', 2), provision('made-2', 2)]);
      assert.deepEqual(await outcomeOf(tenant, 'pair'), { attempts: 2, failures: 0, nodes: ['made-0', 'made-2'] });
    });

    it("frees a failed pod's ephemeral claim when the quota has no room for the retry's", async () => {
      const tenant = await fixedPool(cluster, 'retried', ['a']);
      await lateClass('retried', [{}, {}]);
      const quota = { metadata: { name: 'claims' }, spec: { hard: { persistentvolumeclaims: '1' } } };
      const path = '/api/v1/namespaces/retried/resourcequotas';
      await cluster.api.create(path, quota);
      await until('the quota to count', async () => (await cluster.api.get(`${path}/claims`)).status.used);
      await tenant.submit(jobWith('twice', scratch('retried'), { backoffLimit: 1 }, { exitCode: 1 }));
      assert.equal((await tenant.untilPhase('twice', 'Failed', 45)).status.failures, 2);
    });

    it('runs two jobs with one ReadWriteOnce volume in turn, on one node', async () => {
      const tenant = await Tenant.create(cluster, 'once', { nodeResources: { cpu: 4 } });
      const [nodes, pods] = [
        await nodesOf(tenant),
        await census(cluster, `${podsIn('once')}?fieldSelector=status.phase=Running`),
      ];
      await boundClaim(tenant, 'data', {});
      await tenant.submit(...['first', 'second'].map((name) => jobWith(name, mounting('data'), {}, { runSeconds: 3 })));
      await until('a job to say why it waits', async () =>
        (await tenant.jobs()).some((job) => /data is ReadWriteOnce/.test(conditionOf(job, 'OnTrack')?.message)),
      );
      await tenant.untilAllSucceeded();
      assert.deepEqual([pods.all().length, pods.peak(), nodes.all().length], [2, 1, 1]);
    });
  });

  describe('of plain Jobs', () => {
    async function run(tenant, podSpec, spec) {
      const annotations = { 'laxity.dev/pool': tenant.name, 'laxity.dev/duration': '10m', 'laxity.dev/within': '10m' };
      const path = `/apis/batch/v1/namespaces/${tenant.name}/jobs`;
      const { template } = jobWith('plain', podSpec).spec;
      await cluster.api.create(path, {
        metadata: { name: 'plain', annotations },
        spec: { suspend: true, backoffLimit: 0, template, ...spec },
      });
      await until('the Job to end', async () => conditionOf(await cluster.api.get(`${path}/plain`), 'Complete'), 45);
      return (await tenant.pods()).map(({ spec }) => spec.nodeName).sort();
    }

    it('runs pods that exclude each other in turn', async () => {
      const tenant = await fixedPool(cluster, 'turns', ['a'], { slotsPerNode: 2 });
      const affinity = { podAntiAffinity: required(HOSTNAME, { 'batch.kubernetes.io/job-name': 'plain' }) };
      assert.deepEqual(await run(tenant, { affinity }, { parallelism: 2, completions: 2 }), ['turns-0', 'turns-0']);
    });

    it('places a Job again when its next pod finds no volume on its node', async () => {
      const tenant = await fixedPool(cluster, 'again', ['a', 'a']);
      await lateClass('again', [{ [HOSTNAME]: 'again-0' }, { [HOSTNAME]: 'again-1' }]);
      assert.deepEqual(await run(tenant, scratch('again'), { completions: 2 }), ['again-0', 'again-1']);
    });
  });

  describe('of devices', () => {
    const driver = 'gpu.example.com';
    const publish = (node, models) =>
      cluster.api.create(`${DEVICES}/resourceslices`, {
        metadata: { name: node },
        spec: {
          driver,
          nodeName: node,
          pool: { name: node, generation: 1, resourceSliceCount: 1 },
          devices: models.map((model, index) => ({ name: `gpu-${index}`, attributes: { model: { string: model } } })),
        },
      });
    async function claiming(tenant, model, prefix = '') {
      const selectors = [{ cel: { expression: `${prefix}device.attributes["${driver}"].model == "${model}"` } }];
      const spec = { devices: { requests: [{ name: 'gpu', exactly: { deviceClassName: 'gpu', selectors } }] } };
      await cluster.api.create(`${DEVICES}/namespaces/${tenant.name}/resourceclaimtemplates`, {
        metadata: { name: model },
        spec: { spec },
      });
      return { resourceClaims: [{ name: 'gpu', resourceClaimTemplateName: model }] };
    }
    before('define the class', () =>
      cluster.api.create(`${DEVICES}/deviceclasses`, {
        metadata: { name: 'gpu' },
        spec: {
          selectors: [{ cel: { expression: `device.driver == "${driver}"` } }],
          extendedResourceName: 'example.com/gpu',
        },
      }),
    );

    it('places a resource claim, and an extended resource that claims serve, where the devices are', async () => {
      const tenant = await fixedPool(cluster, 'gpus', ['a', 'a', 'a']);
      await Promise.all([publish('gpus-1', ['old', 'old']), publish('gpus-2', ['new'])]);
      await tenant.submit(
        jobWith('claim', await claiming(tenant, 'new'), {}, { runSeconds: 3 }),
        jobWith('extended', {}, {}, { resources: { limits: { 'example.com/gpu': 2 } } }),
        jobWith('unheard-of', await claiming(tenant, 'future')),
      );
      await until('the claim to be allocated', async () =>
        (await cluster.api.list(`${DEVICES}/namespaces/gpus/resourceclaims`)).some(
          ({ status }) => status.allocation?.devices.results[0].pool === 'gpus-2',
        ),
      );
      assert.deepEqual(await outcomeOf(tenant, 'claim'), atFirstTry('gpus-2'));
      assert.deepEqual(await outcomeOf(tenant, 'extended'), atFirstTry('gpus-1'));
      assert.match(await refusalOf(tenant, 'unheard-of', 'DoesNotFit'), /lacks the devices of class gpu/);
    });

    it("waits for a new node's driver, and then shares the node by its devices", async () => {
      const tenant = await Tenant.create(cluster, 'driver', { slotsPerNode: 2 });
      const nodes = await nodesOf(tenant);
      const spec = await claiming(tenant, 'new');
      await tenant.submit(jobWith('one', spec, {}, { runSeconds: 2 }), jobWith('two', spec, {}, { runSeconds: 2 }));
      await until('a node', () => nodes.present());
      // Longer than a first node is given to settle.
      await sleep(4500);
      await publish('driver-0', ['new', 'new']);
      for (const job of ['one', 'two']) assert.deepEqual(await outcomeOf(tenant, job), atFirstTry('driver-0'));
      assert.equal(nodes.all().length, 1);
      assert.equal((await tenant.pool()).status.nodeShape.resources['example.com/gpu'], '2');
    });

    it('tries the next node, at no cost in retries, when the scheduler knows better', async () => {
      const tenant = await fixedPool(cluster, 'ruled', ['a', 'a']);
      await Promise.all([publish('ruled-0', ['new']), publish('ruled-1', ['odd'])]);
      // Laxity does not evaluate this function of Kubernetes' CEL.
      await tenant.submit(jobWith('odd', await claiming(tenant, 'odd', '[1].isSorted() && ')));
      assert.deepEqual(await outcomeOf(tenant, 'odd'), { attempts: 2, failures: 0, nodes: ['ruled-1'] });
    });
  });
});

describe('a cluster that serves no devices', () => {
  const cluster = useCluster({ controllers: false, apiServerFlags: ['--runtime-config=resource.k8s.io/v1=false'] });
  useLaxity(cluster);

  it('has its pools planned all the same', async () => {
    assert.equal(await cluster.api.exists(`${DEVICES}/deviceclasses`), false);
    await cluster.api.create(POOLS, deadlinePool('old'));
    await until('a plan', async () => (await cluster.api.get(`${POOLS}/old`)).status?.nodes);
  });
});
