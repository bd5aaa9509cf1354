import { fewest } from '../../model/fewest.js';
import { totalWidth, width } from '../../model/job.js';
import type { DemandBound } from '../../optimum/block.js';
import { outgrowsAt } from '../../optimum/demand-bound.js';
import { byDeadline } from '../edf.js';
import {
  latestStart,
  laxity,
  tryPlace,
  type Decision,
  type PolicyInput,
  type PolicyMemory,
  type PolicySetup,
  type Task,
} from '../policy.js';
import { Backfill, Hold } from './backfill.js';
import { backlogOf, unusedOf } from './backlog.js';
import type { Constants } from './constants.js';
import { isNearCap } from './near-cap.js';
import { isDue, Reservations, type Bounds } from './reservations.js';
import { dueAt, type Reservation } from './resource-profile.js';
import { RunSet } from './run-set.js';
import { WorkloadStats } from './workload-stats.js';

/** The level stays within this many times the optimum. */
const GUARD_FACTOR = 4;
/** In the typical laxity of arrivals. */
const HOLD_WHEN_FULL = { from: 3 / 2, ahead: 3 / 4 };

type Groups = Record<'staying' | 'stoppable' | 'due' | 'waiting', Task[]>;

/**
 * Keeps a level of busy slots: what the peak will reach anyway, or more if the backlog needs it. Tasks start when
 * they must, and before that in order of deadline while they fit under the level. See docs/auto.md.
 */
export class ResourceLevelling {
  readonly #stats: WorkloadStats;
  readonly #reservations = new Reservations();
  #preemptible: Task[] = [];
  /** Announced tasks that have a reservation, until they arrive. */
  readonly #expected = new WeakSet<Task>();
  #widest = 1;
  #hold: Hold | undefined;

  constructor(
    setup: PolicySetup,
    private readonly constants: Constants,
  ) {
    this.#stats = new WorkloadStats(setup, constants.urgentLaxity);
  }

  /** `rejected` are the tasks that it will not run, since they would take the level too high. */
  decide(input: PolicyInput): { decision: Decision; rejected: Task[] } {
    const { now, arrived, capacity } = input;
    for (const task of arrived) {
      this.#stats.recordArrival(task);
      this.#widest = Math.max(this.#widest, width(task));
    }
    const tooMany = this.#reserve(input);
    const { backlog, rejected } = this.#admitPreemptible(input);

    const needed = Math.max(
      this.#reservations.level,
      backlog?.slots ?? 0,
      isNearCap(input, () => this.#reservations.tasks.concat(this.#preemptible)) ? capacity.maxSlots : 0,
    );
    const decision = this.#choose(input, wholeNodes(needed, capacity.slotsPerNode), backlog);
    this.#stats.recordRunning(decision.run, Math.min(totalWidth(decision.run), capacity.maxSlots), now);
    return { decision, rejected: [...tooMany, ...rejected] };
  }

  memory(): PolicyMemory {
    return this.#stats.memory();
  }

  holdsUntil(task: Task): number {
    return this.#hold?.until(task, this.#reservations.of(task).start) ?? -Infinity;
  }

  /** A full pool goes by declared durations. */
  holdsWhenFull(task: Task): number {
    const declared = { preemptible: task.preemptible, remaining: task.remaining + unusedOf(task) };
    const { typicalLaxity } = this.#stats;
    const hold = new Hold(HOLD_WHEN_FULL.from * typicalLaxity, HOLD_WHEN_FULL.ahead * typicalLaxity);
    return hold.until(declared, latestStart(task));
  }

  /** What the guard's factor applies to. */
  #least(optimum: number): number {
    return Math.max(optimum, this.#widest, this.#stats.need);
  }

  /** The optimum is of the real windows. Margins and unused limits narrow them, so the tasks may need far more. */
  #needsMore(tasks: readonly Task[], optimum: number): boolean {
    return this.#stats.recordNeed([...this.#reservations.tasks, ...tasks], this.#least(optimum));
  }

  #bounds({ optimum, capacity }: PolicyInput): Bounds {
    const { peak, headroom } = this.#stats;
    const ceiling = Math.max(GUARD_FACTOR * this.#least(optimum), capacity.minSlots);
    const free = Math.max(optimum, Math.min(peak - headroom, ceiling), capacity.minSlots);
    return { floor: Math.min(wholeNodes(free, capacity.slotsPerNode), capacity.maxSlots), ceiling };
  }

