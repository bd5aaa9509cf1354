import { width } from '../../model/job.js';
import { laxity, type Task } from '../policy.js';

/** A change of load is sorted as one number: its time above these bits, and its size, made positive, below. */
const SIZES = 2 ** 20;
/** A time is tight when less than this share of the slot-seconds before it is to spare. */
const TIGHT = 1 / 16;

/**
 * The work that released tasks must have done by each later time, if each ran as late as it could. For preemptible
 * one-slot tasks it says exactly how many slots they need, and for others it is a lower bound.
 */
export class Backlog {
  /** The fewest slots that do the work in time. */
  readonly slots: number;
  readonly #times: number[] = [];
  readonly #work: number[] = [];

  constructor(
    tasks: readonly Task[],
    private readonly now: number,
  ) {
    const changes = new Float64Array(2 * tasks.length);
    tasks.forEach((task, index) => {
      const start = task.pinned ? 0 : Math.max(0, laxity(task, now));
      changes[2 * index] = (start + 0.5) * SIZES + width(task);
      changes[2 * index + 1] = (start + task.remaining + 0.5) * SIZES - width(task);
    });

    let [time, work, load, slots] = [0, 0, 0, 0];
    for (const change of changes.sort()) {
      const next = Math.floor(change / SIZES);
      if (next > time) {
        work += load * (next - time);
        time = next;
        slots = Math.max(slots, Math.ceil(work / time));
        this.#times.push(time);
        this.#work.push(work);
      }
      load += change - (next + 0.5) * SIZES;
    }
    this.slots = slots;
  }

  /**
   * The times after `from` that are tight on `level` slots, in order, and when another may have become so. The level
   * holds for as long as the tasks that must start before a tight time go ahead of those that need not.
   */
  pressure(level: number, from: number): { tightTimes: number[]; wakeAt: number } {
    const tightTimes: number[] = [];
    let wait = Infinity;
    this.#times.forEach((time, index) => {
      if (this.now + time <= from) return;
      const spare = time - (this.#work[index] ?? 0) / level;
      if (spare < time * TIGHT) tightTimes.push(this.now + time);
      wait = Math.min(wait, Math.max(spare, time * TIGHT));
    });
    return { tightTimes, wakeAt: this.now + Math.ceil(wait) };
  }
}
