import { HOUR } from '../../../model/time.js';
import type { Timeline, TimelinePage } from '../data.js';
import { element, formatCount } from './dom.js';

const COLUMNS = ['Peak nodes', '', 'Optimum', 'Peak if started at once', 'Node-hours', 'Jobs', 'Missed', 'Rescued'];

interface Figures {
  readonly name: string;
  readonly peak: number;
  readonly optimum: number;
  readonly immediatePeak: number;
  readonly nodeHours: number;
  readonly jobs: number;
  readonly missed: number;
  readonly rescued: number;
}

/** A row of figures for each policy or pool. */
export function summarise(page: TimelinePage): HTMLElement {
  if (page.timelines.length === 0) {
    return element('p', 'empty', 'No pool is planned here. With several replicas, only the leader has the timeline.');
  }
  const figures = page.timelines.map((timeline) => figuresOf(timeline, page.optimum));
  const scale = Math.max(1, ...figures.flatMap(({ peak, optimum, immediatePeak }) => [peak, optimum, immediatePeak]));
  const titles = [page.live === true ? 'Pool' : 'Policy', ...COLUMNS].map((title) => element('th', '', title));
  return element(
    'table',
    '',
    element('thead', '', element('tr', '', ...titles)),
    element('tbody', '', ...figures.map((each) => row(each, scale))),
  );
}

function figuresOf({ name, jobs, samples, until }: Timeline, optimum: number | undefined): Figures {
  const highest = (index: 1 | 2 | 3): number => samples.reduce((most, sample) => Math.max(most, sample[index]), 0);
  const nodeSeconds = samples.reduce(
    (sum, [time, nodes], i) => sum + nodes * ((samples[i + 1]?.[0] ?? until) - time),
    0,
  );
  return {
    name,
    peak: highest(1),
    optimum: optimum ?? highest(2),
    immediatePeak: highest(3),
    nodeHours: nodeSeconds / HOUR,
    jobs: jobs.length,
    missed: jobs.filter((job) => job.missed).length,
    rescued: jobs.filter((job) => job.rescued).length,
  };
}

function row(figures: Figures, scale: number): HTMLElement {
  const cell = (value: number, className = ''): HTMLElement => element('td', className, formatCount(value));
  const mark = (className: string, value: number): HTMLElement => {
    const made = element('span', className);
    made.style.width = `${(100 * value) / scale}%`;
    return made;
  };
  const marks = [
    mark('immediate', figures.immediatePeak),
    mark('nodes', figures.peak),
    mark('optimum', figures.optimum),
  ];
  return element(
    'tr',
    '',
    element('th', '', figures.name),
    cell(figures.peak, 'peak'),
    element('td', 'gauge', element('div', '', ...marks)),
    cell(figures.optimum),
    cell(figures.immediatePeak),
    cell(figures.nodeHours),
    cell(figures.jobs),
    cell(figures.missed, figures.missed > 0 ? 'bad' : ''),
    cell(figures.rescued),
  );
}
