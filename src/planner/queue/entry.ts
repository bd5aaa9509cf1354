import { width } from '../../model/job.js';
import type { TaskState } from '../task-store.js';
import type { Booking, Fit, Run } from './timetable.js';

/** A run that waits to be booked. */
export interface Entry extends Run {
  /** It cannot meet its deadline, or was given up so that others can. */
  readonly late: boolean;
  /** When it should have started: in time for its deadline or, if it is late, at its turn. */
  readonly latest: number;
}

export interface Booked {
  readonly entry: Entry;
  readonly booking: Booking;
}

export function isInTime(fit: Fit | undefined, { latest }: Entry): boolean {
  return fit !== undefined && fit.start <= latest;
}

export function priorityOf({ view }: TaskState): number {
  return view.priority ?? 0;
}

/** In slot-seconds. */
export function workOf(task: TaskState): number {
  return task.declaredLeft * width(task);
}

/** The one that is given up sooner comes first: the lower priority, and of equals the more work. */
export function byWorth(a: TaskState, b: TaskState): number {
  return priorityOf(a) - priorityOf(b) || workOf(b) - workOf(a);
}
