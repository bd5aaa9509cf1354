import { totalWidth, width } from '../../model/job.js';
import {
  latestStart,
  laxity,
  type Decision,
  type Moment,
  type PolicyMemory,
  type PolicySetup,
  type Task,
} from '../policy.js';
import { Backlog } from './backlog.js';
import { Experience } from './experience.js';
import { HeadStart } from './head-start.js';
import { LineUp } from './line-up.js';
import { Reservations, type Bounds } from './reservations.js';

/** The level stays within this many times the optimum. */
const GUARD_FACTOR = 4;

/**
 * Keeps a level of busy slots: what the peak will reach anyway, or more if the backlog needs it. Tasks start when
 * they must, and before that in order of deadline while there is room under the level. See docs/auto.md.
 */
export class Levelled {
  readonly #experience: Experience;
  readonly #reservations = new Reservations();
  #preemptible: Task[] = [];
  /** Announced tasks that have a reservation, until they arrive. */
  readonly #expected = new WeakSet<Task>();
  #widest = 1;
  #headStart: HeadStart | undefined;

  constructor(setup: PolicySetup) {
    this.#experience = new Experience(setup);
  }

  /** `refused` are the tasks that it will not run, since they would take the level too high. */
  decide(moment: Moment): { decision: Decision; refused: Task[] } {
    const { now, arrived, capacity } = moment;
    for (const task of arrived) {
      this.#experience.noteArrival(task);
      this.#widest = Math.max(this.#widest, width(task));
    }
    const bounds = this.#bounds(moment);
    const unreserved = this.#reserve(moment, bounds);
    const { backlog, shed } = this.#admitPreemptible(moment, bounds);

    const level = wholeNodes(Math.max(this.#reservations.level, backlog?.slots ?? 0), capacity.slotsPerNode);
    const decision = this.#choose(moment, level, backlog);
    this.#experience.noteRunning(decision.run, totalWidth(decision.run), now);
    return { decision, refused: [...unreserved, ...shed] };
  }

  memory(): PolicyMemory {
    return this.#experience.memory();
  }

  holdsUntil(task: Task): number {
    return this.#headStart?.holdsUntil(task) ?? -Infinity;
  }

  #bounds({ optimum, capacity }: Moment): Bounds {
    const { peak, headroom } = this.#experience;
    const ceiling = Math.max(GUARD_FACTOR * Math.max(optimum, this.#widest), capacity.minSlots);
    const free = Math.max(optimum, Math.min(peak - headroom, ceiling), capacity.minSlots);
    return { floor: Math.min(wholeNodes(free, capacity.slotsPerNode), capacity.maxSlots), ceiling };
  }

  #reserve({ now, arrived, announced }: Moment, bounds: Bounds): Task[] {
    const added = [...arrived, ...announced].filter((task) => !task.preemptible && !this.#expected.has(task));
    for (const task of announced) this.#expected.add(task);
    const refused = this.#reservations.update(added, bounds, now);
    // An announced task has another chance when it arrives.
    for (const task of refused) this.#expected.delete(task);
    return refused.filter(({ release }) => release <= now);
  }

  #admitPreemptible({ now, arrived }: Moment, { floor, ceiling }: Bounds): { backlog?: Backlog; shed: Task[] } {
    const tasks = [...this.#preemptible, ...arrived].filter((task) => task.preemptible && !task.ended);
    this.#preemptible = tasks;
    if (tasks.length === 0) return { shed: [] };
    const reserved = this.#reservations.tasks.filter(({ release }) => release <= now);
    if (totalWidth(tasks) + totalWidth(reserved) <= floor) return { shed: [] };

    const backlogOf = (count: number): Backlog => new Backlog(reserved.concat(tasks.slice(0, count)), now);
    const whole = backlogOf(tasks.length);
    if (whole.slots <= ceiling) return { backlog: whole, shed: [] };
    let [fitting, tooMany] = [0, tasks.length];
    while (tooMany - fitting > 1) {
      const count = (fitting + tooMany) >> 1;
      if (backlogOf(count).slots <= ceiling) fitting = count;
      else tooMany = count;
    }
    return { backlog: backlogOf(fitting), shed: tasks.splice(fitting) };
  }

  #choose(moment: Moment, level: number, backlog: Backlog | undefined): Decision {
    const { now, capacity } = moment;
    const { staying, yielding, due, waiting } = this.#sort(now);
    // A preemptible task can give its slot back, so it needs to leave no headroom.
    const paidFor = Math.min(
      Math.max(this.#experience.peak, this.#widest),
      GUARD_FACTOR * Math.max(moment.optimum, this.#widest),
    );
    const top = this.#preemptible.length === 0 ? level : Math.max(level, wholeNodes(paidFor, capacity.slotsPerNode));

    const lineUp = new LineUp(yielding, now);
    for (const task of staying) lineUp.add(task);
    for (const task of due) {
      const seated = lineUp.slots + width(task) <= top && capacity.seat(task, Infinity);
      if (!seated) lineUp.makeRoom(task, Math.min(top, capacity.maxSlots));
      lineUp.add(task);
    }
    this.#headStart = new HeadStart(moment, this.#reservations.timetable, this.#experience.typicalLaxity, {
      level,
      top,
    });
    const queue = this.#preemptible.length === 0 ? waiting : lineUp.sorted(waiting);
    const holdEnds = this.#headStart.fill(lineUp, queue);

    const run = lineUp.tasks;
    const chosen = new Set(run.length === staying.length ? [] : run);
    const left = [...waiting, ...yielding].filter((task) => !chosen.has(task));
    const nextDue = left.reduce((first, task) => Math.min(first, this.#dueAt(task)), Infinity);
    const wakeAt = Math.min(nextDue, holdEnds, backlog?.outgrowsAt(top, nextDue) ?? Infinity);
    return { run, opened: left.length + run.length === 0 ? 0 : Math.max(level, lineUp.slots), wakeAt };
  }

  #sort(now: number): Record<'staying' | 'yielding' | 'due' | 'waiting', Task[]> {
    const groups: Record<'staying' | 'yielding' | 'due' | 'waiting', Task[]> = {
      staying: [],
      yielding: [],
      due: [],
      waiting: [],
    };
    for (const task of this.#reservations.tasks) {
      if (task.running) groups.staying.push(task);
      else if (this.#reservations.isDue(task, now)) groups.due.push(task);
      else if (task.release <= now) groups.waiting.push(task);
    }
    for (const task of this.#preemptible) {
      const pressed = task.pinned || laxity(task, now) <= 0;
      if (task.running) groups[pressed ? 'staying' : 'yielding'].push(task);
      else groups[pressed ? 'due' : 'waiting'].push(task);
    }
    return groups;
  }

  #dueAt(task: Task): number {
    return Math.min(latestStart(task), this.#reservations.timetable.startOf(task));
  }
}

function wholeNodes(slots: number, slotsPerNode: number): number {
  return Math.ceil(slots / slotsPerNode) * slotsPerNode;
}
