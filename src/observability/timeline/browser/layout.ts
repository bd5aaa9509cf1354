import TinyQueue from 'tinyqueue';
import type { TimelineJob } from '../data.js';
import type { Span } from './view.js';

/** A run or, without a node, a job's window. It covers `height` rows from `row` upwards, both perhaps fractions. */
export interface Bar extends Span {
  readonly job: TimelineJob;
  readonly node: string | undefined;
  readonly row: number;
  readonly height: number;
}

type JobRun = Span & { readonly job: TimelineJob };

/** A row for each node at work. Nodes come and go by the thousand, so one that falls idle gives up its row. */
export function layOutNodes(jobs: readonly TimelineJob[]): Bar[] {
  const byNode = new Map<string, JobRun[]>();
  for (const job of jobs) {
    for (const [node, start, end] of job.runs) {
      const runs = byNode.get(node) ?? [];
      runs.push({ job, start, end });
      byNode.set(node, runs);
    }
  }
  const spells = [...byNode].flatMap(([node, runs]) => busySpells(runs).map((spell) => ({ ...spell, node })));
  return pack(spells).placed.flatMap(({ runs, node, row }) => {
    const lanes = pack(runs);
    return lanes.placed.map((run) => ({ ...run, node, row: row + run.row / lanes.rows, height: 1 / lanes.rows }));
  });
}

/** Each job's window with its runs inside. The same jobs get the same rows under every policy. */
export function layOutWindows(jobs: readonly TimelineJob[]): Bar[] {
  const byName = [...jobs].sort((a, b) => (a.name < b.name ? -1 : 1));
  const { placed } = pack(byName.map((job) => ({ job, start: job.release, end: job.deadline })));
  const windows = placed.map((window) => ({ ...window, node: undefined, height: 1 }));
  const runs = placed.flatMap(({ job, row }) =>
    job.runs.map(([node, start, end]) => ({ job, node, start, end, row, height: 1 })),
  );
  return [...windows, ...runs];
}

/** The stretches of time in which at least one of the runs is under way. */
function busySpells(runs: JobRun[]): (Span & { readonly runs: JobRun[] })[] {
  const spells: { start: number; end: number; runs: JobRun[] }[] = [];
  for (const run of runs.sort((a, b) => a.start - b.start)) {
    const last = spells.at(-1);
    if (last === undefined || last.end < run.start) {
      spells.push({ start: run.start, end: run.end, runs: [run] });
    } else {
      last.end = Math.max(last.end, run.end);
      last.runs.push(run);
    }
  }
  return spells;
}

/** Puts each span on the lowest row that is free at its start, which takes no more rows than spans overlap. */
function pack<T extends Span>(spans: T[]): { placed: (T & { row: number })[]; rows: number } {
  const taken = new TinyQueue<{ row: number; end: number }>([], (a, b) => a.end - b.end);
  const free = new TinyQueue<number>();
  let rows = 0;
  const placed = spans
    .sort((a, b) => a.start - b.start || a.end - b.end)
    .map((span) => {
      for (let next = taken.peek(); next !== undefined && next.end <= span.start; next = taken.peek()) {
        free.push(next.row);
        taken.pop();
      }
      const row = free.pop() ?? rows++;
      taken.push({ row, end: span.end });
      return { ...span, row };
    });
  return { placed, rows };
}
