import type { TimelineJob } from '../data.js';
import { element, formatCount } from './dom.js';
import type { View } from './view.js';

/** The share of a found job's window that is shown on either side of it. */
const SURROUNDINGS = 0.25;

/** Finds jobs by name, and moves through time without a mouse. */
export class Toolbar {
  readonly root: HTMLElement;
  readonly #input = element('input');
  readonly #found = element('output', 'found');
  readonly #span = element('span', 'span');
  readonly #showAll: HTMLButtonElement;
  #jobs: readonly TimelineJob[] = [];
  #visits = 0;

  constructor(private readonly view: View) {
    Object.assign(this.#input, { type: 'search', placeholder: 'Find a job', ariaLabel: 'Find a job' });
    this.#input.addEventListener('input', () => {
      this.#search();
    });
    this.#input.addEventListener('keydown', (event) => {
      if (event.key === 'Enter') this.#visitNext();
    });
    this.#showAll = button('Show all', 'Show all', view.zoomTo.bind(view, undefined));
    const moves = [
      button('←', 'Earlier', view.pan.bind(view, -0.5)),
      button('→', 'Later', view.pan.bind(view, 0.5)),
      button('+', 'Zoom in', view.zoomBy.bind(view, 0.5, undefined)),
      button('−', 'Zoom out', view.zoomBy.bind(view, 2, undefined)),
    ];
    this.root = element('nav', '', this.#input, this.#found, this.#span, ...moves, this.#showAll);
  }

  show(jobs: readonly TimelineJob[]): void {
    this.#jobs = jobs;
  }

  draw(): void {
    const { view } = this;
    const [start, end] = [view.span.start, view.span.end].map((time) => view.formatTime(Math.round(time)));
    this.#span.textContent = `${start ?? ''} to ${end ?? ''}${view.timestamps ? ' UTC' : ''}`;
    this.#showAll.disabled = !view.isZoomed;
  }

  #matches(): TimelineJob[] {
    if (this.#input.value.trim() === '') return [];
    const isExact = (job: TimelineJob): number => Number(job.name === this.#input.value.trim());
    const matches = this.#jobs.filter((job) => this.view.matches(job.name));
    return matches.sort((a, b) => isExact(b) - isExact(a) || a.release - b.release);
  }

  #search(): void {
    this.view.search(this.#input.value);
    this.view.focusOn(undefined);
    this.#visits = 0;
    const count = this.#matches().length;
    const summary = count === 0 ? 'No job has that name' : `${formatCount(count)} found: press Enter to go there`;
    this.#found.textContent = this.#input.value.trim() === '' ? '' : summary;
  }

  #visitNext(): void {
    const matches = this.#matches();
    const index = this.#visits++ % matches.length;
    const job = matches[index];
    if (job === undefined) return;
    const end = Math.max(job.deadline, job.runs.at(-1)?.[2] ?? job.deadline);
    const margin = (end - job.release) * SURROUNDINGS;
    this.view.zoomTo({ start: job.release - margin, end: end + margin });
    this.view.focusOn(job.name);
    this.#found.textContent = `${index + 1} of ${formatCount(matches.length)}: ${job.name}`;
  }
}

function button(text: string, label: string, action: () => void): HTMLButtonElement {
  const made = Object.assign(element('button', '', text), { title: label, ariaLabel: label });
  made.addEventListener('click', () => {
    action();
  });
  return made;
}
