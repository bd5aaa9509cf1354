import { width } from '../../model/job.js';
import { Steps } from '../../optimum/steps.js';
import type { Task } from '../policy.js';

interface Booking {
  readonly start: number;
  readonly end: number;
}

/** The largest first. Of equals the newest goes first, and so gets the latest place. */
export function inBookingOrder(a: Task, b: Task): number {
  return b.remaining * width(b) - a.remaining * width(a) || b.order - a.order;
}

/** When each task that cannot be preempted runs, and the slots that they take together at each second. */
export class Timetable {
  readonly #load = new Steps();
  readonly #bookings = new Map<Task, Booking>();

  /** Books the running tasks from now, then the others as late as they fit under the level. */
  static build(tasks: readonly Task[], level: number, now: number): Timetable | undefined {
    const timetable = new Timetable();
    for (const task of tasks) if (task.running) timetable.book(task, now);
    const waiting = tasks.filter(({ running }) => !running).sort(inBookingOrder);
    return waiting.every((task) => timetable.bookLatest(task, level, now)) ? timetable : undefined;
  }

  startOf(task: Task): number {
    return this.#bookings.get(task)?.start ?? Infinity;
  }

  book(task: Task, start: number): void {
    const end = start + task.remaining;
    const booking = this.#bookings.get(task);
    if (booking?.end === end && booking.start <= start) return;
    this.cancel(task);
    this.#bookings.set(task, { start, end });
    this.#load.add(start, end, width(task));
  }

  cancel(task: Task): void {
    const booking = this.#bookings.get(task);
    if (booking === undefined) return;
    this.#bookings.delete(task);
    this.#load.add(booking.start, booking.end, -width(task));
  }

  /** Says whether the task has a place in its window at which it keeps the load within the level. */
  bookLatest(task: Task, level: number, now: number): boolean {
    const earliest = Math.max(now, task.release);
    const most = level - width(task);
    let end = Math.max(task.deadline, earliest + task.remaining);
    for (let step = this.#load.find(end - 1); end - task.remaining >= earliest; step--) {
      if (this.#load.value(step) > most) {
        end = this.#load.start(step);
      } else if (this.#load.start(step) <= end - task.remaining) {
        this.book(task, end - task.remaining);
        return true;
      }
    }
    return false;
  }

  /** Whether the task could start now and leave every other booking as it is. */
  canAdvance(task: Task, level: number, now: number): boolean {
    const until = Math.min(this.startOf(task), now + task.remaining);
    for (let step = this.#load.find(now); this.#load.start(step) < until; step++) {
      if (this.#load.value(step) + width(task) > level) return false;
    }
    return true;
  }
}
