import { totalWidth } from '../../model/job.js';
import { demandOf } from '../../optimum/demand.js';
import { densestInterval } from '../../optimum/demand-bound.js';
import type { PolicyMemory, PolicySetup, Task } from '../policy.js';

/** The typical laxity follows about this many of the latest arrivals. */
const ARRIVALS_REMEMBERED = 500;

/** What the pool's past says about the jobs to come. */
export class WorkloadStats {
  /** The most slots that were busy at once within the horizon. Using them again raises no peak. */
  peak: number;
  /** The most slots that urgent jobs held as a new peak was set. */
  headroom: number;
  /** The most slots that tasks were shown to need, where that was more than the optimum says. */
  need: number;
  #peakAt: number;
  #arrivals: number;
  #meanLogLaxity: number;
  readonly #horizon: number;

  constructor(
    { horizon, memory }: PolicySetup,
    private readonly urgentLaxity: number,
  ) {
    const figure = (name: string): number => memory?.figures[`levelled/${name}`] ?? 0;
    this.#horizon = horizon;
    this.peak = figure('peak');
    this.headroom = figure('headroom');
    this.need = figure('need');
    this.#peakAt = figure('peakAt');
    this.#arrivals = figure('arrivals');
    this.#meanLogLaxity = Math.log1p(figure('laxity'));
  }

  /** The geometric mean of the laxities with which jobs have arrived. */
  get typicalLaxity(): number {
    return Math.round(Math.expm1(this.#meanLogLaxity));
  }

  recordArrival(task: Task): void {
    this.#arrivals = Math.min(this.#arrivals + 1, ARRIVALS_REMEMBERED);
    this.#meanLogLaxity += (Math.log1p(laxityAtRelease(task)) - this.#meanLogLaxity) / this.#arrivals;
  }

  /** Says whether the tasks need more than `known`, by the densest interval of their whole windows. */
  recordNeed(tasks: readonly Task[], known: number): boolean {
    const { work, length } = densestInterval(tasks.map(demandOf));
    const need = work === 0 ? 0 : Math.ceil(work / length);
    if (need > known) this.need = need;
    return need > known;
  }

  recordRunning(tasks: readonly Task[], busy: number, now: number): void {
    if (now - this.#peakAt > this.#horizon) [this.peak, this.headroom, this.need] = [0, 0, 0];
    if (busy <= this.peak) return;
    [this.peak, this.#peakAt] = [busy, now];
    this.headroom = Math.max(
      this.headroom,
      totalWidth(tasks.filter((task) => laxityAtRelease(task) < this.urgentLaxity)),
    );
  }

  memory(): PolicyMemory {
    const { peak, headroom, need, typicalLaxity: laxity } = this;
    const figures = Object.entries({
      peak,
      headroom,
      laxity,
      peakAt: this.#peakAt,
      arrivals: this.#arrivals,
      ...(need > 0 && { need }),
    });
    return { epochs: [], figures: Object.fromEntries(figures.map(([name, value]) => [`levelled/${name}`, value])) };
  }
}

function laxityAtRelease({ release, duration, deadline }: Task): number {
  return Math.max(0, deadline - release - duration);
}
