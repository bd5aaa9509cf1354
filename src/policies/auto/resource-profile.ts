import { width } from '../../model/job.js';
import { Steps } from '../../optimum/steps.js';
import type { Task } from '../policy.js';

interface Reservation {
  readonly start: number;
  readonly end: number;
}

/** The largest first. Of equals the newest goes first, and so gets the latest place. */
export function reservationOrder(a: Task, b: Task): number {
  return b.remaining * width(b) - a.remaining * width(a) || b.order - a.order;
}

/** When each task that cannot be preempted runs, and the slots that they take together at each second. */
export class ResourceProfile {
  readonly #load = new Steps();
  readonly #reservations = new Map<Task, Reservation>();

  /** Reserves for the running tasks from now, then the others as late as they fit under the level. */
  static build(tasks: readonly Task[], level: number, now: number): ResourceProfile | undefined {
    const profile = new ResourceProfile();
    for (const task of tasks) if (task.running) profile.reserve(task, now);
    const waiting = tasks.filter(({ running }) => !running).sort(reservationOrder);
    return waiting.every((task) => profile.reserveLatest(task, level, now)) ? profile : undefined;
  }

  startOf(task: Task): number {
    return this.#reservations.get(task)?.start ?? Infinity;
  }

  reserve(task: Task, start: number): void {
    const end = start + task.remaining;
    const reservation = this.#reservations.get(task);
    if (reservation?.end === end && reservation.start <= start) return;
    this.cancel(task);
    this.#reservations.set(task, { start, end });
    this.#load.add(start, end, width(task));
  }

  cancel(task: Task): void {
    const reservation = this.#reservations.get(task);
    if (reservation === undefined) return;
    this.#reservations.delete(task);
    this.#load.add(reservation.start, reservation.end, -width(task));
  }

  /** Says whether the task has a place in its window at which it keeps the load within the level. */
  reserveLatest(task: Task, level: number, now: number): boolean {
    const earliest = Math.max(now, task.release);
    const most = level - width(task);
    let end = Math.max(task.deadline, earliest + task.remaining);
    for (let step = this.#load.find(end - 1); end - task.remaining >= earliest; step--) {
      if (this.#load.value(step) > most) {
        end = this.#load.start(step);
      } else if (this.#load.start(step) <= end - task.remaining) {
        this.reserve(task, end - task.remaining);
        return true;
      }
    }
    return false;
  }

  /** Whether the task could start now and leave every other reservation as it is. */
  canAdvance(task: Task, level: number, now: number): boolean {
    const until = Math.min(this.startOf(task), now + task.remaining);
    for (let step = this.#load.find(now); this.#load.start(step) < until; step++) {
      if (this.#load.value(step) + width(task) > level) return false;
    }
    return true;
  }
}