  #reserve(input: PolicyInput): Task[] {
    const { now, arrived, announced, revised = [], optimum } = input;
    const added = [...arrived, ...announced].filter((task) => !task.preemptible && !this.#expected.has(task));
    added.push(...this.#reservations.withdraw(revised));
    for (const task of announced) this.#expected.add(task);
    let rejected = this.#reservations.update(added, this.#bounds(input), now);
    if (rejected.length > 0 && this.#needsMore(rejected, optimum))
      rejected = this.#reservations.update(rejected, this.#bounds(input), now);
    // An announced task is tried again when it arrives.
    for (const task of rejected) this.#expected.delete(task);
    return rejected.filter(({ release }) => release <= now);
  }

  #admitPreemptible(input: PolicyInput): { backlog?: DemandBound; rejected: Task[] } {
    const { now, arrived, optimum } = input;
    const tasks = this.#preemptible.concat(arrived).filter((task) => task.preemptible && !task.ended);
    this.#preemptible = tasks;
    if (tasks.length === 0) return { rejected: [] };
    const reserved = this.#reservations.tasks.filter(({ release }) => release <= now);
    if (totalWidth(tasks) + totalWidth(reserved) <= this.#bounds(input).floor) return { rejected: [] };

    const backlogWith = (count: number): DemandBound => backlogOf(reserved.concat(tasks.slice(0, count)), now);
    const whole = backlogWith(tasks.length);
    if (whole.slots > this.#bounds(input).ceiling) this.#needsMore(tasks, optimum);
    const { ceiling } = this.#bounds(input);
    if (whole.slots <= ceiling) return { backlog: whole, rejected: [] };
    const fitting = fewest(0, tasks.length, (count) => backlogWith(count).slots > ceiling) - 1;
    return { backlog: backlogWith(fitting), rejected: tasks.splice(fitting) };
  }

  #choose(input: PolicyInput, level: number, backlog: DemandBound | undefined): Decision {
    const { now, capacity } = input;
    const { staying, stoppable, due, waiting } = this.#group(now);
    // A preemptible task can give its slot back, so it needs to leave no headroom.
    const pastPeak = Math.min(Math.max(this.#stats.peak, this.#widest), GUARD_FACTOR * this.#least(input.optimum));
    const top = this.#preemptible.length === 0 ? level : Math.max(level, wholeNodes(pastPeak, capacity.slotsPerNode));

    const runSet = new RunSet(stoppable, now, this.constants);
    for (const task of staying) runSet.add(task);
    for (const task of due) {
      const fits = runSet.slots + width(task) <= top && tryPlace(capacity, task, stoppable.length > 0 ? top : Infinity);
      if (!fits && stoppable.length > 0) runSet.preemptFor(task, capacity, { slotLimit: top, due: true });
      runSet.add(task);
    }
    const { profile, queue: reserved } = this.#reservations;
    const backfill = new Backfill(input, profile, runSet, { level, top, outlastFactor: this.constants.outlastFactor });
    const held = this.constants.hold * this.#stats.typicalLaxity;
    this.#hold = new Hold(held, held);
    const queue = this.#preemptible.length === 0 ? reserved : this.#byRank(runSet, waiting, now);
    const holdEnds = backfill.fill(queue, this.#hold);

    const run = runSet.tasks;
    const nextDue = this.#nextDue(run, now);
    const wakeAt = Math.min(nextDue, holdEnds, backlog ? outgrowsAt(backlog, top, nextDue, now) : Infinity);
    const planned = Math.max(level, runSet.slots);
    return { run, opened: run.length === 0 && nextDue === Infinity ? 0 : planned, planned, wakeAt };
  }

  *#byRank(runSet: RunSet, preemptible: readonly Task[], now: number): Generator<Reservation> {
    const reserved = this.#reservations.waiting.filter((each) => each.task.release <= now && !isDue(each, now));
    for (const task of runSet.ordered(reserved.map(({ task }) => task).concat(preemptible)))
      yield this.#reservations.of(task);
  }

  /** When the first of the released tasks that are left out must start. */
  #nextDue(run: readonly Task[], now: number): number {
    let first = Infinity;
    for (const reservation of this.#reservations.waiting) {
      const time = dueAt(reservation);
      if (time > now && time < first && reservation.task.release <= now) first = time;
    }
    const chosen = new Set(this.#preemptible.length === 0 ? [] : run);
    for (const task of this.#preemptible) if (latestStart(task) < first && !chosen.has(task)) first = latestStart(task);
    return first;
  }

  #group(now: number): Groups {
    const groups: Groups = { staying: [], stoppable: [], due: [], waiting: [] };
    for (const { task } of this.#reservations.running) groups.staying.push(task);
    for (const reservation of this.#reservations.waiting)
      if (isDue(reservation, now)) groups.due.push(reservation.task);
    groups.due.sort(byDeadline);
    for (const task of this.#preemptible) {
      const urgent = task.pinned || laxity(task, now) <= 0;
      if (task.running) groups[urgent ? 'staying' : 'stoppable'].push(task);
      else groups[urgent ? 'due' : 'waiting'].push(task);
    }
    return groups;
  }
}

function wholeNodes(slots: number, slotsPerNode: number): number {
  return Math.ceil(slots / slotsPerNode) * slotsPerNode;
}
