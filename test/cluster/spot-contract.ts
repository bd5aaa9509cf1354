import assert from 'node:assert/strict';
import {
  census,
  conditionOf,
  deadlineJob,
  jobsIn,
  NAMESPACE,
  NODES,
  podsIn,
  POOLS,
  runLaxity,
  Tenant,
  until,
  type Cluster,
  type Json,
} from '../harness/index.js';

export interface SpotBackend {
  /** Makes what the pool needs, and gives its spec, with `spot`. */
  prepare(pool: string): Promise<Json>;
  /** Lets no more spot nodes come, and takes these away as the cloud would. */
  reclaim(pool: string, nodes: Json[]): Promise<unknown>;
  /** Labels that a spot node must have, and a dependable one must not. */
  labels(pool: string): Json;
  /** The API paths of what must be gone in the end. */
  leftovers(pool: string): string[];
}

const JOBS = ['saves', 'restarts'];

export function spotContract(title: string, cluster: Cluster, backend: SpotBackend): void {
  it(`loses ${title} spot nodes under running jobs, which end on demand in time, and leaks nothing`, async () => {
    const name = `${title.toLowerCase()}-priced`;
    const { spot, ...spec } = await backend.prepare(name);
    const priced = { objective: 'Cost', prices: { nodeHour: '3' }, spot: { ...spot, nodeHour: '0.9' } };
    const tenant = await Tenant.create(cluster, name, { ...spec, ...priced, safetyMargin: '90s', nodeStartup: '10s' });
    const [pods, nodes] = await Promise.all([census(cluster, podsIn(name)), census(cluster, NODES)]);
    const isSpot = ({ metadata }) => Object.entries(backend.labels(name)).every(([k, v]) => metadata.labels[k] === v);
    const nodesOf = (jobs) =>
      jobs.map(({ status }) => nodes.all().findLast((it) => it.metadata.name === status.nodes[0]));

    const terms = (job) => ({ within: '1h', preemptible: job === 'saves', backoffLimit: 0 });
    await tenant.submit(...JOBS.map((job) => deadlineJob(job, terms(job), { runSeconds: 20 })));
    const running = await Promise.all(JOBS.map((job) => tenant.untilPhase(job, 'Running', 60)));
    const spotNodes = await Promise.all(running.map(({ status }) => cluster.api.get(`${NODES}/${status.nodes[0]}`)));
    assert.deepEqual(spotNodes.map(isSpot), [true, true]);
    await backend.reclaim(name, spotNodes);

    for (const job of JOBS) await tenant.untilCondition(job, 'OnTrack', 'WaitingForSpot');
    // Their deadlines are brought forward, so that the test need not wait out the stock-out.
    for (const { metadata } of running) {
      const waited = Math.ceil((Date.now() - Date.parse(metadata.creationTimestamp)) / 1000);
      await cluster.api.patch(`${jobsIn(name)}/${metadata.name}`, { spec: { within: `${waited + 125}s` } });
    }
    const ended = await tenant.untilAllSucceeded(120);
    const outcome = ({ status }) => [conditionOf({ status }, 'DeadlineMet').status, status.failures, status.reclaims];
    assert.deepEqual(ended.map(outcome), Array(2).fill(['True', 0, 1]));
    assert.deepEqual(nodesOf(ended).map(isSpot), [false, false]);
    assert.deepEqual(ended.map(({ status }) => status.preemptions).sort(), [0, 1]);
    assert.equal(pods.all().length, 4);
    assert.match(await runLaxity(cluster, ['explain', 'saves', '-n', name]), /on-demand node, since[^]*spot node once/);

    await tenant.untilPool(
      'have no nodes',
      (pool) => assert.equal(pool.status.nodes.total + pool.status.spot.nodes, 0),
      60,
    );
    await cluster.api.delete(`${POOLS}/${name}`);
    const labelled = [NODES, `/api/v1/namespaces/${NAMESPACE}/configmaps`].map(
      (path) => `${path}?labelSelector=laxity.dev/pool=${name}`,
    );
    for (const path of [...labelled, ...backend.leftovers(name)])
      await until(`${path} to be empty`, async () => (await cluster.api.list(path)).length === 0);
  });
}
