// `auto` on each cluster, with the constants that do best on all the others.
import { optimum, simulate, type PolicyFactory, type SimulationOptions } from '../src/index.js';
import { groupBy } from '../src/model/group-by.js';
import { DAY, HOUR, MINUTE } from '../src/model/time.js';
import { Auto } from '../src/policies/auto/auto.js';
import { CONSTANTS, type Constants } from '../src/policies/auto/constants.js';
import { cutsOf, meanOverClusters, sizedCutsOf, SLOTS_A_NODE, type Cut, type Measured } from './cuts.js';
import { preemptible, type Inputs } from './inputs.js';
import { arrivalsOf, replay } from './replay.js';
import { report, sum } from './report.js';

const HORIZON = 30 * DAY;
/** In the choice, one preemption for each job is as bad as this much more peak. */
const PREEMPTION_PRICE = 0.05;
/** Not `Infinity`, which a typical laxity of 0 would turn into no number. */
const NEVER = 1e9;

type Variant = Partial<Constants & { readonly pastPeak: boolean }>;
type Candidates = { readonly [Name in keyof Variant]: readonly Variant[Name][] };
/** By the cluster that was left out. */
type Choices = ReadonlyMap<string, Variant>;

interface Result extends Measured {
  readonly preemptionsAJob: number;
  readonly missed?: number;
}

// The first value of each turns its mechanism off.
const NOT_PREEMPTIBLE = {
  pastPeak: [false, true],
  urgentLaxity: [0, 10 * MINUTE, 30 * MINUTE, 2 * HOUR],
  hold: [NEVER, 1.5, 3, 6],
};
const PREEMPTIBLE = { pastPeak: [false, true], laxityWeight: [0, 0.7, 1], hysteresis: [1, 3, 8] };
const SIZED = { outlastFactor: [NEVER, 2, 4] };
const [BARE = {}] = variantsOf({ ...NOT_PREEMPTIBLE, ...PREEMPTIBLE, ...SIZED });

export default async function clusters(inputs: Inputs): Promise<void> {
  const cuts = await cutsOf(inputs);
  const replayed = replayer(cuts);
  const whole = await choose('Without preemption', NOT_PREEMPTIBLE, (variant) => replayed(variant, false));
  const stopped = await choose('With preemption', PREEMPTIBLE, (variant) => replayed(variant, true));
  await compare('One slot a job', cuts, { whole: [whole], stopped: [stopped] }, {});

  const sized = await sizedCutsOf(inputs);
  const nodes = { slotsPerNode: SLOTS_A_NODE };
  if (sized.length === 0) return;
  const sharing = await choose('Sized, without preemption', SIZED, (variant) =>
    simulated(sized, ({ cluster }) => ({ ...nodes, createPolicy: autoWith({ ...whole.get(cluster), ...variant }) })),
  );
  await compare('Sized jobs', sized, { whole: [whole, sharing], stopped: [stopped, sharing] }, nodes);
}

function variantsOf(candidates: Candidates): Variant[] {
  return Object.entries(candidates).reduce<Variant[]>(
    (variants, [name, values]) => variants.flatMap((variant) => values.map((value) => ({ ...variant, [name]: value }))),
    [{}],
  );
}

function autoWith({ pastPeak = true, ...constants }: Variant): PolicyFactory {
  return (setup) => new Auto({ ...setup, horizon: pastPeak ? setup.horizon : 0 }, { ...CONSTANTS, ...constants });
}

function replayer(cuts: readonly Cut[]): (variant: Variant, preempts: boolean) => Result[] {
  const prepared = cuts.map((cut) => ({
    cut,
    arrivals: arrivalsOf(cut.jobs, HORIZON),
    least: optimum(cut.jobs).machines,
  }));
  return (variant, preempts) =>
    prepared.map(({ cut, arrivals, least }) => {
      const policy = autoWith(variant)({ choice: { name: 'auto' }, horizon: HORIZON });
      const { peak, preemptions } = replay(arrivals, preempts, policy);
      return { cut, ratio: peak / least, preemptionsAJob: preemptions / cut.jobs.length };
    });
}

