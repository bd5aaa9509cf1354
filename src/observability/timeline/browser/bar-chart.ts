import type uPlot from 'uplot';
import type { TimelineJob } from '../data.js';
import { colour } from './dom.js';
import type { Bar } from './layout.js';
import { createPlot, drawPlot, FONT } from './plot.js';
import { factsOf, hideTooltip, showTooltip } from './tooltip.js';
import type { View } from './view.js';

const TONES = ['window', 'run', 'rescued', 'missed', 'failed'] as const;
type Tone = (typeof TONES)[number];

const FEWEST_ROWS = 6;
const DIMMED = 0.15;
/** Sizes in CSS pixels. */
const ROOM_FOR_GAP = 3;
const ROOM_FOR_LABEL = { width: 44, height: 12 };
const REACH = 2;

type Box = [left: number, top: number, width: number, height: number];

/** Bars in rows, drawn on a canvas: an element for each would be too slow for ten thousand jobs. */
export class BarChart {
  readonly #plot: uPlot;
  #bars: readonly Bar[] = [];
  #visible: readonly Bar[] = [];

  constructor(
    parent: HTMLElement,
    private readonly view: View,
    height: number,
  ) {
    const paint = (plot: uPlot): void => {
      this.#paint(plot.ctx, plot.bbox);
    };
    this.#plot = createPlot(parent, view, { height, countAxis: false, hooks: { draw: [paint] } });
    this.#plot.over.addEventListener('mousemove', (event) => {
      this.#point(event);
    });
    this.#plot.over.addEventListener('mouseleave', () => {
      view.focusOn(undefined);
      hideTooltip();
    });
  }

  show(bars: readonly Bar[]): void {
    this.#bars = bars;
  }

  /** How many rows are in use in the time on screen. */
  highest(): number {
    const { start, end } = this.view.span;
    this.#visible = this.#bars.filter((bar) => bar.end >= start && bar.start <= end);
    return this.#visible.reduce((rows, bar) => Math.max(rows, Math.floor(bar.row) + 1), FEWEST_ROWS);
  }

  draw(rows: number): void {
    drawPlot(this.#plot, this.view, rows);
  }

  #paint(canvas: CanvasRenderingContext2D, area: uPlot.BBox): void {
    const fills = new Map(TONES.map((tone) => [tone, colour(tone)]));
    const labelColour = colour('label');
    canvas.save();
    canvas.beginPath();
    canvas.rect(area.left, area.top, area.width, area.height);
    canvas.clip();
    canvas.font = `${10 * devicePixelRatio}px ${FONT}`;
    canvas.textAlign = 'left';
    canvas.textBaseline = 'middle';
    for (const bar of this.#visible) {
      const box = this.#boxOf(bar);
      canvas.globalAlpha = this.view.matches(bar.job.name) ? 1 : DIMMED;
      canvas.fillStyle = fills.get(bar.node === undefined ? 'window' : toneOf(bar.job)) ?? '';
      canvas.fillRect(...box);
      if (bar.node !== undefined) paintLabel(canvas, bar.job.name, box, labelColour);
    }
    canvas.globalAlpha = 1;
    canvas.strokeStyle = colour('text');
    canvas.lineWidth = 1.5 * devicePixelRatio;
    for (const bar of this.#visible) if (bar.job.name === this.view.focus) this.#outline(canvas, bar);
    canvas.restore();
  }

  /** Frames a run, with whiskers to its job's release and deadline. */
  #outline(canvas: CanvasRenderingContext2D, bar: Bar): void {
    const [left, top, width, height] = this.#boxOf(bar);
    const middle = top + height / 2;
    const tick = Math.max(height / 2, 4 * devicePixelRatio);
    const whisker = (time: number, from: number): void => {
      const x = this.#plot.valToPos(time, 'x', true);
      canvas.moveTo(from, middle);
      canvas.lineTo(x, middle);
      canvas.moveTo(x, middle - tick);
      canvas.lineTo(x, middle + tick);
    };
    canvas.beginPath();
    if (bar.node !== undefined) canvas.rect(left, top, width, height);
    whisker(bar.job.release, left);
    whisker(bar.job.deadline, left + width);
    canvas.stroke();
  }

  /** In the canvas's pixels. A bar is never too small to see, and keeps a gap to the next where there is room. */
  #boxOf({ start, end, row, height }: Bar): Box {
    const { span } = this.view;
    const left = this.#plot.valToPos(Math.max(start, span.start), 'x', true);
    const right = this.#plot.valToPos(Math.min(end, span.end), 'x', true);
    const top = this.#plot.valToPos(row + height, 'y', true);
    const bottom = this.#plot.valToPos(row, 'y', true);
    const size = (from: number, to: number): number =>
      Math.max(1, Math.round(to) - Math.round(from) - (to - from >= ROOM_FOR_GAP * devicePixelRatio ? 1 : 0));
    return [Math.round(left), Math.round(top), size(left, right), size(top, bottom)];
  }

  #point(event: MouseEvent): void {
    const [from, to] = [
      this.#plot.posToVal(event.offsetX - REACH, 'x'),
      this.#plot.posToVal(event.offsetX + REACH, 'x'),
    ];
    const row = this.#plot.posToVal(event.offsetY, 'y');
    const bar = this.#visible.findLast(
      (each) => each.start <= to && each.end >= from && each.row <= row && row < each.row + each.height,
    );
    this.view.focusOn(bar?.job.name);
    if (bar === undefined) hideTooltip();
    else showTooltip(event, bar.job.name, factsOf(bar.job, bar.node, this.view));
  }
}

function toneOf(job: TimelineJob): Tone {
  if (job.missed) return 'missed';
  if (job.state === 'failed' || job.state === 'removed') return 'failed';
  return job.rescued ? 'rescued' : 'run';
}

function paintLabel(canvas: CanvasRenderingContext2D, text: string, box: Box, fill: string): void {
  const [left, top, width, height] = box;
  if (width < ROOM_FOR_LABEL.width * devicePixelRatio || height < ROOM_FOR_LABEL.height * devicePixelRatio) return;
  const inset = 3 * devicePixelRatio;
  canvas.save();
  canvas.beginPath();
  canvas.rect(left, top, width - inset, height);
  canvas.clip();
  canvas.fillStyle = fill;
  canvas.fillText(text, left + inset, top + height / 2);
  canvas.restore();
}
