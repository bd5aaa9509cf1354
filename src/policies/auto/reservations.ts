import { fewest } from '../../model/fewest.js';
import { width } from '../../model/job.js';
import { SortedList } from '../../model/sorted-list.js';
import { byDeadline } from '../edf.js';
import type { Task } from '../policy.js';
import { backlogOf } from './backlog.js';
import { dueAt, reservationOrder, ResourceProfile, unreserved, type Reservation } from './resource-profile.js';

/** A token bucket: each try at a new profile takes a token for each task, so that a backlog cannot slow every pass. */
const TOKENS = { most: 20_000, perPass: 50, perSecond: 2 };
/** Of a larger backlog only so many move, those that would start first, so that it cannot slow one pass either. */
const MOST_MOVED = 2_000;

/** The level is never below `floor`, and a task is rejected rather than take it above `ceiling`. */
export interface Bounds {
  readonly floor: number;
  readonly ceiling: number;
}

/**
 * A start for every task that cannot be preempted, on as low a level as was found. A profile that works is kept
 * until a better one is, so a task that was let in never raises the level later.
 */
export class Reservations {
  level = 0;
  running: Reservation[] = [];
  /** The others in order of arrival, in which they are far quicker to walk. Some may not be released yet. */
  waiting: Reservation[] = [];
  readonly profile = new ResourceProfile();
  readonly #byDeadline = new SortedList<Reservation>((a, b) => byDeadline(a.task, b.task));
  readonly #byTask = new Map<Task, Reservation>();
  #tokens = TOKENS.most;
  #now: number | undefined;

  get tasks(): Task[] {
    return this.running.concat(this.waiting).map(({ task }) => task);
  }

  /** Those that wait, by deadline. */
  get queue(): readonly Reservation[] {
    return this.#byDeadline.items;
  }

  of(task: Task): Reservation {
    return this.#byTask.get(task) ?? unreserved(task);
  }

