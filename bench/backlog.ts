import { readFileSync } from 'node:fs';
import { deadlineJob, installChart, jobsIn, sleep, startLaxity, until } from '../test/harness/index.js';
import { addNodes, inParallel, withCluster } from './real-cluster.js';
import { report } from './report.js';

const [NODE_COUNT, WAITING] = [1_000, 10_000];
const QUIET_MS = 10_000;

export default function backlog(): Promise<void> {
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

    await inParallel(NODE_COUNT + WAITING, (index) => submit(`job-${index}`, 48 + (index % 48)));
    await settle();
    const rows = [
      ['Jobs waiting', await laxity.metric('laxity_jobs', { phase: 'Waiting' })],
      ['Busy nodes', await laxity.metric('laxity_pool_nodes', { state: 'busy' })],
      ['Writes in a quiet minute, but for the lease', await writesOver(60_000)],
      ['Writes when one job arrives, its own included', await writesOver(QUIET_MS, () => submit('newcomer', 24))],
      ['Most resident memory, MB', megabytes()],
    ];
    await laxity.restart();
    rows.push(
      ['Writes after a restart, dry runs included', await writesOver(2 * QUIET_MS)],
      ['Most resident memory after it, MB', megabytes()],
    );
    report('A large backlog on the real control plane', ['', ''], rows);
  });
}
