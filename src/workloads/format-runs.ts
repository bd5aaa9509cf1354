import type { Run } from '../model/job.js';

/** CSV with one row for each run. Times are seconds on the workload's clock. */
export function formatRuns(runs: Iterable<Run>, withCapacity = false): string {
  const rows = [`job,node,start,end${withCapacity ? ',capacity' : ''}`];
  for (const { job, node, start, end, capacity } of runs)
    rows.push([textCell(job), textCell(node), start, end, ...(withCapacity ? [capacity] : [])].join(','));
  return `${rows.join('\n')}\n`;
}

/** A spreadsheet would run a cell that starts like a formula, unless an apostrophe comes first. */
function textCell(text: string): string {
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(text) && !/^-\d+$/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
