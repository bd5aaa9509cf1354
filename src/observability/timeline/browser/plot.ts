import uPlot from 'uplot';
import { DAY, HOUR, MINUTE, toTimestamp } from '../../../model/time.js';
import { colour } from './dom.js';
import type { View } from './view.js';

export const FONT = 'system-ui, sans-serif';

const TIME_STEPS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count, count * MINUTE]),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 30, 90, 365, 3650].map((count) => count * DAY),
].sort((a, b) => a - b);
const COUNT_STEPS = [1, 10, 100, 1_000, 10_000, 100_000].flatMap((unit) => [unit, 2 * unit, 5 * unit]);
const ZOOM_PER_WHEEL_PIXEL = 0.003;

export interface PlotSetup {
  readonly height: number;
  readonly series?: readonly uPlot.Series[];
  readonly hooks?: uPlot.Hooks.Arrays;
  /** Rows have no scale worth reading. */
  readonly countAxis: boolean;
}

/** A chart whose time axis follows the view, and which zooms the view when dragged. */
export function createPlot(parent: HTMLElement, view: View, setup: PlotSetup): uPlot {
  const axis = { stroke: () => colour('muted'), font: `11px ${FONT}`, ticks: { show: false } };
  const grid = { stroke: () => colour('grid'), width: 1 };
  const options: uPlot.Options = {
    width: parent.clientWidth,
    height: setup.height,
    padding: [8, 16, 0, 0],
    legend: { show: false },
    scales: { x: { time: false, auto: false }, y: { auto: false } },
    series: [{}, ...(setup.series ?? [{}])],
    axes: [
      {
        ...axis,
        grid,
        size: 24,
        space: 70,
        incrs: TIME_STEPS,
        values: (_plot, times) => times.map((time) => tickLabel(view, time)),
      },
      {
        ...axis,
        size: 44,
        incrs: COUNT_STEPS,
        grid: { ...grid, show: setup.countAxis },
        ...(setup.countAxis ? {} : { values: () => [] }),
      },
    ],
    cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 4 }, bind: { dblclick: () => null } },
    hooks: {
      ...setup.hooks,
      setSelect: [
        (plot) => {
          const { left, width } = plot.select;
          if (width > 0) view.zoomTo({ start: plot.posToVal(left, 'x'), end: plot.posToVal(left + width, 'x') });
          plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
        },
      ],
    },
  };
  const plot = new uPlot(options, undefined, parent);
  listenForZoom(plot, view);
  return plot;
}

/** Draws the plot again for the view's span, at its parent's width, from 0 to `top`. */
export function drawPlot(plot: uPlot, view: View, top: number): void {
  plot.batch(() => {
    plot.setSize({ width: plot.root.parentElement?.clientWidth ?? plot.width, height: plot.height });
    plot.setScale('x', { min: view.span.start, max: view.span.end });
    plot.setScale('y', { min: 0, max: Math.max(1, top) });
  });
}

function listenForZoom(plot: uPlot, view: View): void {
  plot.over.addEventListener('dblclick', () => {
    view.zoomTo();
  });
  plot.over.addEventListener('wheel', (event) => {
    // A plain wheel scrolls the page. A pinch on a touch pad arrives with Ctrl.
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    view.zoomBy(Math.exp(event.deltaY * ZOOM_PER_WHEEL_PIXEL), plot.posToVal(event.offsetX, 'x'));
  });
}

function tickLabel(view: View, time: number): string {
  if (!view.timestamps) return view.formatTime(time);
  const [date = '', clock = ''] = toTimestamp(time).slice(0, -1).split('T');
  if (time % DAY === 0) return date;
  return time % MINUTE === 0 ? clock.slice(0, 'hh:mm'.length) : clock;
}
