import { firstAfter } from '../../model/time.js';
import { leadTime, type Pass } from '../pass.js';
import type { Placement } from '../placement.js';
import { overheadOf, type TaskState } from '../task-store.js';
import { placeBookings } from './booking-placer.js';
import { withoutEnded, type Order } from './order.js';
import { Schedule, type Backlog, type Preemption } from './schedule.js';
import { podsByNode } from './timetable.js';
import { Triage } from './triage.js';

/** A token bucket for triage, in a timetable's effort, so that a large backlog cannot slow every pass. */
const TOKENS = { most: 5_000_000, perPass: 20_000, perSecond: 100_000 };
/** A pass stops booking once so many tasks in a row have found no slots soon. The forecast books the rest. */
const BACKFILL_DEPTH = 500;

export interface Service {
  readonly placement: Placement;
  readonly preemptions: readonly TaskState[];
  readonly wakeAt: number;
  readonly schedule?: Schedule;
}

/** An order, and what it was found for. */
interface Settled {
  readonly order: Order;
  readonly slots: number;
  readonly nodes: number;
  /** When each task was expected to end. */
  readonly ends: Map<TaskState, number>;
}

/** Decides who has the slots when not all can. See docs/full-pool.md. */
export class Queue {
  #settled: Settled | undefined;
  readonly #turns = new Map<TaskState, number>();
  readonly #preemptors = new Set<TaskState>();
  #tokens = TOKENS.most;
  #now: number | undefined;
  /** When a search that had to be put off can be made. */
  #searchAt = Infinity;
  #addedNodesAt: number | undefined;

  serve(given: Omit<Backlog, 'turns' | 'preemptors'>): Service {
    const { pass } = given;
    for (const tasks of [this.#turns, this.#preemptors])
      for (const task of tasks.keys()) if (task.ended) tasks.delete(task);
    const backlog = { ...given, turns: this.#turns, preemptors: this.#preemptors };
    const schedule = new Schedule(backlog, this.#orderFor(backlog), 'real');
    const soon = pass.now + leadTime(pass);
    for (let passed = 0; passed < BACKFILL_DEPTH && schedule.isOpenAt(soon) && schedule.bookNext(); passed++)
      if ((schedule.bookings.at(-1)?.start ?? Infinity) <= soon) passed = 0;

    const stops = schedule.preemptions.map((each) => ({ ...each, at: stopAt(each, schedule, pass) }));
    const due = stops.filter(({ victim, at }) => victim.underWay && at <= pass.now);
    for (const { preemptor } of due) this.#preemptors.add(preemptor.task);
    const placement = placeBookings(schedule.bookings, schedule.timetable, pass);
    const wakeAt = firstAfter(pass.now, [
      nextBooking(schedule, pass),
      lastChance(schedule, pass),
      this.#keepNewNodes(placement, pass),
      this.#searchAt,
      ...stops.map(({ at }) => at),
    ]);
    return { placement, preemptions: due.map(({ victim }) => victim.task), wakeAt, schedule };
  }

  /** The order is kept for as long as all goes as it expects, so that its forecast comes true. */
  #orderFor(backlog: Backlog): Order {
    const { pass, capacity, tasks } = backlog;
    const earned = TOKENS.perPass + TOKENS.perSecond * (pass.now - (this.#now ?? pass.now));
    [this.#tokens, this.#now] = [Math.min(TOKENS.most, this.#tokens + earned), pass.now];
    const settled = this.#settled;
    const arrivals = tasks.some((task) => settled?.ends.has(task) !== true);
    const present = settled && (arrivals ? { ...settled.order, booked: undefined } : settled.order);
    const stands = settled !== undefined && !arrivals && isAsExpected(settled, backlog);
    const putOff = !stands && this.#tokens <= 0;
    this.#searchAt = putOff ? pass.now + 1 + Math.floor(-this.#tokens / TOKENS.perSecond) : Infinity;
    if (present && (stands || putOff)) return present;

    const triage = new Triage(backlog, present && withoutEnded(present));
    const { order: found, schedule } = triage.search();
    const order = { ...found, booked: schedule.runs() };
    this.#tokens -= triage.effort;
    for (const [task, turn] of schedule.turns.given) this.#turns.set(task, turn);
    const ends = new Map(tasks.map((task) => [task, Infinity]));
    for (const { task, end } of [...schedule.timetable.running, ...schedule.bookings]) ends.set(task, end);
    this.#settled = { order, slots: capacity.slots, nodes: capacity.nodes.length, ends };
    return order;
  }

  /** Should the next pass book otherwise, a node that takes no time would be added and removed without end. */
  #keepNewNodes({ placer: { added, taken } }: Placement, { snapshot, now }: Pass): number {
    if (added.length > 0) this.#addedNodesAt = now;
    if (this.#addedNodesAt !== now) return Infinity;
    const unused = snapshot.nodes.filter(({ name, idleSince }) => idleSince === now && !taken.has(name));
    for (const { name } of unused) taken.add(name);
    return unused.length > 0 ? now + 1 : Infinity;
  }
}

function isAsExpected({ slots, nodes, ends }: Settled, { pass: { now, slotsPerNode }, capacity }: Backlog): boolean {
  // Where jobs share nodes, it matters which node a booking is on, and a new one had no name.
  if (slots !== capacity.slots || (slotsPerNode > 1 && nodes < capacity.nodes.length)) return false;
  for (const [task, end] of ends) {
    if (task.ended ? end > now : now + task.declaredLeft > end) return false;
    if (task.ended) ends.delete(task);
  }
  return true;
}

/** A preemptor that also waits for a job to end has its victims stopped once that has ended, if it has the time. */
function stopAt({ victim, preemptor, at }: Preemption, { timetable, preemptions }: Schedule, pass: Pass): number {
  if (!victim.underWay || at > pass.now) return at;
  const awaited = timetable.running.filter(
    (other) =>
      other.end <= preemptor.start &&
      other.nodes.some((node) => podsByNode(preemptor.nodes).has(node)) &&
      !preemptions.some((each) => each.victim === other),
  );
  if (awaited.length === 0) return at;
  if (awaited.some(({ task }) => task.overrun !== undefined)) return Infinity;
  return preemptor.task.latestFeasibleStart - victim.task.view.gracePeriod - pass.snapshot.settings.safetyMargin;
}

/** When a task that may overrun must be stopped at the latest, for one that is booked after it to be in time. */
function lastChance({ bookings, timetable }: Schedule, { snapshot, now }: Pass): number {
  const overheads = timetable.running.map(({ task }) => (task.preemptible ? overheadOf(task, snapshot.settings) : 0));
  const longest = overheads.reduce((a, b) => Math.max(a, b), 0);
  if (longest === 0) return Infinity;
  return firstAfter(
    now,
    bookings.map(({ task, start }) => (start > now ? task.latestFeasibleStart - longest : undefined)),
  );
}

/** When a booking next begins, or needs its node ordered. */
function nextBooking({ bookings, blocked }: Schedule, pass: Pass): number {
  const times: number[] = [];
  for (const { task, start, nodes } of bookings) {
    if (blocked.has(task) && nodes.every(({ view }) => view !== undefined)) continue;
    times.push(start);
    if (nodes.some(({ view }) => view === undefined || view.occupants.length === 0)) times.push(start - leadTime(pass));
  }
  return firstAfter(pass.now, times);
}
