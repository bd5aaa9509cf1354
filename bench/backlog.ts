import { readFileSync } from 'node:fs';
import {
  deadlineJob,
  installChart,
  jobsIn,
  podsIn,
  podTemplate,
  sleep,
  type Json,
  startLaxity,
  until,
} from '../test/harness/index.js';
import type { Inputs } from './inputs.js';
import { addNodes, inParallel, withCluster } from './real-cluster.js';
import { report, timed } from './report.js';

const [NODE_COUNT, WAITING, OTHER_PODS] = [1_000, 10_000, 10_000];
const QUIET_MS = 10_000;

export default function backlog(inputs: Inputs): Promise<void> {
  const waiting = Number(inputs.waiting ?? WAITING);
  return withCluster({ rateLimit: 2_000 }, async (cluster) => {
    await addNodes(cluster, NODE_COUNT);
    await installChart(cluster, { pools: { default: { minNodes: NODE_COUNT, maxNodes: NODE_COUNT } } });
    const laxity = await startLaxity(cluster);
    const submit = (name: string, hours: number): Promise<unknown> =>
      cluster.api.create(jobsIn(), deadlineJob(name, { duration: '2h', within: `${hours}h` }, { runSeconds: 7_200 }));
    const megabytes = (): number =>
      Math.round(Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${laxity.daemon.pid}/status`, 'utf8'))?.[1]) / 1024);
    const writes = async (): Promise<number> => {
      const counters = (await cluster.api.get('/metrics')) as string;
      const own = counters
        .split('\n')
        .filter((line) =>
          /^apiserver_request_total.*resource="(deadline\w+|pods|nodes|events)".*verb="(POST|PUT|PATCH|DELETE)"/.test(
            line,
          ),
        );
      return own.reduce((total, line) => total + Number(line.split(' ').at(-1)), 0);
    };
    const writesOver = async (ms: number, action?: () => Promise<unknown>): Promise<number> => {
      const before = await writes();
      await action?.();
      await sleep(ms);
      return (await writes()) - before;
    };
    const settle = (): Promise<unknown> =>
      until('the writes to stop', async () => (await writesOver(QUIET_MS)) === 0, 900);

    const hoursOf = (index: number): number => Math.ceil(((48 + (index % 48)) * waiting) / WAITING);
    await inParallel(NODE_COUNT + waiting, (index) => submit(`job-${index}`, hoursOf(index)));
    await settle();
    const rows = [
      ['Jobs waiting', await laxity.metric('laxity_jobs', { phase: 'Waiting' })],
      ['Busy nodes', await laxity.metric('laxity_pool_nodes', { state: 'busy' })],
      ['Writes in a quiet minute, but for the lease', await writesOver(60_000)],
      ['Writes when one job arrives, its own included', await writesOver(QUIET_MS, () => submit('newcomer', 24))],
      ['Most resident memory, MB', megabytes()],
    ];
    const restart = async (): Promise<void> => {
      await laxity.restart();
      const counted = async (): Promise<boolean> =>
        (await laxity.metric('laxity_jobs', { phase: 'Waiting' })) >= waiting;
      await until('every job to be counted', counted, 300);
    };
    rows.push(['Seconds from a restart until all are counted', Math.round((await timed(restart))[1])]);
    rows.push(
      ['Writes after a restart, dry runs included', await writesOver(2 * QUIET_MS)],
      ['Most resident memory after it, MB', megabytes()],
    );
    await inParallel(OTHER_PODS, (index) => cluster.api.create(podsIn(), otherPod(index)));
    await settle();
    rows.push([`The same with ${OTHER_PODS} other pods of 6 kB`, megabytes()]);
    report('A large backlog on the real control plane', ['', ''], rows);
  });
}

function otherPod(index: number): Json {
  const { metadata, spec } = podTemplate({ runSeconds: 7_200, resources: { requests: { cpu: '10m' } } });
  spec.containers[0].env = Array.from({ length: 40 }, (_, at) => ({ name: `SETTING_${at}`, value: 'x'.repeat(100) }));
  return {
    metadata: { ...metadata, name: `other-${index}`, labels: { app: `service-${index % 100}`, team: 'shop' } },
    spec: { ...spec, nodeName: `node-${index % NODE_COUNT}` },
  };
}
