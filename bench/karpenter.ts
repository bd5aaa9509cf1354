import { Random } from '../src/generators/random.js';
import { oneSlotJob, simulate, type SimulationOptions, type WorkloadJob } from '../src/index.js';
import * as harness from '../test/harness/index.js';
import { PLAIN_JOBS, plainJob, withCluster } from './real-cluster.js';
import { report } from './report.js';

const { NODE_CLAIMS, podsIn, sleep, until } = harness;
/** What this cloud was seen to take. Karpenter gathers pods for a second, and waits before it drops an empty node. */
const ALONE: SimulationOptions = { policy: { name: 'immediate' }, nodeStartup: 3, idleTimeout: 25 };
const LAXITY = { nodeStartup: 3, idleTimeout: 5, safetyMargin: 5 };

type Submit = (job: WorkloadJob) => Promise<unknown>;

const behaviourOf = ({ duration }: WorkloadJob): harness.Behaviour => ({
  runSeconds: duration,
  resources: { requests: { cpu: '3' } },
});

export default async function karpenter(): Promise<void> {
  const jobs = compressedDay();
  const rows = [];
  for (const [name, prepare, options] of [
    ['Karpenter alone', alone, ALONE],
    ['Laxity on Karpenter', withLaxity, LAXITY],
  ] as const) {
    const { measured, learned } = await withCluster({}, async (cluster) => {
      await harness.startKarpenter(cluster);
      const measured = await replay(cluster, jobs, await prepare(cluster));
      return { measured, learned: prepare === withLaxity ? await learnedTimes(cluster) : {} };
    });
    const { peakNodes, nodeSeconds, missed } = await simulate(jobs, { ...options, ...learned });
    rows.push([name, ...measured], ['  as simulated', peakNodes, nodeSeconds, missed]);
  }
  report(`${jobs.length} jobs on the real control plane`, ['', 'peak nodes', 'node-seconds', 'missed'], rows);
}

/** The start-up times in the pool's status, which a user would give to `laxity simulate`. */
async function learnedTimes({ api }: harness.Cluster): Promise<SimulationOptions> {
  const { status } = await api.get(`${harness.POOLS}/default`);
  console.error(
    `The pool learned ${status.nodeStartupSeconds} s for a node and ${status.podStartupSeconds} s for a pod.`,
  );
  return { nodeStartup: status.nodeStartupSeconds, podStartup: status.podStartupSeconds };
}

/** Three bursts and a trickle, in four minutes. */
function compressedDay(): WorkloadJob[] {
  const random = new Random(1);
  const releases = [
    ...[0, 70, 130].flatMap((at) => Array<number>(20).fill(at)),
    ...harness.range(15).map(() => random.between(0, 160)),
  ];
  return releases
    .sort((a, b) => a - b)
    .map((release, index) => {
      const duration = random.between(10, 30);
      return oneSlotJob(`job-${index}`, { release, duration, deadline: release + duration + random.between(40, 90) });
    });
}

async function alone({ api }: harness.Cluster): Promise<Submit> {
  await api.create(harness.NODE_POOLS, harness.nodePool('batch'));
  return (job) => api.create(PLAIN_JOBS, plainJob(job.id, behaviourOf(job)));
}

async function withLaxity(cluster: harness.Cluster): Promise<Submit> {
  const times = Object.fromEntries(Object.entries(LAXITY).map(([name, seconds]) => [name, `${seconds}s`]));
  const provider = { karpenter: { nodeClassRef: harness.NODE_CLASS, requirements: [harness.INSTANCE_TYPE] } };
  await harness.installChart(cluster, { pools: { default: { ...times, provider } } });
  await harness.startLaxity(cluster);
  return (job) =>
    cluster.api.create(
      harness.jobsIn(),
      harness.deadlineJob(job.id, { within: `${job.deadline - job.release}s` }, behaviourOf(job)),
    );
}

/** The peak, the node-seconds and the misses. A machine counts from its order until it is told to go. */
async function replay({ api }: harness.Cluster, jobs: readonly WorkloadJob[], submit: Submit): Promise<number[]> {
  await sleep(5_000);
  const began = Date.now();
  const elapsed = (): number => (Date.now() - began) / 1000;
  const machines = new Set<string>();
  const ends = new Map<string, number>();
  let [peak, nodeSeconds, countedUntil] = [0, 0, 0];
  await api.watch(NODE_CLAIMS, ({ metadata }, type) => {
    nodeSeconds += machines.size * (elapsed() - countedUntil);
    countedUntil = elapsed();
    if (type === 'DELETED' || metadata.deletionTimestamp !== undefined) machines.delete(metadata.uid);
    else machines.add(metadata.uid);
    peak = Math.max(peak, machines.size);
  });
  await api.watch(podsIn(), ({ metadata, status }) => {
    const job = metadata.ownerReferences[0].name as string;
    if (status.phase === 'Succeeded' && !ends.has(job)) ends.set(job, elapsed());
  });

  await Promise.all(jobs.map((job) => sleep(job.release * 1000).then(() => submit(job))));
  await until('the pool to empty', () => ends.size === jobs.length && machines.size === 0, 600);
  return [
    peak,
    Math.round(nodeSeconds),
    jobs.filter(({ id, deadline }) => (ends.get(id) ?? Infinity) > deadline).length,
  ];
}
