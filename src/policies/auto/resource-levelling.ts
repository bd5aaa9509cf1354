import { totalWidth, width } from '../../model/job.js';
import { outgrowsAt, type DemandBound } from '../../optimum/demand-bound.js';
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
import { Backfill, heldUntil, type Hold } from './backfill.js';
import { backlogOf, loadOf, unusedOf } from './backlog.js';
import type { Constants } from './constants.js';
import { Reservations, type Bounds } from './reservations.js';
import { RunSet } from './run-set.js';
import { WorkloadStats } from './workload-stats.js';

/** The level stays within this many times the optimum. */
const GUARD_FACTOR = 4;
/** From these shares of the pool's capacity on, it could not grow to meet a burst, so the level is all of it. */
const NEAR_CAP = { optimum: 2 / 5, load: 1 / 2 };
const HOLD_WHEN_FULL: Hold = { heldFrom: 3 / 2, letGoAhead: 3 / 4 };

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
  #backfill: Backfill | undefined;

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
    const unreserved = this.#reserve(input);
    const { backlog, rejected } = this.#admitPreemptible(input);

    const needed = Math.max(
      this.#reservations.level,
      backlog?.slots ?? 0,
      this.#isNearCap(input) ? capacity.maxSlots : 0,
    );
    const decision = this.#choose(input, wholeNodes(needed, capacity.slotsPerNode), backlog);
    this.#stats.recordRunning(decision.run, Math.min(totalWidth(decision.run), capacity.maxSlots), now);
    return { decision, rejected: [...unreserved, ...rejected] };
  }

  memory(): PolicyMemory {
    return this.#stats.memory();
  }

  holdsUntil(task: Task): number {
    return this.#backfill?.holdsUntil(task) ?? -Infinity;
  }

  /** A full pool goes by declared durations. */
  holdsWhenFull(task: Task): number {
    const declared = { preemptible: task.preemptible, remaining: task.remaining + unusedOf(task) };
    return heldUntil(declared, latestStart(task), this.#stats.typicalLaxity, HOLD_WHEN_FULL);
  }

  /** The optimum is rounded up, which is much in a small pool. There the present load decides a close call. */
  #isNearCap({ optimum, capacity: { maxSlots }, now }: PolicyInput): boolean {
    if (optimum - 1 >= NEAR_CAP.optimum * maxSlots) return true;
    const high = NEAR_CAP.load * maxSlots;
    const tasks = [...this.#reservations.tasks, ...this.#preemptible];
    // The optimum leaves out what tasks are not expected to use, and so says nothing of that.
    const mayBeHigh = optimum >= high || (totalWidth(tasks) >= high && tasks.some((task) => unusedOf(task) > 0));
    return mayBeHigh && loadOf(tasks, now) >= high;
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
    const tasks = [...this.#preemptible, ...arrived].filter((task) => task.preemptible && !task.ended);
    this.#preemptible = tasks;
    if (tasks.length === 0) return { rejected: [] };
    const reserved = this.#reservations.tasks.filter(({ release }) => release <= now);
    if (totalWidth(tasks) + totalWidth(reserved) <= this.#bounds(input).floor) return { rejected: [] };

    const backlogWith = (count: number): DemandBound => backlogOf(reserved.concat(tasks.slice(0, count)), now);
    const whole = backlogWith(tasks.length);
    if (whole.slots > this.#bounds(input).ceiling) this.#needsMore(tasks, optimum);
    const { ceiling } = this.#bounds(input);
    if (whole.slots <= ceiling) return { backlog: whole, rejected: [] };
    let [fitting, tooMany] = [0, tasks.length];
    while (tooMany - fitting > 1) {
      const count = (fitting + tooMany) >> 1;
      if (backlogWith(count).slots <= ceiling) fitting = count;
      else tooMany = count;
    }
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
    this.#backfill = new Backfill(
      input,
      this.#reservations.profile,
      this.#stats.typicalLaxity,
      { level, top },
      this.constants,
    );
    const queue = this.#preemptible.length === 0 ? waiting : runSet.sorted(waiting);
    const holdEnds = this.#backfill.fill(runSet, queue);

    const run = runSet.tasks;
    const chosen = new Set(run.length === staying.length ? [] : run);
    const left = [...waiting, ...stoppable].filter((task) => !chosen.has(task));
    const nextDue = left.reduce((first, task) => Math.min(first, this.#reservations.dueAt(task)), Infinity);
    const wakeAt = Math.min(nextDue, holdEnds, backlog ? outgrowsAt(backlog, top, nextDue, now) : Infinity);
    const planned = Math.max(level, runSet.slots);
    return { run, opened: left.length + run.length === 0 ? 0 : planned, planned, wakeAt };
  }

  #group(now: number): Groups {
    const groups: Groups = { staying: [], stoppable: [], due: [], waiting: [] };
    for (const task of this.#reservations.tasks) {
      if (task.running) groups.staying.push(task);
      else if (this.#reservations.isDue(task, now)) groups.due.push(task);
      else if (task.release <= now) groups.waiting.push(task);
    }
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
