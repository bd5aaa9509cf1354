import { optimum, simulate, type PolicyName } from '../src/index.js';
import { cutsOf } from './cuts.js';
import { workloadsIn, type Inputs, type NamedWorkload } from './inputs.js';
import { report, sum } from './report.js';

/** `maxNodes`, in hundredths of the optimum. */
const CAPS = [110, 125, 150];
const POLICIES: PolicyName[] = ['auto', 'immediate'];

export default async function capped(inputs: Inputs): Promise<void> {
  await lateJobs('Late jobs, with maxNodes at a multiple of the optimum', await workloadsIn(inputs.folder));
  const firstCuts = (await cutsOf(inputs)).filter(({ name }) => name.endsWith('-0'));
  await lateJobs('The same on the first cut of each trace', firstCuts);
}

async function lateJobs(title: string, workloads: readonly NamedWorkload[]): Promise<void> {
  const rows: { name: string; best: number; late: number[] }[] = [];
  for (const { name, jobs } of workloads) {
    const best = optimum(jobs).machines;
    const late: number[] = [];
    for (const cap of CAPS) {
      const maxNodes = Math.ceil((best * cap) / 100);
      for (const policy of POLICIES) late.push((await simulate(jobs, { maxNodes, policy: { name: policy } })).missed);
    }
    rows.push({ name, best, late });
  }
  const columns = CAPS.flatMap((cap) => POLICIES.map((policy) => `${cap / 100}: ${policy}`));
  const totals = columns.map((_column, index) => sum(rows.map(({ late }) => late[index] ?? 0)));
  report(
    title,
    ['workload', 'optimum', ...columns],
    [...rows.map(({ name, best, late }) => [name, best, ...late]), ['all', '', ...totals]],
  );
}
