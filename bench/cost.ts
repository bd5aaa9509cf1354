import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../src/generators/random.js';
import { costLowerBound, optimum, simulate, type SimulationOptions, type WorkloadJob } from '../src/index.js';
import type { SpotStep } from '../src/model/prices.js';
import { HOUR } from '../src/model/time.js';
import { spotWithFallback } from '../src/replay/fallback.js';
import { readSpotAvailability } from '../src/workloads/spot-availability.js';
import { preemptible, readKnown, workloadsIn, type Inputs, type NamedWorkload } from './inputs.js';
import { geometricMean, report, sum } from './report.js';

const COST = { objective: 'Cost', nodePrice: 1 } as const;
const SPOT = { spotPrice: 0.3, preemptionCost: 180 };
const COMMITTED_PRICE = 0.55;

type Zone = Readonly<{ name: string; trace: readonly SpotStep[] }>;
type ZoneOf = (workload: number) => Zone | undefined;

export default async function cost({ folder, shift = '0' }: Inputs): Promise<void> {
  const workloads = await workloadsIn(folder);
  const zones = await zonesIn(folder);
  // The workloads take the zones in turn, beginning `shift` zones on.
  const zoneOf: ZoneOf = (index) => zones[(index + Number(shift)) % zones.length];
  await spot(workloads, zoneOf);
  await otherSettings(workloads, zoneOf);
  await committed(workloads, folder);
}

async function spot(workloads: readonly NamedWorkload[], zoneOf: ZoneOf): Promise<void> {
  const rows: { name: string; shares: number[]; late: number[] }[] = [];
  for (const [index, { name, jobs }] of workloads.entries()) {
    const zone = zoneOf(index);
    const options = { ...COST, ...SPOT, spotAvailability: zone?.trace };
    const runs = [];
    for (const each of [preemptible(jobs), jobs])
      for (const createPolicy of [undefined, spotWithFallback(jobs, zone?.trace)])
        runs.push(await shareOf(each, { ...options, createPolicy }));
    const shares = [costLowerBound(jobs, options) / onDemand(jobs), ...runs.map(({ share }) => share)];
    rows.push({ name: `${name} ${zone?.name ?? ''}`, shares, late: runs.map(({ missed }) => missed) });
  }
  const column = (field: 'shares' | 'late', index: number): number[] => rows.map((row) => row[field][index] ?? NaN);
  const all = {
    name: 'all',
    shares: [0, 1, 2, 3, 4].map((index) => geometricMean(column('shares', index))),
    late: [0, 1, 2, 3].map((index) => sum(column('late', index))),
  };
  report(
    'With spot: the bill over all on demand (late jobs)',
    ['workload', 'bound', 'preemptible', 'its fallback', 'not preemptible', 'its fallback'],
    [...rows, all].map(({ name, shares, late }) => [
      name,
      ...shares.map((share, index) => share.toFixed(4) + (index === 0 ? '' : ` (${late[index - 1] ?? 0})`)),
    ]),
  );
}

async function otherSettings(workloads: readonly NamedWorkload[], zoneOf: ZoneOf): Promise<void> {
  const capped = (jobs: readonly WorkloadJob[], times: number): SimulationOptions => ({
    maxNodes: Math.ceil(times * optimum(jobs).machines),
  });
  const zoneAt = (index: number): SimulationOptions => ({ spotAvailability: zoneOf(index)?.trace });
  const settings: Record<string, (jobs: readonly WorkloadJob[], index: number) => SimulationOptions> = {
    'the next zone': (_jobs, index) => zoneAt(index + 1),
    'the zone after that': (_jobs, index) => zoneAt(index + 2),
    'slow nodes': () => ({ nodeStartup: 120, idleTimeout: 30, podStartup: 5, safetyMargin: 60 }),
    'maxNodes at 2.5': (jobs) => capped(jobs, 2.5),
    'maxNodes at 1.5': (jobs) => capped(jobs, 1.5),
  };
  const rows = [];
  for (const [name, optionsFor] of Object.entries(settings)) {
    const row = [name];
    for (const preempts of [true, false]) {
      const runs = [];
      for (const [index, { jobs }] of workloads.entries()) {
        const options = { ...COST, ...SPOT, ...zoneAt(index), ...optionsFor(jobs, index) };
        runs.push(await shareOf(preempts ? preemptible(jobs) : jobs, options));
      }
      const late = sum(runs.map(({ missed }) => missed));
      row.push(`${geometricMean(runs.map(({ share }) => share)).toFixed(4)} (${late})`);
    }
    rows.push(row);
  }
  report('The same over all workloads, with other settings', ['', 'preemptible', 'not preemptible'], rows);
}

async function committed(workloads: readonly NamedWorkload[], folder: string | undefined): Promise<void> {
  const table = folder === undefined ? undefined : readKnown(join(folder, 'prices/committed.tsv'));
  const rows = [];
  for (const { name, jobs } of workloads) {
    const { nodes = '4', bound: known = '' } = table?.get(name) ?? {};
    const options = { ...COST, committedPrice: COMMITTED_PRICE, committedNodes: Number(nodes) };
    const bound = costLowerBound(jobs, options) / onDemand(jobs);
    const { share, missed } = await shareOf(jobs, options);
    rows.push([name, nodes, known, bound.toFixed(4), share.toFixed(4), (share / bound).toFixed(4), missed]);
  }
  const header = ['workload', 'nodes', 'known bound', 'bound', 'bill', '/ bound', 'late'];
  report('With a commitment: the bill over all on demand', header, rows);
}

async function shareOf(
  jobs: readonly WorkloadJob[],
  options: SimulationOptions,
): Promise<{ share: number; missed: number }> {
  const { cost: bill, missed } = await simulate(jobs, options);
  return { share: (bill?.total ?? NaN) / onDemand(jobs), missed };
}

function onDemand(jobs: readonly WorkloadJob[]): number {
  return sum(jobs.map(({ duration }) => duration)) / HOUR;
}

async function zonesIn(folder: string | undefined): Promise<Zone[]> {
  const prices = folder && join(folder, 'prices');
  if (!prices || !existsSync(prices)) return [{ name: 'made-up', trace: madeUpZone() }];
  const files = readdirSync(prices).filter((file) => file.endsWith('.csv'));
  return Promise.all(
    files.map(async (file) => ({ name: file.slice(0, -4), trace: await readSpotAvailability(join(prices, file)) })),
  );
}

function madeUpZone(): SpotStep[] {
  const random = new Random(1);
  let time = 0;
  return Array.from({ length: 100 }, (_, index) => ({
    time: (time += index === 0 ? 0 : random.between(600, 8 * HOUR)),
    nodes: index % 2 === 0 ? 100_000 : 0,
  }));
}
