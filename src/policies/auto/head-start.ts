import { width } from '../../model/job.js';
import type { Moment, Task } from '../policy.js';
import { URGENT_LAXITY } from './experience.js';
import type { LineUp } from './line-up.js';
import type { Timetable } from './timetable.js';

/** A task is long, or its turn far off, at this many times the laxity with which jobs typically arrive. */
const FAR = 3;

/** The slots that tasks may fill before they must: `level`, or `top` for those that can be preempted. */
export interface Levels {
  readonly level: number;
  readonly top: number;
}

/** Decides, at one moment, which tasks start before they have to. */
export class HeadStart {
  constructor(
    private readonly moment: Moment,
    private readonly timetable: Timetable,
    private readonly typicalLaxity: number,
    private readonly levels: Levels,
  ) {}

  /** Adds tasks from the queue, in order, and returns when one that was held back may start. */
  fill(lineUp: LineUp, queue: readonly Task[]): number {
    const { now, capacity } = this.moment;
    let wakeAt = Infinity;
    for (const task of queue) {
      if (lineUp.slots >= this.levels.top && !lineUp.outranksAny(task)) break;
      const heldUntil = this.holdsUntil(task);
      if (heldUntil > now && lineUp.slots + width(task) > capacity.minSlots) wakeAt = Math.min(wakeAt, heldUntil);
      else this.#offer(task, lineUp);
    }
    return wakeAt;
  }

  /** A long task with time to spare would sit on its slots through many arrivals that have less. */
  holdsUntil(task: Task): number {
    const far = Math.max(FAR * this.typicalLaxity, URGENT_LAXITY);
    return task.preemptible || task.remaining <= far ? -Infinity : this.timetable.startOf(task) - far;
  }

  #offer(task: Task, lineUp: LineUp): void {
    const { now, capacity } = this.moment;
    const level = task.preemptible ? this.levels.top : this.levels.level;
    const hasRoom = lineUp.slots + width(task) <= level;
    if (!hasRoom && !lineUp.outranksAny(task)) return;
    if (!task.preemptible && !this.timetable.canAdvance(task, level, now)) return;
    if (!(hasRoom && capacity.seat(task, level)) && !lineUp.displaceFor(task)) return;
    if (!task.preemptible) this.timetable.book(task, now);
    lineUp.add(task);
  }
}
