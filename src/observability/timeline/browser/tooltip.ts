import { formatDuration } from '../../../model/time.js';
import type { TimelineJob } from '../data.js';
import { element } from './dom.js';
import type { View } from './view.js';

export type Fact = readonly [label: string, value: string];

const DISTANCE = 14;
const box = element('div', 'tooltip');
box.role = 'tooltip';

export function showTooltip(pointer: MouseEvent, title: string, facts: readonly Fact[]): void {
  const rows = facts.flatMap(([label, value]) => [element('dt', '', label), element('dd', '', value)]);
  box.replaceChildren(element('strong', '', title), element('dl', '', ...rows));
  document.body.append(box);
  const beside = (at: number, size: number, room: number): string =>
    `${at + DISTANCE + size < room ? at + DISTANCE : Math.max(0, at - DISTANCE - size)}px`;
  box.style.left = beside(pointer.clientX, box.offsetWidth, document.documentElement.clientWidth);
  box.style.top = beside(pointer.clientY, box.offsetHeight, innerHeight);
}

export function hideTooltip(): void {
  box.remove();
}

export function factsOf(job: TimelineJob, node: string | undefined, view: View): Fact[] {
  const facts: Fact[] = [
    ['Released', view.formatTime(job.release)],
    ['Deadline', view.formatTime(job.deadline)],
  ];
  const [first, last] = [job.runs[0], job.runs.at(-1)];
  if (first === undefined || last === undefined) return [...facts, ['State', describeState(job, undefined)]];

  const attempts = new Set(job.runs.map(([, start]) => start)).size;
  facts.push(['Started', `${view.formatTime(first[1])}, after ${formatDuration(first[1] - job.release)}`]);
  if (attempts > 1) facts.push(['Runs', String(attempts)]);
  return [...facts, ['Node', node ?? last[0]], ['State', describeState(job, last[2])]];
}

function describeState(job: TimelineJob, end: number | undefined): string {
  const words: string[] = [job.state];
  if (job.state === 'succeeded' && end !== undefined) {
    const margin = job.deadline - end;
    words.push(margin >= 0 ? `${formatDuration(margin)} to spare` : `${formatDuration(-margin)} late`);
  } else if (job.missed) {
    words.push('past its deadline');
  }
  if (job.rescued) words.push('rescued');
  return words.join(', ');
}
