import { width } from '../../model/job.js';
import { Steps } from '../../optimum/steps.js';
import { latestStart, type Task } from '../policy.js';

/** When a task is to run. Only a profile sets the times, which are `Infinity` until it does. */
export interface Reservation {
  readonly task: Task;
  start: number;
  end: number;
}

export function unreserved(task: Task): Reservation {
  return { task, start: Infinity, end: Infinity };
}

/** When the task must start. */
export function dueAt({ task, start }: Reservation): number {
  return Math.min(start, latestStart(task));
}

/** The largest first. Of equals the newest goes first, and so gets the latest place. */
export function reservationOrder({ task: a }: Reservation, { task: b }: Reservation): number {
  return b.remaining * width(b) - a.remaining * width(a) || b.order - a.order;
}

/** The slots that the reservations take together at each second. */
export class ResourceProfile {
  #load = new Steps();

  reserve(reservation: Reservation, start: number): void {
    const end = start + reservation.task.remaining;
    if (reservation.end === end && reservation.start <= start) return;
    this.cancel(reservation);
    reservation.start = start;
    reservation.end = end;
    count(this.#load, reservation, 1);
  }

  cancel(reservation: Reservation): void {
    count(this.#load, reservation, -1);
    reservation.start = reservation.end = Infinity;
  }

  /** Says whether the task has a place in its window at which it keeps the load within the level. */
  reserveLatest(reservation: Reservation, level: number, now: number): boolean {
    const start = latestPlace(this.#load, reservation.task, level, now);
    if (start !== undefined) this.reserve(reservation, start);
    return start !== undefined;
  }

  /** When, between two times, the load first leaves no room under the level for so many slots. */
  firstFull(slots: number, level: number, from: number, until: number): number | undefined {
    return this.#load.firstAbove(level - slots, from, until);
  }

  /**
   * Gives a function that tries the `moved` anew under a level, beside the `kept`. Where all of them fit it changes
   * their reservations, and says so.
   */
  rebuilder(moved: readonly Reservation[], kept: readonly Reservation[], now: number): (level: number) => boolean {
    const fewKept = kept.length < moved.length;
    const base = fewKept ? new Steps() : this.#load.copy();
    for (const reservation of fewKept ? kept : moved) count(base, reservation, fewKept ? 1 : -1);
    const ordered = moved.toSorted(reservationOrder);
    return (level) => {
      const load = base.copy();
      const starts: number[] = [];
      for (const { task } of ordered) {
        const start = latestPlace(load, task, level, now);
        if (start === undefined) return false;
        load.add(start, start + task.remaining, width(task));
        starts.push(start);
      }
      this.#load = load;
      ordered.forEach((reservation, index) => {
        reservation.start = starts[index] ?? Infinity;
        reservation.end = reservation.start + reservation.task.remaining;
      });
      return true;
    };
  }
}

function count(load: Steps, { task, start, end }: Reservation, sign: number): void {
  load.add(start, end, sign * width(task));
}

/** Each try is read from its start, so that one into a full stretch fails at once and skips the task's length. */
function latestPlace(load: Steps, task: Task, level: number, now: number): number | undefined {
  const earliest = Math.max(now, task.release);
  for (let start = Math.max(latestStart(task), earliest); start >= earliest;) {
    const full = load.firstAbove(level - width(task), start, start + task.remaining);
    if (full === undefined) return start;
    start = full - task.remaining;
  }
  return undefined;
}
