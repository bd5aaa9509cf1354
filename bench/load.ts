import {
  deadlineJob,
  installChart,
  jobsIn,
  NODES,
  podsIn,
  podTemplate,
  range,
  sleep,
  startLaxity,
  until,
  type Cluster,
} from '../test/harness/index.js';
import { addNodes, inParallel, PLAIN_JOBS, plainJob, withCluster } from './real-cluster.js';
import { percentile, report, timed } from './report.js';

const BURST = 1_000;
const SINGLES = 11;
const WORK = { runSeconds: 3_600, resources: { requests: { cpu: '3' } } };

type Submit = (name: string, index: number) => Promise<unknown>;

const plain =
  async ({ api }: Cluster): Promise<Submit> =>
  (name) =>
    api.create(PLAIN_JOBS, plainJob(name, WORK));

async function createAndBind({ api }: Cluster, name: string, index: number): Promise<void> {
  const { metadata, spec } = podTemplate(WORK);
  await api.create(podsIn(), { metadata: { ...metadata, name }, spec: { ...spec, schedulerName: 'none' } });
  await api.create(`${podsIn()}/${name}/binding`, { metadata: { name }, target: { name: `node-${index}` } });
}

const bare =
  async (cluster: Cluster): Promise<Submit> =>
  async (name, index) => {
    await cluster.api.create('/api/v1/namespaces/default/configmaps', { metadata: { name } });
    await createAndBind(cluster, name, index);
  };

/** What Laxity writes before a job runs, with no controller to decide it: the least that it could take. */
async function laxitysWrites(cluster: Cluster): Promise<Submit> {
  const { api } = cluster;
  await installChart(cluster, { pools: { default: false } });
  return async (name, index) => {
    await api.create(jobsIn(), deadlineJob(name, {}, WORK));
    const labels = { 'laxity.dev/pool': 'default', 'laxity.dev/usage': 'in-use' };
    await api.patch(`${NODES}/node-${index}`, { metadata: { labels } });
    await createAndBind(cluster, name, index);
  };
}

async function laxity(cluster: Cluster): Promise<Submit> {
  await installChart(cluster, { pools: { default: { maxNodes: BURST + SINGLES, spareNodes: 'Keep' } } });
  await startLaxity(cluster);
  await until(
    'the nodes to be labelled',
    async () => (await cluster.api.list(`${NODES}?labelSelector=!laxity.dev/usage`)).length === 0,
    120,
  );
  return (name) => cluster.api.create(jobsIn(), deadlineJob(name, {}, WORK));
}

const CONTENDERS = [
  ['bare writes', bare, 2_000],
  ["Laxity's writes", laxitysWrites, 2_000],
  ['Laxity', laxity, 2_000],
  ['Jobs, limits raised', plain, 2_000],
  ['Jobs, defaults', plain, 'default'],
] as const;

export default async function load(): Promise<void> {
  const rows = [];
  let bareSeconds: number | undefined;
  for (const [name, prepare, rateLimit] of CONTENDERS) {
    const { burst, single } = await withCluster({ rateLimit }, async (cluster) => {
      await addNodes(cluster, BURST + SINGLES);
      return measure(cluster, await prepare(cluster));
    });
    bareSeconds ??= burst;
    rows.push([name, burst.toFixed(1), (burst / bareSeconds).toFixed(2), Math.round(1000 * single)]);
  }
  report(
    `From submitting ${BURST} urgent jobs until all their pods are bound`,
    ['', 'seconds', '/ bare writes', 'one job, ms'],
    rows,
  );
}

async function measure(cluster: Cluster, submit: Submit): Promise<{ burst: number; single: number }> {
  const bound = new Set<string>();
  let awaited = { count: Infinity, resolve: (): void => undefined };
  await cluster.api.watch(podsIn(), ({ metadata, spec }) => {
    if (spec.nodeName !== undefined && bound.add(metadata.uid).size >= awaited.count) awaited.resolve();
  });
  const untilBound = async (count: number, send: () => Promise<unknown>): Promise<number> => {
    const all = new Promise<void>((resolve) => (awaited = { count, resolve }));
    return (await timed(() => Promise.all([all, send()])))[1];
  };

  await sleep(5_000);
  const singles: number[] = [];
  for (const index of range(SINGLES)) {
    singles.push(await untilBound(index + 1, () => submit(`single-${index}`, BURST + index)));
    await sleep(700);
  }
  const burst = await untilBound(SINGLES + BURST, () => inParallel(BURST, (index) => submit(`burst-${index}`, index)));
  return { burst, single: percentile(singles, 0.5) };
}
