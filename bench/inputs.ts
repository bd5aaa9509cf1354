import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../src/generators/random.js';
import { workingDays } from '../src/generators/working-days.js';
import { optimum, type WorkloadJob } from '../src/index.js';
import { HOUR } from '../src/model/time.js';
import { readWorkload } from '../src/workloads/read-workload.js';

/** Whatever is not given is looked for in `traces` beside the folder, and else made up. */
export interface Inputs {
  readonly folder?: string;
  /** A long trace without deadlines. */
  readonly trace?: string;
  /** A trace with users' own estimates. */
  readonly estimates?: string;
  /** Pairs each workload with another zone. */
  readonly shift?: string;
  /** The jobs that wait in the section `backlog`. */
  readonly waiting?: string;
}

export interface NamedWorkload {
  readonly name: string;
  readonly jobs: readonly WorkloadJob[];
  /** From the folder's known.tsv. */
  readonly known?: Readonly<Record<string, string>>;
}

export async function workloadsIn(folder: string | undefined): Promise<NamedWorkload[]> {
  if (folder === undefined)
    return [1, 2, 3].map((seed) => ({ name: `made-up-${seed}`, jobs: workingDays(0, 7, seed) }));
  const known = readKnown(join(folder, 'known.tsv'));
  const names = readdirSync(folder).flatMap((file) => (file.endsWith('.csv') ? file.slice(0, -4) : []));
  return Promise.all(
    names.map(async (name) => ({
      name,
      known: known.get(name),
      jobs: (await readWorkload(join(folder, `${name}.csv`))).jobs,
    })),
  );
}

export async function sizedWorkloads({ folder }: Inputs): Promise<NamedWorkload[]> {
  if (folder !== undefined) return workloadsIn(existsSync(join(folder, 'sized')) ? join(folder, 'sized') : folder);
  const random = new Random(1);
  return (await workloadsIn(undefined)).map(({ name, jobs }) => ({
    name,
    jobs: jobs.map((job) => ({ ...job, slots: 2 ** random.between(0, 3) })),
  }));
}

/** With users' own time limits, and with families. */
export async function estimatedWorkloads({ folder }: Inputs): Promise<NamedWorkload[]> {
  if (folder !== undefined && existsSync(join(folder, 'estimated'))) return workloadsIn(join(folder, 'estimated'));
  return (await workloadsIn(undefined)).map(({ name, jobs }) => ({ name, jobs: jobs.map(padded) }));
}

function padded(job: WorkloadJob): WorkloadJob {
  return { ...job, duration: Math.ceil(job.duration / 3), family: String(Math.round(Math.log2(job.duration))) };
}

/** Each job may wait four hours. */
export async function traceOf(inputs: Inputs, kind: 'trace' | 'estimates'): Promise<NamedWorkload> {
  const beside = inputs.folder && join(inputs.folder, '../traces', kind === 'trace' ? 'philly.csv' : 'eagle.csv');
  const file = inputs[kind] ?? (beside && existsSync(beside) ? beside : undefined);
  if (file !== undefined)
    return { name: file.replace(/.*\//, ''), jobs: (await readWorkload(file, { slack: 4 * HOUR })).jobs };
  if (kind === 'trace') return { name: 'made-up', jobs: workingDays(0, 200) };
  return { name: 'made-up', jobs: workingDays(0, 7).map(padded) };
}

/** In slots. No rule reaches the optimum if it must start each job in time for a limit that the job will not use. */
export function boundOf({ jobs, known }: NamedWorkload, slots: number = optimum(jobs).machines): number {
  return Number(known?.lowerBound ?? slots);
}

export function preemptible(jobs: readonly WorkloadJob[]): WorkloadJob[] {
  return jobs.map((job) => ({ ...job, preemptible: true }));
}

/** A table's rows, by their first column. */
export function readKnown(file: string): Map<string, Record<string, string>> {
  const [header = [], ...rows] = existsSync(file)
    ? readFileSync(file, 'utf8')
        .trim()
        .split('\n')
        .map((line) => line.split('\t'))
    : [];
  return new Map(
    rows.map((row) => [row[0] ?? '', Object.fromEntries(header.map((name, index) => [name, row[index] ?? '']))]),
  );
}
