import TinyQueue from 'tinyqueue';
import { groupBy } from '../../model/group-by.js';
import type { Pass } from '../pass.js';
import type { Forecast } from '../plan.js';
import type { TaskState } from '../task-store.js';
import type { UsableCapacity } from '../usable-capacity.js';
import { isInTime, type Entry } from './entry.js';
import { bookedBefore, byRank, ranked, RANKS, type Order, type Ranked } from './order.js';
import { PlacementCheck } from './placement-check.js';
import { Timetable, type Booking, type Fit, type Run } from './timetable.js';
import { Turns } from './turns.js';
import { Victims } from './victims.js';

/** The tasks that want slots, and what is settled about them. */
export interface Backlog {
  readonly pass: Pass;
  readonly capacity: UsableCapacity;
  readonly tasks: readonly TaskState[];
  /** The policy would rather that the task did not start before this. */
  readonly holdsUntil: (task: TaskState) => number;
  readonly turns: ReadonlyMap<TaskState, number>;
  /** Others were stopped for these, so they go first and are not stopped in turn. */
  readonly preemptors: ReadonlySet<TaskState>;
}

export interface Preemption {
  readonly victim: Booking;
  readonly preemptor: Booking;
  readonly at: number;
}

/** `exchange` looks for tasks to give up. `real` tries each booking that is about to begin on the real nodes. */
export type Mode = 'plain' | 'exchange' | 'real';

export type PlannedStart = Pick<Forecast, 'plannedStart' | 'latestStart' | 'preempts'>;

/**
 * Books the tasks in order, each at the earliest place that moves none before it. So a task that does not fit now has
 * its room reserved, and those after it fill the gaps.
 */
export class Schedule {
  readonly timetable: Timetable;
  readonly turns: Turns;
  /** In the order in which they were made. Some may be cancelled. */
  readonly bookings: Booking[] = [];
  readonly preemptions: Preemption[] = [];
  /** The tasks that miss their deadlines. */
  readonly lost = new Set<TaskState>();
  /** Those that were treated as late, though each alone could make it. */
  readonly givenUp: Set<TaskState>;
  /** Those that found slots and could not be placed there. */
  readonly blocked = new Set<TaskState>();
  readonly #queue: TinyQueue<Ranked>;
  readonly #check: PlacementCheck | undefined;
  readonly #victims: Victims;

  constructor(
    private readonly backlog: Backlog,
    private readonly order: Order,
    mode: Mode,
  ) {
    const { pass, capacity, tasks } = backlog;
    const timetable = (this.timetable = new Timetable(pass, capacity, tasks));
    const check = (this.#check = mode === 'real' ? new PlacementCheck(pass, timetable) : undefined);
    this.turns = new Turns(backlog.turns, capacity.slots, pass.now);
    this.givenUp = new Set(order.givenUp);
    const allows = (task: TaskState, fit: Fit): boolean => check?.allows(task, fit) ?? true;
    const find = (entry: Entry): Fit | undefined => {
      const fit = timetable.earliest(entry);
      return fit && isInTime(fit, entry) && !allows(entry.task, fit) ? check?.afterCompletions(entry) : fit;
    };
    const resumes = (rest: Entry, newcomer: Booking): boolean => check?.allowsBeside(rest, newcomer) ?? true;
    this.#victims = new Victims({ pass, timetable, find, allows, resumes }, backlog.preemptors, mode === 'exchange');
    for (const booking of timetable.running) this.#note(this.#entryUnderWay(booking), booking);
    this.#queue = new TinyQueue(
      tasks.map((task) => this.#ranked(this.#entryOf(task))),
      byRank,
    );
  }

  /** Whether a task that is yet to be booked could still start by then. */
  isOpenAt(time: number): boolean {
    return this.#victims.movable > 0 || this.timetable.nodes.some(({ freeAt }) => freeAt <= time);
  }

  /** False once all are booked. */
  bookNext(): boolean {
    const next = this.#queue.pop();
    if (next === undefined) return false;
    if (next.rank === RANKS.blocked) this.#bookBlocked(next.entry);
    else this.#book(next);
    return true;
  }

  finish(): this {
    while (this.bookNext());
    return this;
  }

  /** The runs of each task, as an order can repeat them. */
  runs(): Map<TaskState, Booking[]> {
    const standing = this.bookings.filter(({ start, end }) => end > start);
    return groupBy(standing, ({ task }) => task);
  }

  /**
   * When each task next starts, and the latest start from which it would then end in time. A running task is there
   * only if it will be stopped and be late.
   */
  starts(): Map<TaskState, PlannedStart> {
    const starts = new Map<TaskState, PlannedStart>();
    for (const task of this.backlog.tasks)
      starts.set(task, { plannedStart: Infinity, latestStart: task.latestFeasibleStart });
    for (const { task, start, end } of this.finish().bookings) {
      if (end === start || (task.placed && !task.preempted && !this.lost.has(task))) continue;
      const plannedStart = Math.min(start, starts.get(task)?.plannedStart ?? Infinity);
      starts.set(task, { plannedStart, latestStart: plannedStart + task.view.deadline - end });
    }
    for (const [task, goneBy] of this.#victimsGoneBy()) {
      const start = starts.get(task);
      if (start) starts.set(task, { ...start, plannedStart: Math.max(start.plannedStart, goneBy), preempts: true });
    }
    return starts;
  }

  /** By the task that they are being stopped for. A booking may hope that they stop sooner, and a forecast does not. */
  #victimsGoneBy(): Map<TaskState, number> {
    const { pass, preemptors } = this.backlog;
    const stopping = this.timetable.leaving.size > 0;
    const goneBy = new Map([...preemptors].flatMap((task) => (stopping && !task.placed ? [[task, pass.now]] : [])));
    for (const { victim, preemptor, at } of this.preemptions) {
      if (!victim.underWay || at > pass.now) continue;
      const { task } = preemptor;
      goneBy.set(task, Math.max(goneBy.get(task) ?? -Infinity, pass.now + victim.task.view.gracePeriod));
    }
    return goneBy;
  }

