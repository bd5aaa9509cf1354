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

/** After a warm-up, of which only the jobs that reach past it count towards the peak. */
const warm: Peak = async (jobs) => {
  const runs: Run[] = [];
  await simulate(jobs, { onRun: (run) => runs.push(run) });
  const later = runs.filter(({ end }) => end > warmUpEnd(jobs));
  return peakOf(later.map(({ start, end }) => ({ start: Math.max(start, warmUpEnd(jobs)), end, amount: 1 })));
};
const cold: Peak = (jobs, least) => online(afterWarmUp(jobs), least);

export default async function gap(inputs: Inputs): Promise<void> {
  const cuts = await cutsOf(inputs);
  const header = ['', 'not preemptible', 'preemptible'];
  report(
    `Peak over optimum, on ${cuts.length} cuts`,
    header,
    await rowsOf(cuts, { offline, 'told the optimum': told, auto: online }),
  );
  // Where the warm-up needs more than the rest, it has set the peak already.
  const late = cuts.filter(({ jobs }) => optimum(afterWarmUp(jobs)).machines === optimum(jobs).machines);
  if (late.length > 0)
    report(`After a warm-up, on the ${late.length} cuts that peak later`, header, await rowsOf(late, { warm, cold }));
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

/** The first month or, since few traces are long, the first third of the jobs if that is sooner. */
function warmUpEnd(jobs: readonly WorkloadJob[]): number {
  return Math.min((jobs[0]?.release ?? 0) + MONTH, jobs[Math.floor(jobs.length / 3)]?.release ?? 0);
}

function afterWarmUp(jobs: readonly WorkloadJob[]): WorkloadJob[] {
  return jobs.filter(({ release }) => release >= warmUpEnd(jobs));
}
