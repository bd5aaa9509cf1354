import { width } from '../../model/job.js';
import { MINUTE } from '../../model/time.js';
import { tryPlace, type PolicyInput, type Task } from '../policy.js';
import type { Constants } from './constants.js';
import type { ResourceProfile } from './resource-profile.js';
import type { RunSet } from './run-set.js';

export type Hold = Pick<Constants, 'heldFrom' | 'letGoAhead'>;

/** However little laxity arrivals have, no shorter task is held back, and none is let go later. */
const SHORTEST_HOLD = 30 * MINUTE;

/** The slots that tasks may fill before they must: `level`, or `top` for those that can be preempted. */
export interface Levels {
  readonly level: number;
  readonly top: number;
}

/** Decides, at one moment, which tasks start before they have to. */
export class Backfill {
  constructor(
    private readonly input: PolicyInput,
    private readonly profile: ResourceProfile,
    private readonly typicalLaxity: number,
    private readonly levels: Levels,
    private readonly constants: Constants,
  ) {}

  /** Adds tasks from the queue, in order, and returns when one that was held back may start. */
  fill(runSet: RunSet, queue: readonly Task[]): number {
    const { now, capacity } = this.input;
    let wakeAt = Infinity;
    for (const task of queue) {
      if (runSet.slots >= this.levels.top && !runSet.outranksAny(task)) break;
      const holdEnds = this.holdsUntil(task);
      if (holdEnds > now && runSet.slots + width(task) > capacity.minSlots) wakeAt = Math.min(wakeAt, holdEnds);
      else this.#tryAdd(task, runSet);
    }
    return wakeAt;
  }

  holdsUntil(task: Task): number {
    return heldUntil(task, this.profile.startOf(task), this.typicalLaxity, this.constants);
  }

  #tryAdd(task: Task, runSet: RunSet): void {
    const { now, capacity } = this.input;
    const level = task.preemptible ? this.levels.top : this.levels.level;
    const fits = runSet.slots + width(task) <= level;
    if (!fits && !runSet.outranksAny(task)) return;
    if (!task.preemptible && !this.profile.canAdvance(task, level, now)) return;
    const placed =
      (fits && tryPlace(capacity, task, level, this.#sharedUntil(task, runSet))) ||
      (runSet.outranksAny(task) && runSet.preemptFor(task, capacity, { slotLimit: level, due: false }));
    if (!placed) return;
    if (!task.preemptible) this.profile.reserve(task, now);
    runSet.add(task);
  }

  /** A small task that far outlasts the others on its node would keep a large one off it. */
  #sharedUntil(task: Task, runSet: RunSet): number | undefined {
    const { now, capacity } = this.input;
    if (runSet.slots + width(task) <= capacity.minSlots) return undefined;
    return now + Math.min(task.remaining / this.constants.outlastFactor, task.remaining - SHORTEST_HOLD);
  }
}

/** A long task with time to spare would hold its slots through many arrivals that have less. */
export function heldUntil(
  task: Pick<Task, 'preemptible' | 'remaining'>,
  dueAt: number,
  typicalLaxity: number,
  hold: Hold,
): number {
  const seconds = (times: number): number => Math.max(Math.round(times * typicalLaxity), SHORTEST_HOLD);
  return task.preemptible || task.remaining <= seconds(hold.heldFrom) ? -Infinity : dueAt - seconds(hold.letGoAhead);
}
