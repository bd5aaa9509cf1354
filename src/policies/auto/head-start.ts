import { width } from '../../model/job.js';
import type { Moment, Task } from '../policy.js';
import { laxityAtRelease } from './experience.js';
import type { LineUp } from './line-up.js';
import type { Timetable } from './timetable.js';

/** A task is long, or its turn far off, at this many times the laxity with which jobs typically arrive. */
const FAR = Number(process.env.FAR ?? 3);
/** A node that nothing needs yet is added for this many times the node time that adding it wastes. */
const PAYBACK = Number(process.env.PAY ?? 200);
/** A task waits for others to share the first node with, but for no more than this share of its laxity. */
const PATIENCE = Number(process.env.PAT ?? 1 / 2);

/** The slots that tasks may fill before they must: `level`, or `top` for those that can be preempted. */
export interface Levels {
  readonly level: number;
  readonly top: number;
}

/** Decides, at one moment, which tasks start before they have to. */
export class HeadStart {
  #gatheringUntil = -Infinity;

  constructor(
    private readonly moment: Moment,
    private readonly timetable: Timetable,
    private readonly typicalLaxity: number,
    private readonly levels: Levels,
  ) {}

  /** Adds tasks from the queue, in order, and returns when one that was held back may start. */
  fill(lineUp: LineUp, queue: readonly Task[], pressed: boolean): number {
    const { now, capacity } = this.moment;
    const { top } = this.levels;
    if (queue.length === 0 || (lineUp.slots >= top && !queue.slice(0, 1).some((task) => lineUp.outranksAny(task)))) return Infinity;

    const worthwhile = pressed ? Infinity : this.#worthwhileSlots(queue);
    let wakeAt = this.#gatheringUntil > now ? this.#gatheringUntil : Infinity;
    for (const task of queue) {
      if (lineUp.slots >= top && !lineUp.outranksAny(task)) break;
      const heldUntil = this.#roomKeptUntil(task);
      if (heldUntil > now && lineUp.slots + width(task) > capacity.minSlots) wakeAt = Math.min(wakeAt, heldUntil);
      else this.#offer(task, lineUp, worthwhile);
    }
    return wakeAt;
  }

  holdsUntil(task: Task): number {
    return Math.max(this.#gatheringUntil, this.#roomKeptUntil(task));
  }

  #offer(task: Task, lineUp: LineUp, worthwhile: number): void {
    const { now, capacity } = this.moment;
    const level = task.preemptible ? this.levels.top : this.levels.level;
    const hasRoom = lineUp.slots + width(task) <= level;
    if (!hasRoom && !lineUp.outranksAny(task)) return;
    if (!task.preemptible && !this.timetable.canAdvance(task, level, now)) return;
    if (!(hasRoom && capacity.seat(task, Math.min(level, Math.max(worthwhile, this.#slotsFor(task, worthwhile))))) && !lineUp.displaceFor(task)) return;
    if (!task.preemptible) this.timetable.book(task, now);
    lineUp.add(task);
  }

  /** A gang needs all its nodes at once, however few would be worthwhile. */
  #slotsFor(task: Task, worthwhile: number): number {
    return worthwhile > 0 ? width(task) : 0;
  }

  /** A long task with time to spare would sit on its slots through many arrivals that have less. */
  #roomKeptUntil(task: Task): number {
    const far = FAR * this.typicalLaxity;
    return task.preemptible || task.remaining <= far ? -Infinity : this.timetable.startOf(task) - far;
  }

  /** How large the waiting work makes it worth growing the pool, given what each node wastes. */
  #worthwhileSlots(queue: readonly Task[]): number {
    const { nodeOverhead, slotsPerNode, presentSlots } = this.moment.capacity;
    if (nodeOverhead === 0) return Infinity;
    let work = 0;
    let impatientAt = Infinity;
    for (const task of queue) {
      work += task.remaining * width(task);
      impatientAt = Math.min(impatientAt, task.release + Math.floor(Math.min(PATIENCE * laxityAtRelease(task), PAYBACK * nodeOverhead)));
    }
    const nodes = Math.floor(work / (PAYBACK * nodeOverhead * slotsPerNode));
    if (nodes === 0 && presentSlots === 0 && impatientAt > this.moment.now) {
      this.#gatheringUntil = impatientAt;
      return 0;
    }
    return Math.max(1, nodes) * slotsPerNode;
  }
}
