// Many workloads from each cluster's trace, so that no figure rests on one stretch of it. See docs/benchmarks.md.
import { existsSync, readdirSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { Random } from '../src/generators/random.js';
import { workingDays } from '../src/generators/working-days.js';
import { groupBy } from '../src/model/group-by.js';
import { width, type WorkloadJob } from '../src/model/job.js';
import { DAY, HOUR } from '../src/model/time.js';
import { readWorkload } from '../src/workloads/read-workload.js';
import { estimatedWorkloads, type Inputs, type NamedWorkload } from './inputs.js';
import { geometricMean } from './report.js';

const JOBS = 2_000;
const CUTS_A_TRACE = 4;
/** A small pool has one in so many of the jobs, and so its cuts span many more days. */
const THINNING = 8;
export const SLOTS_A_NODE = 8;
/** Wider jobs are of CPUs, and would be pools of their own. */
const WIDEST = 64;

export interface Cut extends NamedWorkload {
  readonly cluster: string;
  readonly rule: string;
  readonly small: boolean;
}

export interface Measured {
  readonly cut: Cut;
  /** The peak over the optimum. */
  readonly ratio: number;
}

/** A geometric mean in which each cluster weighs the same, however many cuts it has. */
export function meanOverClusters(measured: readonly Measured[]): number {
  const clusters = [...groupBy(measured, ({ cut }) => cut.cluster).values()];
  return geometricMean(clusters.map((own) => geometricMean(own.map(({ ratio }) => ratio))));
}

interface Trace {
  readonly cluster: string;
  readonly name: string;
  readonly jobs: readonly WorkloadJob[];
}

const DEADLINES: Record<string, (job: WorkloadJob, random: Random) => number> = {
  stretch: ({ release, duration }, random) => release + Math.ceil(duration * (1.5 + 2.5 * random.next())),
  sla: ({ release, duration }) => release + duration + 4 * HOUR,
  daily: ({ release, duration }) => Math.ceil((release + duration + HOUR) / DAY) * DAY,
};

/** One slot a job. */
export async function cutsOf(inputs: Inputs): Promise<Cut[]> {
  const oneSlot = (job: WorkloadJob): WorkloadJob => ({ ...job, slots: 1, parallelism: 1 });
  return (await tracesOf(inputs)).flatMap((trace) => cut({ ...trace, jobs: trace.jobs.map(oneSlot) }));
}

/** Of the traces that count GPUs. A job that is wider than a node is a gang of whole nodes. */
export async function sizedCutsOf(inputs: Inputs): Promise<Cut[]> {
  const sized = (job: WorkloadJob): WorkloadJob => ({
    ...job,
    slots: Math.min(width(job), SLOTS_A_NODE),
    parallelism: Math.ceil(Math.min(width(job), WIDEST) / SLOTS_A_NODE),
  });
  const traces = (await tracesOf(inputs)).filter(({ jobs }) => jobs.some((job) => width(job) > 1));
  return traces.flatMap((trace) => cut({ ...trace, jobs: trace.jobs.map(sized) })).filter(({ small }) => !small);
}

/** Every file in `traces` beside the folder is a cluster. So is each log in `estimated`, with its true durations. */
async function tracesOf(inputs: Inputs): Promise<Trace[]> {
  const folder = inputs.folder && join(inputs.folder, '../traces');
  if (folder === undefined || !existsSync(folder))
    return ['a', 'b'].map((name, seed) => ({ cluster: name, name, jobs: workingDays(0, 14, seed + 1) }));
  const traces: Trace[] = [];
  for (const file of readdirSync(folder)) {
    const name = basename(file, extname(file));
    const { jobs } = await readWorkload(join(folder, file), { slack: HOUR, loggedWidths: true });
    traces.push({ cluster: name, name, jobs });
  }
  for (const { name, jobs } of await estimatedWorkloads(inputs)) {
    const [, cluster, part] = /^(\w+)(-\d+)-4h$/.exec(name) ?? [];
    if (cluster !== undefined) traces.push({ cluster, name: `${cluster}${part}`, jobs });
  }
  return traces;
}

function cut(trace: Trace): Cut[] {
  const { cluster } = trace;
  const count = Math.max(1, Math.min(CUTS_A_TRACE, Math.floor(trace.jobs.length / JOBS)));
  return withDeadlines(trace).flatMap(({ name, rule, jobs }) => {
    const random = new Random(2);
    const slice = (index: number, length: number): WorkloadJob[] => {
      const first = Math.floor(((index + 0.5) * Math.max(0, jobs.length - length)) / count);
      return jobs.slice(first, first + length);
    };
    return Array.from({ length: count }, (_, index) => [
      { cluster, rule, name: `${name}-${index}`, small: false, jobs: slice(index, JOBS) },
      { cluster, rule, name: `${name}-${index}-small`, small: true, jobs: thin(slice(index, THINNING * JOBS), random) },
    ]).flat();
  });
}

function withDeadlines({ name, jobs }: Trace): Omit<Cut, 'cluster' | 'small'>[] {
  return Object.entries(DEADLINES).map(([rule, deadlineOf]) => {
    const random = new Random(1);
    const known = (job: WorkloadJob): WorkloadJob => ({
      ...job,
      estimate: job.duration,
      family: undefined,
      deadline: deadlineOf(job, random),
    });
    return { name: `${name}-${rule}`, rule, jobs: jobs.toSorted((a, b) => a.release - b.release).map(known) };
  });
}

function thin(jobs: readonly WorkloadJob[], random: Random): WorkloadJob[] {
  return jobs.filter(() => random.chance(1 / THINNING));
}
