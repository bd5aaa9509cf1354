import { width } from '../../model/job.js';
import { laxity, type Task } from '../policy.js';

/** A change of load is sorted as one number: its time above these bits, and its size, made positive, below. */
const SIZES = 2 ** 20;
/** A backlog with nothing to spare is looked at again after this share of the time that it has. */
const GRAIN = 1 / 16;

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
      const start = task.running && !task.preemptible ? 0 : Math.max(0, laxity(task, now));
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

  /** When the need may first outgrow `level`, if the tasks that must start after `from` are left waiting. */
  outgrowsAt(level: number, from: number): number {
    let wait = Infinity;
    this.#times.forEach((time, index) => {
      const spare = time - (this.#work[index] ?? 0) / level;
      if (this.now + time > from) wait = Math.min(wait, Math.max(spare, time * GRAIN));
    });
    return this.now + Math.ceil(wait);
  }
}
