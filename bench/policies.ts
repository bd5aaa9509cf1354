import { generate, optimum, simulate, type JobClass, type PolicyName } from '../src/index.js';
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
}
