import { width } from '../../model/job.js';
import { MINUTE } from '../../model/time.js';
import { tryPlace, type PolicyInput, type Task } from '../policy.js';
import type { Constants } from './constants.js';
import { isDue } from './reservations.js';
import type { Reservation, ResourceProfile } from './resource-profile.js';
import type { RunSet } from './run-set.js';

/** However little laxity arrivals have, no shorter task is held back, and none is let go later. */
const SHORTEST_HOLD = 30 * MINUTE;
/** Once so many tasks have found no room, the rest of the queue waits for the next pass. */
const MOST_REFUSED = 2_000;

/** A long task with time to spare would hold its slots through many arrivals that have less. */
export class Hold {
  readonly #from: number;
  readonly #ahead: number;

  /** Tasks that run longer than `from` are held until `ahead` before they are due. */
  constructor(from: number, ahead: number) {
    this.#from = Math.max(Math.round(from), SHORTEST_HOLD);
    this.#ahead = Math.max(Math.round(ahead), SHORTEST_HOLD);
  }

  until({ preemptible, remaining }: Pick<Task, 'preemptible' | 'remaining'>, dueAt: number): number {
    return preemptible || remaining <= this.#from ? -Infinity : dueAt - this.#ahead;
  }
}

export interface Limits extends Pick<Constants, 'outlastFactor'> {
  /** The slots that tasks may fill before they must. */
  readonly level: number;
  /** The same for those that can be preempted. */
  readonly top: number;
}

/** Decides, at one moment, which tasks start before they have to. */
export class Backfill {
  /** By width, when the profile was found to be too full for it. That holds until the profile changes. */
  readonly #fullAt = new Map<number, number>();

  constructor(
    private readonly input: PolicyInput,
    private readonly profile: ResourceProfile,
    private readonly runSet: RunSet,
    private readonly limits: Limits,
  ) {}

  /** Adds tasks from the queue, in order, and returns when one that was held back may start. */
  fill(queue: Iterable<Reservation>, hold: Hold): number {
    const { now, capacity } = this.input;
    const { runSet } = this;
    let [wakeAt, refused] = [Infinity, 0];
    for (const reservation of queue) {
      const { task, start } = reservation;
      if (task.release > now || isDue(reservation, now)) continue;
      if (refused >= MOST_REFUSED || (runSet.slots >= this.limits.top && !runSet.outranksAny(task))) break;
      const holdEnds = hold.until(task, start);
      if (holdEnds > now && runSet.slots + width(task) > capacity.minSlots) wakeAt = Math.min(wakeAt, holdEnds);
      else if (!this.#tryAdd(reservation)) refused++;
    }
    return wakeAt;
  }

  #tryAdd(reservation: Reservation): boolean {
    const { now, capacity } = this.input;
    const { runSet } = this;
    const { task } = reservation;
    const level = task.preemptible ? this.limits.top : this.limits.level;
    const fits = runSet.slots + width(task) <= level;
    if (!fits && !runSet.outranksAny(task)) return false;
    if (!task.preemptible && !this.#canAdvance(reservation)) return false;
    const placed =
      (fits && tryPlace(capacity, task, level, this.#sharedUntil(task))) ||
      (runSet.outranksAny(task) && runSet.preemptFor(task, capacity, { slotLimit: level, due: false }));
    if (!placed) return false;
    runSet.add(task);
    if (!task.preemptible) {
      this.profile.reserve(reservation, now);
      this.#fullAt.clear();
    }
    return true;
  }

  /** Whether the task could start now and leave every other reservation as it is. */
  #canAdvance({ task, start }: Reservation): boolean {
    const { now } = this.input;
    const until = Math.min(start, now + task.remaining);
    const known = this.#fullAt.get(width(task));
    if (known !== undefined) return known >= until;
    const fullAt = this.profile.firstFull(width(task), this.limits.level, now, until);
    if (fullAt !== undefined) this.#fullAt.set(width(task), fullAt);
    return fullAt === undefined;
  }

  /** A small task that far outlasts the others on its node would keep a large one off it. */
  #sharedUntil(task: Task): number | undefined {
    const { now, capacity } = this.input;
    if (this.runSet.slots + width(task) <= capacity.minSlots) return undefined;
    return now + Math.min(task.remaining / this.limits.outlastFactor, task.remaining - SHORTEST_HOLD);
  }
}
