import { generate, optimum, simulate, type JobClass, type PolicyName } from '../src/index.js';
import type { Observer } from '../src/ports/observer.js';
import { report } from './report.js';

const SEEDS = 20;
const ROWS: readonly (readonly [PolicyName, JobClass, preemptible: boolean])[] = [
  ['edf', 'loose', true],
  ['llf', 'loose', true],
  ['edf', 'loose-agreeable', false],
  ['agreeable', 'agreeable', true],
  ['agreeable', 'agreeable', false],
  ['equal-duration', 'equal-duration', true],
  ['equal-duration', 'equal-duration', false],
  ['common-deadline', 'common-deadline', true],
  ['common-deadline', 'common-deadline', false],
  ['unit', 'unit', false],
  ['general', 'any', true],
  ['medium-fit', 'tight-agreeable', false],
  ['immediate', 'any', false],
  ['auto', 'any', true],
  ['auto', 'any', false],
];

export default async function policies(): Promise<void> {
  const rows = [];
  for (const [name, kind, preemptible] of ROWS) {
    const worst = async (known: boolean): Promise<string[]> => {
      let [opened, busy] = [0, 0];
      for (let seed = 1; seed <= SEEDS; seed++) {
        const jobs = generate(kind, { seed, jobs: 100, preemptible });
        const m = optimum(jobs).machines;
        const { machinesOpened, peakNodes } = await simulate(jobs, {
          policy: { name, optimum: known ? m : undefined },
        });
        [opened, busy] = [Math.max(opened, machinesOpened / m), Math.max(busy, peakNodes / m)];
      }
      return [opened.toFixed(1), busy.toFixed(1)];
    };
    rows.push([name, kind, preemptible ? 'yes' : 'no', ...(await worst(true)), ...(await worst(false))]);
  }
  const header = ['policy', 'jobs', 'preemptible', 'semi-online opened', 'busy', 'online opened', 'busy'];
  report(`Machines / optimum, the worst of ${SEEDS} random instances of 100 jobs`, header, rows);

  const steps = [];
  for (const name of ['llf', 'common-deadline'] as const)
    for (const longest of [100, 10_000, 1_000_000]) steps.push([name, longest, ...(await stepsOf(name, longest))]);
  report(
    'Steps for 100 preemptible jobs with one deadline, of which most must wait',
    ['policy', 'longest job, s', 'planning passes', 'preemptions', 'missed'],
    steps,
  );
}

async function stepsOf(name: PolicyName, longest: number): Promise<number[]> {
  const drawn = generate('loose', { seed: 1, jobs: 100, preemptible: true, scale: 2 * longest });
  const jobs = drawn.map((job) => ({ ...job, deadline: 20 * longest }));
  let passes = 0;
  const observer: Observer = ({ kind }) => {
    if (kind === 'planned') passes++;
  };
  const { preemptions, missed } = await simulate(jobs, { policy: { name, optimum: optimum(jobs).machines }, observer });
  return [passes, preemptions, missed];
}