async function simulated(cuts: readonly Cut[], optionsFor: (cut: Cut) => SimulationOptions): Promise<Result[]> {
  const results: Result[] = [];
  for (const cut of cuts) {
    const options = optionsFor(cut);
    const { peakNodes, preemptions, missed } = await simulate(cut.jobs, options);
    const least = Math.ceil(optimum(cut.jobs).machines / (options.slotsPerNode ?? 1));
    results.push({ cut, ratio: peakNodes / least, preemptionsAJob: preemptions / cut.jobs.length, missed });
  }
  return results;
}

async function choose(
  title: string,
  candidates: Candidates,
  measure: (variant: Variant) => Result[] | Promise<Result[]>,
): Promise<Choices> {
  const tried: { variant: Variant; results: Result[] }[] = [];
  for (const variant of variantsOf(candidates)) tried.push({ variant, results: await measure(variant) });
  const priced = ({ cut, ratio, preemptionsAJob }: Result): Measured => ({
    cut,
    ratio: ratio * (1 + PREEMPTION_PRICE * preemptionsAJob),
  });
  const bestWithout = (cluster: string): Variant => {
    const costs = tried.map(({ results }) =>
      meanOverClusters(results.filter(({ cut }) => cut.cluster !== cluster).map(priced)),
    );
    return tried[costs.indexOf(Math.min(...costs))]?.variant ?? {};
  };
  const names = new Set(tried[0]?.results.map(({ cut }) => cut.cluster));
  const choices = new Map([...names].map((cluster) => [cluster, bestWithout(cluster)]));
  const rows = [...choices].map(([cluster, variant]) => [cluster, ...Object.values(variant).map(String)]);
  report(`${title}: the constants chosen`, ['left out', ...Object.keys(candidates)], rows);
  return choices;
}

async function compare(
  title: string,
  cuts: readonly Cut[],
  choices: Record<'whole' | 'stopped', readonly Choices[]>,
  options: SimulationOptions,
): Promise<void> {
  const stoppable = cuts.map((cut) => ({ ...cut, jobs: preemptible(cut.jobs) }));
  const chosen =
    (parts: readonly Choices[]) =>
    ({ cluster }: Cut): SimulationOptions => ({
      ...options,
      createPolicy: autoWith(parts.reduce<Variant>((all, part) => ({ ...all, ...part.get(cluster) }), {})),
    });
  const bare = (): SimulationOptions => ({ ...options, createPolicy: autoWith(BARE) });
  const columns = {
    auto: await simulated(cuts, chosen(choices.whole)),
    'level alone': await simulated(cuts, bare),
    'auto, preemptible': await simulated(stoppable, chosen(choices.stopped)),
    'level alone, preemptible': await simulated(stoppable, bare),
    'at once': await simulated(cuts, () => ({ ...options, policy: { name: 'immediate' } })),
  };

  const each = (read: (results: Result[]) => string | number): (string | number)[] => Object.values(columns).map(read);
  const rowsBy = (groupOf: (cut: Cut) => string): (string | number)[][] =>
    [...groupBy(cuts, groupOf)].map(([group, { length }]) => [
      group,
      length,
      ...each((results) => meanOverClusters(results.filter(({ cut }) => groupOf(cut) === group)).toFixed(3)),
    ]);
  report(
    `${title}: peak over optimum, on the cluster left out`,
    ['', 'cuts', ...Object.keys(columns)],
    [
      ...rowsBy(({ cluster }) => cluster),
      ...rowsBy(({ rule }) => rule),
      ...rowsBy(({ small }) => (small ? 'small pools' : 'whole pools')),
      ...rowsBy(() => 'all'),
      ['preemptions a job', '', ...each((all) => (sum(all.map((one) => one.preemptionsAJob)) / all.length).toFixed(2))],
      ['missed', '', ...each((all) => sum(all.map(({ missed = 0 }) => missed)))],
    ],
  );
}
