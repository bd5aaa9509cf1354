import { width } from '../../model/job.js';
import { byDeadline } from '../edf.js';
import { latestStart, type Task } from '../policy.js';
import { backlogOf } from './backlog.js';
import { reservationOrder, ResourceProfile } from './resource-profile.js';

/** A token bucket: a new profile takes a token for each task, so that a large backlog cannot slow every pass. */
const TOKENS = { most: 20_000, perPass: 50, perSecond: 2 };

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
  /** By deadline. Some may not be released yet. */
  tasks: Task[] = [];
  profile = new ResourceProfile();
  #tokens = TOKENS.most;
  #now: number | undefined;

  /** Takes in new tasks and what has become of the others. Returns the new ones that do not fit. */
  update(added: readonly Task[], bounds: Bounds, now: number): Task[] {
    this.#tokens = Math.min(TOKENS.most, this.#tokens + TOKENS.perPass + TOKENS.perSecond * (now - (this.#now ?? now)));
    this.#now = now;
    const delayed = this.#advance(now);
    this.level = Math.max(this.level, bounds.floor);

    const unreserved = added.toSorted(reservationOrder).filter((task) => !this.#reserve(task, this.level, now));
    if (added.length > 0) this.tasks = [...this.tasks, ...added].sort(byDeadline);
    if (unreserved.length === 0 && !delayed) {
      if (this.level > bounds.floor && this.#tokens > TOKENS.most / 2) this.#lower(bounds.floor, now);
      return [];
    }
    const allowed = this.#tokens > 0 || unreserved.length > this.tasks.length / 100;
    if (allowed && this.#rebuild(bounds.floor, Math.max(this.level, bounds.ceiling), now)) return [];

    const rejected = new Set(unreserved.filter((task) => !this.#raiseFor(task, bounds.ceiling, now)));
    if (rejected.size > 0) this.tasks = this.tasks.filter((task) => !rejected.has(task));
    return [...rejected];
  }

  /** Takes out those of the tasks that it has and that still wait, and returns them. */
  withdraw(tasks: readonly Task[]): Task[] {
    const waiting = new Set(tasks.filter((task) => !task.running && this.profile.startOf(task) < Infinity));
    if (waiting.size > 0) this.tasks = this.tasks.filter((task) => !waiting.has(task));
    for (const task of waiting) this.profile.cancel(task);
    return [...waiting];
  }

  /** When the task must start. */
  dueAt(task: Task): number {
    return Math.min(this.profile.startOf(task), latestStart(task));
  }

  isDue(task: Task, now: number): boolean {
    return this.dueAt(task) <= now && task.release <= now;
  }

  /** Says whether a task's reservation has begun while its slots are still taken, by an overrun or a late node. */
  #advance(now: number): boolean {
    let kept = 0;
    let load = 0;
    let due = false;
    for (const task of this.tasks) {
      if (task.ended) {
        this.profile.cancel(task);
        continue;
      }
      this.tasks[kept++] = task;
      if (task.running) this.profile.reserve(task, now);
      else if (this.isDue(task, now)) due = true;
      else continue;
      load += width(task);
    }
    this.tasks.length = kept;
    return due && load > this.level;
  }

  #reserve(task: Task, level: number, now: number): boolean {
    if (!task.running) return this.profile.reserveLatest(task, level, now);
    this.profile.reserve(task, now);
    return true;
  }

  #raiseFor(task: Task, ceiling: number, now: number): boolean {
    for (let level = this.level; level <= ceiling; level++) {
      if (!this.#reserve(task, level, now)) continue;
      this.level = level;
      return true;
    }
    return false;
  }

  #lower(floor: number, now: number): void {
    let running = 0;
    for (const task of this.tasks) if (task.running) running += width(task);
    // While more than that run, a lower level could start nothing less.
    if (running >= this.level) return;
    const lower = this.level - 1;
    if (this.#adopt(lower, now) && lower > floor) this.#rebuild(floor, lower - 1, now);
  }

  /** Looks for the lowest level that works: by ever longer strides upwards, then by halving. */
  #rebuild(floor: number, ceiling: number, now: number): boolean {
    const released = this.tasks.filter(({ release }) => release <= now);
    let failed = Math.max(floor, backlogOf(released, now).slots) - 1;
    for (let stride = 1; ; stride *= 2) {
      if (failed >= ceiling) return false;
      const level = Math.min(failed + stride, ceiling);
      if (this.#adopt(level, now)) break;
      failed = level;
    }
    while (this.level - failed > 1) {
      const level = Math.floor((failed + this.level) / 2);
      if (!this.#adopt(level, now)) failed = level;
    }
    return true;
  }

  #adopt(level: number, now: number): boolean {
    this.#tokens -= this.tasks.length;
    const profile = ResourceProfile.build(this.tasks, level, now);
    if (profile !== undefined) [this.profile, this.level] = [profile, level];
    return profile !== undefined;
  }
}