  /** Takes in new tasks and what has become of the others. Returns the new ones that do not fit. */
  update(tasks: readonly Task[], bounds: Bounds, now: number): Task[] {
    this.#tokens = Math.min(TOKENS.most, this.#tokens + TOKENS.perPass + TOKENS.perSecond * (now - (this.#now ?? now)));
    this.#now = now;
    const delayed = this.#advance(now);
    this.level = Math.max(this.level, bounds.floor);

    const added = tasks.map(unreserved);
    const left = added.toSorted(reservationOrder).filter((each) => !this.#reserve(each, this.level, now));
    for (const reservation of added) this.#byTask.set(reservation.task, reservation);
    this.#list(added, now);
    if (left.length === 0 && !delayed) {
      if (this.level > bounds.floor && this.#tokens > TOKENS.most / 2) this.#lower(bounds.floor, now);
      return [];
    }
    const allowed = this.#tokens > 0 || left.length > this.#byTask.size / 100;
    if (allowed && this.#rebuild(bounds.floor, Math.max(this.level, bounds.ceiling), now)) return [];
    return this.withdraw(left.filter((each) => !this.#raiseFor(each, bounds.ceiling, now)).map(({ task }) => task));
  }

  /** Takes out those of the tasks that it has and that still wait, and returns them. */
  withdraw(tasks: readonly Task[]): Task[] {
    const withdrawn = tasks.flatMap((task) => (task.running ? [] : (this.#byTask.get(task) ?? [])));
    if (withdrawn.length === 0) return [];
    const gone = new Set(withdrawn);
    this.running = this.running.filter((reservation) => !gone.has(reservation));
    this.waiting = this.waiting.filter((reservation) => !gone.has(reservation));
    this.#byDeadline.remove(withdrawn);
    for (const reservation of gone) this.#drop(reservation);
    return [...gone].map(({ task }) => task);
  }

  /** Says whether a task's reservation has begun while its slots are still taken, by an overrun or a late node. */
  #advance(now: number): boolean {
    const { waiting } = this;
    const left: Reservation[] = [];
    let [kept, dueSlots] = [0, 0];
    for (const reservation of waiting) {
      const { task } = reservation;
      if (task.ended || task.running) {
        left.push(reservation);
        continue;
      }
      if (left.length > 0) waiting[kept] = reservation;
      kept++;
      if (isDue(reservation, now)) dueSlots += width(task);
    }
    waiting.length = kept;
    this.#byDeadline.remove(left);

    const others = this.running.concat(left);
    this.running = [];
    this.#list(others, now);
    return dueSlots > 0 && dueSlots + slotsOf(this.running) > this.level;
  }

  #list(reservations: readonly Reservation[], now: number): void {
    const waiting: Reservation[] = [];
    for (const reservation of reservations) {
      if (reservation.task.ended) {
        this.#drop(reservation);
      } else if (reservation.task.running) {
        this.profile.reserve(reservation, now);
        this.running.push(reservation);
      } else {
        waiting.push(reservation);
        this.waiting.push(reservation);
      }
    }
    this.#byDeadline.add(waiting);
  }

  #drop(reservation: Reservation): void {
    this.profile.cancel(reservation);
    this.#byTask.delete(reservation.task);
  }

  #reserve(reservation: Reservation, level: number, now: number): boolean {
    if (!reservation.task.running) return this.profile.reserveLatest(reservation, level, now);
    this.profile.reserve(reservation, now);
    return true;
  }

  #raiseFor(reservation: Reservation, ceiling: number, now: number): boolean {
    for (let level = this.level; level <= ceiling; level++) {
      if (!this.#reserve(reservation, level, now)) continue;
      this.level = level;
      return true;
    }
    return false;
  }

  #lower(floor: number, now: number): void {
    // While more than that run, a lower level could start nothing less.
    if (slotsOf(this.running) >= this.level || this.waiting.length > MOST_MOVED) return;
    const lower = this.level - 1;
    if (this.#rebuilder(this.waiting, this.running, now)(lower) && lower > floor) this.#rebuild(floor, lower - 1, now);
  }

  /** Looks for the lowest level that works: by ever longer strides upwards, then by halving. */
  #rebuild(floor: number, ceiling: number, now: number): boolean {
    const { moved, kept } = this.#movable();
    const adopt = this.#rebuilder(moved, this.running.concat(kept), now);
    const released = this.tasks.filter(({ release }) => release <= now);
    // Reservations that stay may fill the level that they were made under.
    let failed = Math.max(kept.length > 0 ? this.level : floor, backlogOf(released, now).slots) - 1;
    for (let stride = 1; ; stride *= 2) {
      if (failed >= ceiling) return false;
      const level = Math.min(failed + stride, ceiling);
      if (adopt(level)) break;
      failed = level;
    }
    fewest(failed, this.level, adopt);
    return true;
  }

  /** Those without a reservation always move. */
  #movable(): Record<'moved' | 'kept', Reservation[]> {
    if (this.waiting.length <= MOST_MOVED) return { moved: this.waiting, kept: [] };
    const cut = Float64Array.from(this.waiting, ({ start }) => start).sort()[MOST_MOVED] ?? Infinity;
    const stays = ({ start }: Reservation): boolean => start >= cut && start < Infinity;
    return { moved: this.waiting.filter((each) => !stays(each)), kept: this.waiting.filter(stays) };
  }

  #rebuilder(moved: readonly Reservation[], kept: readonly Reservation[], now: number): (level: number) => boolean {
    const rebuild = this.profile.rebuilder(moved, kept, now);
    return (level) => {
      this.#tokens -= moved.length + this.running.length;
      const fits = rebuild(level);
      if (fits) this.level = level;
      return fits;
    };
  }
}

export function isDue(reservation: Reservation, now: number): boolean {
  return dueAt(reservation) <= now && reservation.task.release <= now;
}

function slotsOf(reservations: readonly Reservation[]): number {
  return reservations.reduce((slots, { task }) => slots + width(task), 0);
}
