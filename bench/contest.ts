import { optimum, type Run, type SimulationOptions, type SimulationResult } from '../src/index.js';
import { formatDuration, HOUR } from '../src/model/time.js';
import type { Contender } from './baselines.js';
import type { NamedWorkload } from './inputs.js';
import { geometricMean, report, sum, timed } from './report.js';

interface Entry extends SimulationResult {
  readonly ratio: number;
  readonly seconds: number;
  /** Misses of jobs that kept to their estimates and had the laxity for a node to start. */
  readonly avoidable: number;
}

/** Runs every contender on every workload, and prints the peaks and then the totals. */
export async function contest(
  title: string,
  workloads: readonly NamedWorkload[],
  contenders: Record<string, Contender>,
  options: SimulationOptions,
): Promise<void> {
  const entries = new Map(Object.keys(contenders).map((name): [string, Entry[]] => [name, []]));
  const peaks: (string | number)[][] = [];
  for (const { name, jobs, known } of workloads) {
    const slots = optimum(jobs).machines;
    const expected = known?.optimum ?? known?.optimum_slots;
    if (expected !== undefined && Number(expected) !== slots)
      throw new Error(`${name}: the optimum is ${slots}, and known.tsv says ${expected}`);
    const best = Math.ceil(slots / (options.slotsPerNode ?? 1));
    const row = [name, best];
    for (const [label, contender] of Object.entries(contenders)) {
      const ends = new Map<string, number>();
      const [result, seconds] = await timed(() =>
        contender(jobs, { ...options, onRun: ({ job, end }: Run) => ends.set(job, end) }),
      );
      const fair = jobs.filter(
        (job) =>
          job.duration <= job.estimate && job.deadline - job.release - job.estimate >= (options.nodeStartup ?? 0),
      );
      const avoidable = fair.filter(({ id, deadline }) => (ends.get(id) ?? Infinity) > deadline).length;
      entries.get(label)?.push({ ...result, ratio: result.peakNodes / best, seconds, avoidable });
      row.push(result.peakNodes);
    }
    peaks.push(row);
  }
  report(`${title}: peak nodes`, ['workload', 'optimum', ...entries.keys()], peaks);
  const header = [
    '',
    'peak / optimum',
    'node-hours',
    'node time / work',
    'worst',
    'missed',
    'avoidable',
    'preemptions a job',
    'mean wait',
    'seconds',
    'slowest',
  ];
  report(
    `${title}: over all workloads`,
    header,
    [...entries].map(([label, own]) => [label, ...totals(own)]),
  );
}

function totals(entries: readonly Entry[]): (string | number)[] {
  const each = (read: (entry: Entry) => number): number[] => entries.map(read);
  const overheads = each(({ nodeSeconds, workSeconds }) => nodeSeconds / workSeconds);
  const jobs = sum(each((entry) => entry.jobs));
  return [
    geometricMean(each(({ ratio }) => ratio)).toFixed(2),
    Math.round(sum(each(({ nodeSeconds }) => nodeSeconds)) / HOUR),
    geometricMean(overheads).toFixed(3),
    Math.max(...overheads).toFixed(3),
    sum(each(({ missed }) => missed)),
    sum(each(({ avoidable }) => avoidable)),
    (sum(each(({ preemptions }) => preemptions)) / jobs).toFixed(2),
    formatDuration(Math.round(sum(each((entry) => entry.meanWaitSeconds * entry.jobs)) / jobs / 60) * 60),
    (sum(each(({ seconds }) => seconds)) / entries.length).toFixed(1),
    Math.max(...each(({ seconds }) => seconds)).toFixed(1),
  ];
}
