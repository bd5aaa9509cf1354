// Why `auto`'s peak is above the optimum: not preempting, not knowing the future, or starting cold.
import { optimum, simulate, type Run, type WorkloadJob } from '../src/index.js';
import { peakOf } from '../src/model/peak.js';
import { DAY } from '../src/model/time.js';
import { cutsOf, meanOverClusters, type Cut, type Measured } from './cuts.js';
import { preemptible, type Inputs } from './inputs.js';
import { offlinePeak } from './offline.js';
import { report } from './report.js';

const MONTH = 30 * DAY;

type Peak = (jobs: readonly WorkloadJob[], least: number) => Promise<number>;

const online: Peak = async (jobs) => (await simulate(jobs)).peakNodes;
const told: Peak = async (jobs, least) =>
  (await simulate(jobs, { policy: { name: 'auto', optimum: least } })).peakNodes;
const offline: Peak = (jobs, least) => Promise.resolve(jobs[0]?.preemptible ? least : offlinePeak(jobs, least));

/** After a first month, of which only the jobs that reach past it count towards the peak. */
const warm: Peak = async (jobs) => {
  const runs: Run[] = [];
  await simulate(jobs, { onRun: (run) => runs.push(run) });
  const later = runs.filter(({ end }) => end > monthEnd(jobs));
  return peakOf(later.map(({ start, end }) => ({ start: Math.max(start, monthEnd(jobs)), end, amount: 1 })));
};
const cold: Peak = (jobs, least) => online(afterMonth(jobs), least);

export default async function gap(inputs: Inputs): Promise<void> {
  const cuts = await cutsOf(inputs);
  const header = ['', 'not preemptible', 'preemptible'];
  report(
    `Peak over optimum, on ${cuts.length} cuts`,
    header,
    await rowsOf(cuts, { offline, 'told the optimum': told, auto: online }),
  );
  // Where the first month needs as much as the rest, it has set the peak already.
  const long = cuts.filter(({ jobs }) => {
    const rest = afterMonth(jobs);
    return rest.length >= jobs.length / 2 && optimum(rest).machines === optimum(jobs).machines;
  });
  if (long.length > 0)
    report(
      `After the first month, on the ${long.length} cuts that peak later`,
      header,
      await rowsOf(long, { warm, cold }),
    );
}

async function rowsOf(cuts: readonly Cut[], peaks: Record<string, Peak>): Promise<string[][]> {
  const mean = async (peak: Peak, jobsOf: (cut: Cut) => readonly WorkloadJob[]): Promise<string> => {
    const measured: Measured[] = [];
    for (const cut of cuts) {
      const least = optimum(cut.jobs).machines;
      measured.push({ cut, ratio: (await peak(jobsOf(cut), least)) / least });
    }
    return meanOverClusters(measured).toFixed(3);
  };
  const rows: string[][] = [];
  for (const [name, peak] of Object.entries(peaks))
    rows.push([name, await mean(peak, ({ jobs }) => jobs), await mean(peak, ({ jobs }) => preemptible(jobs))]);
  return rows;
}

function monthEnd(jobs: readonly WorkloadJob[]): number {
  return (jobs[0]?.release ?? 0) + MONTH;
}

function afterMonth(jobs: readonly WorkloadJob[]): WorkloadJob[] {
  return jobs.filter(({ release }) => release >= monthEnd(jobs));
}
