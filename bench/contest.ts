import { optimum, type Run, type SimulationOptions, type SimulationResult } from '../src/index.js';
import { formatDuration, HOUR } from '../src/model/time.js';
import type { Contender } from './baselines.js';
import { boundOf, type NamedWorkload } from './inputs.js';
import { geometricMean, report, sum, timed } from './report.js';

interface Entry extends SimulationResult {
  readonly ratio: number;
  readonly seconds: number;
  /** Misses of jobs that kept to their estimates and had the laxity for a node to start. */
  readonly avoidable: number;
  /** Jobs that began after their deadline less their estimate. */
  readonly startedLate: number;
}

/** Runs every contender on every workload, and prints the peaks and then the totals. A known bound replaces the optimum. */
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
    const best = Math.ceil(boundOf({ name, jobs, known }, slots) / (options.slotsPerNode ?? 1));
    const row = [name, best];
    for (const [label, contender] of Object.entries(contenders)) {
      const spans = new Map<string, Pick<Run, 'start' | 'end'>>();
      const onRun = ({ job, start, end }: Run): void => {
        spans.set(job, { start: spans.get(job)?.start ?? start, end });
      };
      const [result, seconds] = await timed(() => contender(jobs, { ...options, onRun }));
      const fair = jobs.filter(
        (job) =>
          job.duration <= job.estimate && job.deadline - job.release - job.estimate >= (options.nodeStartup ?? 0),
      );
      const avoidable = fair.filter(({ id, deadline }) => (spans.get(id)?.end ?? Infinity) > deadline).length;
      const startedLate = jobs.filter((job) => (spans.get(job.id)?.start ?? 0) > job.deadline - job.estimate).length;
      entries.get(label)?.push({ ...result, ratio: result.peakNodes / best, seconds, avoidable, startedLate });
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
    'started late',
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
    sum(each(({ startedLate }) => startedLate)),
    (sum(each(({ preemptions }) => preemptions)) / jobs).toFixed(2),
    formatDuration(Math.round(sum(each((entry) => entry.meanWaitSeconds * entry.jobs)) / jobs / 60) * 60),
    (sum(each(({ seconds }) => seconds)) / entries.length).toFixed(1),
    Math.max(...each(({ seconds }) => seconds)).toFixed(1),
  ];
}
