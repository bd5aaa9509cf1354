import TinyQueue from 'tinyqueue';
import { width } from '../../model/job.js';
import type { Pass } from '../pass.js';
import type { TaskState } from '../task-store.js';
import { displace, freedAt, type Displacement, type Displacing } from './displace.js';
import { byWorth, priorityOf, workOf, type Booked, type Entry } from './entry.js';
import type { Booking } from './timetable.js';

/** So many of the largest bookings are tried in exchange for a task that would be late. */
const EXCHANGES_TRIED = 3;
/** The bookings that are tried for one task, and those that are looked at for all, which bounds a pass. */
const MOST_CANDIDATES = 64;
const MOST_LOOKED_AT = 300_000;

/** The bookings that can give way to a task which would be late, and which of them do. */
export class Victims {
  /** Those that are preemptible or late. */
  readonly #movable = new Set<Booked>();
  /** Those that are in time, the least worth first, and of equals the newest. */
  readonly #exchangeable = new TinyQueue<Booked>(
    [],
    (a, b) => byWorth(a.entry.task, b.entry.task) || b.entry.task.order - a.entry.task.order,
  );
  readonly #displaced = new Set<Booked>();
  #looked = 0;

  /** With `exchanges`, a task may be made late for one of its own priority that is smaller. */
  constructor(
    private readonly context: Omit<Displacing, 'mayLose'>,
    private readonly preemptors: ReadonlySet<TaskState>,
    private readonly exchanges: boolean,
  ) {}

  get movable(): number {
    return this.#movable.size;
  }

  add(booked: Booked): void {
    const { entry, booking } = booked;
    if (booking.nodes.length === 0 || freedAt(booking, { ...this.context, hopeful: true }) >= booking.end) return;
    if (entry.late || entry.task.preemptible) this.#movable.add(booked);
    if (this.exchanges && !entry.late) this.#exchangeable.push(booked);
  }

  /** Books the entry in time, in the place of others. Without `preempts`, only of those that cannot be preempted. */
  giveWayTo(entry: Entry, preempts: boolean): Displacement | undefined {
    const mayGo = ({ entry: { task } }: Booked): boolean => preempts || !task.preemptible;
    const displacement = this.#move(entry, mayGo) ?? this.#exchange(entry, mayGo);
    for (const { booked } of displacement?.victims ?? []) this.#remove(booked);
    return displacement;
  }

  /** Cancels bookings of a lower priority that add up to the task's work, though their gaps may be of no use to it. */
  cancelBelow(task: TaskState): Entry[] {
    const [cancelled, kept]: [Entry[], Booked[]] = [[], []];
    for (let freed = 0; freed < workOf(task);) {
      const least = this.#exchangeable.peek();
      if (least === undefined || !outranks(task, least.entry.task)) break;
      this.#exchangeable.pop();
      const { entry, booking } = least;
      if (this.#displaced.has(least)) continue;
      if (booking.underWay || booking.start > task.latestFeasibleStart) {
        kept.push(least);
        continue;
      }
      this.context.timetable.setEnd(booking, booking.start);
      this.#remove(least);
      cancelled.push(entry);
      freed += workOf(entry.task);
    }
    for (const booked of kept) this.#exchangeable.push(booked);
    return cancelled;
  }

  #remove(booked: Booked): void {
    this.#movable.delete(booked);
    this.#displaced.add(booked);
  }

  /** Late tasks give way first, then those with the most laxity, and last those of a lower priority that have none. */
  #move(entry: Entry, mayGo: (booked: Booked) => boolean): Displacement | undefined {
    const { pass, timetable } = this.context;
    if (this.#looked > MOST_LOOKED_AT) return undefined;
    // A turn that waits for an overdue pod may never come, and must not keep the other nodes idle meanwhile.
    const mayLose = ({ entry: { task, late }, booking }: Booked): boolean =>
      late
        ? cameBeforeDue(entry.task, task) || booking.nodes.some((node) => timetable.overdue.has(node))
        : outranks(entry.task, task);
    const laxity = ({ entry: { latest }, booking }: Booked): number => latest - booking.start;
    const candidates = [...this.#movable]
      .filter((booked) => mayHelp(booked.booking, entry, pass) && mayGo(booked))
      .filter((booked) => laxity(booked) > 0 || mayLose(booked))
      .sort((a, b) => Number(b.entry.late) - Number(a.entry.late) || laxity(b) - laxity(a))
      .slice(0, MOST_CANDIDATES + width(entry.task));
    this.#looked += this.#movable.size;
    timetable.effort += this.#movable.size;
    if (candidates.length === 0) return undefined;
    const context = { ...this.context, mayLose };
    const among = (keeps: (booked: Booked) => boolean): Displacement | undefined => {
      const some = candidates.filter(keeps);
      return some.length < candidates.length ? displace(entry, some, context) : undefined;
    };
    return (
      displace(entry, candidates, context) ??
      // A victim that runs on for as long as it can has less to make up.
      displace({ ...entry, from: entry.latest }, candidates, context) ??
      among((booked) => booked.entry.late || mayLose(booked)) ??
      among((booked) => pass.snapshot.needsBeside?.(entry.task.id, booked.entry.task.id) !== true) ??
      this.#stopInHope(entry, candidates)
    );
  }

  /** Most pods stop well within their grace periods. That is worth one try, with victims that lose nothing by it. */
  #stopInHope(entry: Entry, candidates: readonly Booked[]): Displacement | undefined {
    const { now } = this.context.pass;
    const slow = ({ booking }: Booked): boolean =>
      booking.underWay && now + booking.task.view.gracePeriod > entry.latest;
    if (entry.from > now || this.preemptors.has(entry.task) || !candidates.some(slow)) return undefined;
    return displace(entry, candidates, { ...this.context, mayLose: () => false, hopeful: true });
  }

  /** As in Moore and Hodgson's rule for one machine. */
  #exchange(entry: Entry, mayGo: (booked: Booked) => boolean): Displacement | undefined {
    const tried: Booked[] = [];
    let displacement: Displacement | undefined;
    while (displacement === undefined && tried.length < EXCHANGES_TRIED) {
      const least = this.#exchangeable.peek();
      if (least === undefined || byWorth(least.entry.task, entry.task) >= 0) break;
      this.#exchangeable.pop();
      if (this.#displaced.has(least)) continue;
      if (mayGo(least)) displacement = displace(entry, [least], { ...this.context, mayLose: () => true });
      tried.push(least);
    }
    for (const booked of tried) this.#exchangeable.push(booked);
    return displacement;
  }
}

function mayHelp(booking: Booking, { latest, length }: Entry, pass: Pass): boolean {
  return booking.underWay ? freedAt(booking, { pass, hopeful: true }) <= latest : booking.start < latest + length;
}

function outranks(task: TaskState, other: TaskState): boolean {
  return priorityOf(task) > priorityOf(other);
}

/** A late task misses its turn for those that came before it was due. They are only so many, so its wait is bounded. */
function cameBeforeDue(task: TaskState, late: TaskState): boolean {
  return task.view.release <= Math.max(late.view.deadline, late.view.release);
}
