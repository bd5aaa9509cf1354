import { totalWidth } from '../model/job.js';
import { laxity, type Capacity, type Task } from '../policies/policy.js';
import type { LiveTask } from './live-task.js';
import type { Start } from './plan.js';
import { inServingOrder, inTriageOrder, servedBy } from './queue.js';
import { Seating, type Seated } from './seating.js';
import type { Snapshot } from './snapshot.js';
import type { TaskList } from './task-list.js';
import { Turnover } from './turnover.js';

export interface Assignment {
  readonly seating: Seating;
  readonly starts: Start[];
  /** When the seats of the tasks that found some can be taken. */
  readonly seatedAt: Map<LiveTask, number>;
  readonly unseated: LiveTask[];
}

/** The pool's nodes during one pass: first as the policy tries them out, then as they are given to its tasks. */
export class Room implements Capacity {
  readonly minSlots: number;
  readonly maxSlots: number;
  /** Nodes that count towards a limit and take no work. */
  readonly #deadWeight: number;
  /** Whether the policy asked for a seat and got none. */
  refused = false;
  #trial: Seating | undefined;
  readonly #tried: LiveTask[] = [];

  constructor(
    private readonly snapshot: Snapshot,
    readonly slotsPerNode: number,
    private readonly tasks: TaskList,
    private readonly now: number,
  ) {
    const { settings, nodes, canOrder } = snapshot;
    let [present, spare] = [0, 0];
    for (const { state } of nodes) {
      if (state === 'ready' || state === 'starting') present++;
      else if (state === 'spare') spare++;
    }
    this.#deadWeight = nodes.length - present - spare;
    this.maxSlots = Math.min(settings.maxNodes, canOrder ? Infinity : present + spare) * slotsPerNode;
    this.minSlots = settings.useSpare === true ? this.maxSlots : settings.minNodes * slotsPerNode;
  }

  readonly seat = ({ id }: Task, slotLimit: number): boolean => {
    const { settings } = this.snapshot;
    if (this.#trial === undefined) {
      const promised = this.tasks.released.filter(({ promisedAt }) => promisedAt !== undefined);
      this.#trial = this.#seatAll(inServingOrder(promised, settings, this.now)).seating;
    }
    const task = this.tasks.get(id);
    const nodeLimit = Math.ceil(slotLimit / this.slotsPerNode) + this.#deadWeight;
    if (task === undefined || !this.#trial.seat(task, servedBy(task, settings, this.now), nodeLimit)) {
      this.refused = true;
      return false;
    }
    this.#tried.push(task);
    return true;
  };

  assign(promised: readonly LiveTask[]): Assignment {
    const { now, snapshot, tasks } = this;
    if (promised.length === 0) return this.#seatAll([]);
    const full = totalWidth(tasks.released.filter(({ running }) => running)) >= this.maxSlots;
    const triage = full ? inTriageOrder(promised, tasks.released, snapshot.settings, now) : undefined;
    // Those that are early keep the order of the trial, and so the seats that it found them.
    const early = new Set(this.#tried.filter((task) => task.running && laxity(task, now) > 0));
    const pressing = promised.filter((task) => !early.has(task));
    const assignment = this.#seatAll(triage ?? [...inServingOrder(pressing, snapshot.settings, now), ...early]);
    // Triage may start a task that the policy has not chosen, and must not then stop it.
    for (const task of assignment.starts.flatMap(({ job }) => tasks.get(job) ?? [])) task.rescued ||= !task.running;
    return assignment;
  }

  /** A task that no new node would reach in time may take a free slot out of turn, unless that makes another late. */
  #seatAll(queue: readonly LiveTask[]): Assignment {
    const assignment = this.#seatInOrder(queue, true);
    const madeLate = (task: LiveTask): boolean =>
      !this.#isBeyondOrders(task) && (assignment.seatedAt.get(task) ?? -Infinity) > task.lastChance;
    return queue.some(madeLate) && queue.some(this.#isBeyondOrders) ? this.#seatInOrder(queue, false) : assignment;
  }

  readonly #isBeyondOrders = (task: LiveTask): boolean => {
    const { canOrder, settings } = this.snapshot;
    return canOrder && settings.nodeStartup > 0 && servedBy(task, settings, this.now) > task.lastChance;
  };

  #seatInOrder(queue: readonly LiveTask[], outOfTurn: boolean): Assignment {
    const { now, snapshot } = this;
    const seating = new Seating(snapshot, this.slotsPerNode, (id) => this.tasks.get(id), now);
    const assignment: Assignment = { seating, starts: [], seatedAt: new Map(), unseated: [] };
    const turnover = new Turnover(this.tasks.released, now);
    const record = (task: LiveTask, seated: Seated | undefined): void => {
      if (seated === undefined) {
        if (task.running) assignment.unseated.push(task);
        return;
      }
      const at = Math.max(now, seated.at);
      assignment.seatedAt.set(task, at);
      turnover.expect(task, at);
      if (seated.at > -Infinity || task.view.state !== 'waiting') return;
      assignment.starts.push({ job: task.id, nodes: seated.seats.flatMap(({ node }) => node?.name ?? []) });
    };

    const beyondOrders: LiveTask[] = [];
    for (const task of queue) {
      if (this.#isBeyondOrders(task)) {
        const seated = outOfTurn ? seating.seatAtOnce(task) : undefined;
        if (seated === undefined) beyondOrders.push(task);
        else record(task, seated);
      } else {
        record(task, seating.seat(task, servedBy(task, snapshot.settings, now), Infinity));
      }
    }
    for (const task of beyondOrders) {
      const by = servedBy(task, snapshot.settings, now);
      record(task, seating.seat(task, by, 0) ?? turnover.take(task, by) ?? seating.seat(task, by, Infinity));
    }
    return assignment;
  }
}
