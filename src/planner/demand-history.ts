import TinyQueue from 'tinyqueue';
import { width, type Job } from '../model/job.js';
import { RunningOptimum } from '../optimum/running-optimum.js';
import type { Peak } from '../optimum/witness.js';
import type { JobView } from './snapshot.js';

/** A run time this near its estimate is not worth redoing the optimum for. */
const ESTIMATE_TOLERANCE = 0.05;
/** An exact optimum can take minutes over a large, tight backlog, and no job can be started meanwhile. */
const EFFORT_LIMIT = 20_000;

/** The jobs that a pool has been given, with their real windows: what they need at best, and started at once. */
export class DemandHistory {
  readonly optimum: RunningOptimum;
  /** Those that are unfinished or whose windows are open, in the order in which they came. */
  readonly #jobs = new Map<string, Job>();
  readonly #closing = new TinyQueue<Job>([], (a, b) => a.deadline - b.deadline);
  readonly #changes = new TinyQueue<{ time: number; slots: number }>([], (a, b) => a.time - b.time);
  #immediateSlots = 0;
  #peaked = false;

  constructor(
    private readonly horizon: number,
    peaks: readonly Peak[] = [],
  ) {
    this.optimum = new RunningOptimum(horizon, peaks, EFFORT_LIMIT);
  }

  get jobs(): Job[] {
    return [...this.#jobs.values()];
  }

  upsert(view: JobView): void {
    const before = this.#jobs.get(view.id);
    const job = asHappened(view, before);
    if (job !== before) {
      if (before !== undefined) this.#countImmediate(before, -1);
      if (job !== undefined) this.#countImmediate(job, 1);
      if (before !== undefined) this.optimum.revise(view.id, job);
      else if (job !== undefined) this.optimum.add(job);
    }
    if (job === undefined) this.#jobs.delete(view.id);
    else this.#jobs.set(view.id, view.state === 'ended' ? this.#closeLater(job) : job);
  }

  /** Moves on to `now`. Gives the optimum, and the slots that starting every job at its release would take now. */
  at(now: number): { optimum: number; immediate: number } {
    while ((this.#changes.peek()?.time ?? Infinity) <= now) this.#immediateSlots += this.#changes.pop()?.slots ?? 0;
    for (let job = this.#closing.peek(); job !== undefined && job.deadline <= now; job = this.#closing.peek()) {
      if (this.#jobs.get(job.id) === job) this.#jobs.delete(job.id);
      this.#closing.pop();
    }
    const optimum = this.optimum.lazyAt(now);
    this.#peaked = optimum > 0;
    return { optimum, immediate: this.#immediateSlots };
  }

  /** The optimum falls by itself as peaks leave the horizon. */
  wakeAt(now: number): number {
    return Math.min(this.optimum.catchesUpAt, this.#peaked ? now + Math.ceil(this.horizon / 30) : Infinity);
  }

  #closeLater(job: Job): Job {
    const closing = { ...job };
    this.#closing.push(closing);
    return closing;
  }

  #countImmediate(job: Job, sign: number): void {
    this.#changes.push({ time: job.release, slots: sign * width(job) });
    this.#changes.push({ time: job.release + job.duration, slots: -sign * width(job) });
  }
}

/** The job with its expected run time or, once it has ended, the time that it took. It is `before` if that still holds. */
function asHappened(view: JobView, before: Job | undefined): Job | undefined {
  const { id, release, deadline, slots, parallelism, preemptible, executed, expected = view.duration } = view;
  const mistaken = view.state === 'ended' && Math.abs(executed - expected) > ESTIMATE_TOLERANCE * expected;
  const duration = mistaken ? executed : expected;
  if (duration === 0) return undefined;
  const same =
    before?.duration === duration &&
    before.deadline === deadline &&
    before.slots === slots &&
    before.parallelism === parallelism;
  return same ? before : { id, release, duration, deadline, slots, parallelism, preemptible };
}