  #book({ entry, key }: Ranked): void {
    const { run, found } = this.#find(entry);
    const fit = found && this.#check ? this.#check.confirm(run, found) : found;
    if (fit?.start !== found?.start) this.blocked.add(entry.task);
    if (fit !== undefined && (entry.late || isInTime(fit, entry)))
      this.#note(entry, this.timetable.book(entry.task, fit, entry.length));
    else if (entry.late || !this.#makeRoom(entry)) this.#putOff(entry, fit === undefined && found ? key : undefined);
  }

  /** A task that is blocked until no one knows when keeps its `key`, but holds no slot against any other. */
  #putOff(entry: Entry, key: number | undefined): void {
    if (key !== undefined) {
      const from = Math.max(entry.from, this.#check?.nextChange() ?? Infinity);
      this.#queue.push({ entry: { ...entry, from }, rank: RANKS.blocked, key });
    } else if (entry.late) {
      this.lost.add(entry.task);
    } else {
      this.#giveUp(entry);
    }
  }

  #giveUp(entry: Entry): void {
    this.givenUp.add(entry.task);
    this.#queue.push(this.#ranked(this.#asLate(entry)));
  }

  /** Gives up tasks of a lower priority for it. It may be in time only in the next round, which closes the gaps. */
  #outrank(entry: Entry): boolean {
    const cancelled = this.#victims.cancelBelow(entry.task);
    for (const other of cancelled) this.#giveUp(other);
    const fit = cancelled.length > 0 ? this.timetable.earliest(entry) : undefined;
    if (fit !== undefined) this.#note(entry, this.timetable.book(entry.task, fit, entry.length));
    return fit !== undefined;
  }

  #bookBlocked(entry: Entry): void {
    const fit = this.timetable.earliest(entry);
    if (fit !== undefined) this.#note(entry, this.timetable.book(entry.task, fit, entry.length));
  }

  /** A hold stands only while it costs the task nothing. */
  #find(entry: Entry): { run: Run; found: Fit | undefined } {
    const { task, length, late } = entry;
    const before = bookedBefore(entry, this.order);
    const held = { task, length, from: late ? -Infinity : this.backlog.holdsUntil(task) };
    const found = held.from > entry.from ? this.timetable.earliestLike(held, before) : undefined;
    return isInTime(found, entry)
      ? { run: held, found }
      : { run: entry, found: this.timetable.earliestLike(entry, before) };
  }

  #entryOf(task: TaskState): Entry {
    const { now } = this.backlog.pass;
    const from = Math.max(now, task.release, this.timetable.leaving.get(task.id) ?? now);
    const entry = { task, from, length: task.declaredLeft, late: false, latest: task.latestFeasibleStart };
    // A preemptor's victims may be gone sooner than they had to be.
    const givenUp = this.givenUp.has(task) && !this.backlog.preemptors.has(task);
    return entry.latest < from || givenUp ? this.#asLate(entry) : entry;
  }

  #entryUnderWay({ task, start, end }: Booking): Entry {
    const late = end > task.view.deadline || this.givenUp.has(task);
    const latest = late ? this.turns.peek(task) : task.latestFeasibleStart;
    return { task, from: start, length: task.declaredLeft, late, latest };
  }

  #asLate({ task, from, length }: Entry): Entry {
    return { task, from, length, late: true, latest: this.turns.of(task) };
  }

  #ranked(entry: Entry): Ranked {
    const { preemptors, pass } = this.backlog;
    const place = ranked(entry, this.order, pass.now);
    return preemptors.has(entry.task) ? { ...place, rank: RANKS.first } : place;
  }

  #note(entry: Entry, booking: Booking, madeRoom = false): void {
    const { task, late } = entry;
    // A preemptor whose victims took too long has no deadline left to keep others waiting for.
    const firm = madeRoom || (this.backlog.preemptors.has(task) && (booking.underWay || !late));
    if (!booking.underWay) this.bookings.push(booking);
    if (booking.end > task.view.deadline) this.lost.add(task);
    else this.lost.delete(task);
    if (!firm) this.#victims.add({ entry, booking });
  }

  #makeRoom(entry: Entry): boolean {
    const displacement = this.#victims.giveWayTo(entry, !this.order.patient.has(entry.task));
    if (displacement === undefined) return this.#outrank(entry);
    const { booking: preemptor } = displacement;
    this.#note(entry, preemptor, true);
    for (const { booked, rest, lost } of displacement.victims) {
      const { booking: victim } = booked;
      if (victim.underWay || victim.end > victim.start)
        this.preemptions.push({ victim, preemptor, at: victim.end - victim.task.view.gracePeriod });
      if (lost && !rest.late) this.givenUp.add(victim.task);
      this.#queue.push(this.#ranked(rest.late || lost ? this.#asLate(rest) : rest));
    }
    return true;
  }
}
