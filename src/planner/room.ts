import { totalWidth } from '../model/job.js';
import { laxity, type Capacity, type Task } from '../policies/policy.js';
import type { LiveTask } from './live-task.js';
import type { Start } from './plan.js';
import { inServingOrder, inTriageOrder, servedBy } from './queue.js';
import { Seating } from './seating.js';
import type { Snapshot } from './snapshot.js';
import type { TaskList } from './task-list.js';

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
  readonly presentSlots: number;
  readonly nodeOverhead: number;
  /** Nodes that count towards a limit and take no work. */
  readonly #deadWeight: number;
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
    this.minSlots = settings.minNodes * slotsPerNode;
    this.maxSlots = Math.min(settings.maxNodes, canOrder ? Infinity : present + spare) * slotsPerNode;
    this.presentSlots = present * slotsPerNode;
    this.nodeOverhead = spare > 0 || settings.provisioning === 'Upfront' ? 0 : settings.nodeStartup + settings.idleTimeout;
  }

  readonly seat = ({ id }: Task, slotLimit: number): boolean => {
    const { settings } = this.snapshot;
    if (this.#trial === undefined) {
      const promised = this.tasks.released.filter(({ promisedAt }) => promisedAt !== undefined);
      this.#trial = this.#seatAll(inServingOrder(promised, settings, this.now)).seating;
    }
    const task = this.tasks.get(id);
    const nodeLimit = Math.ceil(slotLimit / this.slotsPerNode) + this.#deadWeight;
    if (task === undefined || !this.#trial.seat(task, servedBy(task, settings, this.now), nodeLimit)) return false;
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
    return this.#seatAll(triage ?? [...inServingOrder(pressing, snapshot.settings, now), ...early]);
  }

  #seatAll(queue: readonly LiveTask[]): Assignment {
    const { now, snapshot } = this;
    const seating = new Seating(snapshot, this.slotsPerNode, (id) => this.tasks.get(id), now);
    const assignment: Assignment = { seating, starts: [], seatedAt: new Map(), unseated: [] };
    for (const task of queue) {
      const seated = seating.seat(task, servedBy(task, snapshot.settings, now), Infinity);
      if (seated === undefined) {
        if (task.running) assignment.unseated.push(task);
        continue;
      }
      assignment.seatedAt.set(task, Math.max(now, seated.at));
      if (seated.at === -Infinity && task.view.state === 'waiting') {
        task.rescued ||= !task.running;
        assignment.starts.push({ job: task.id, nodes: seated.seats.flatMap(({ node }) => node?.name ?? []) });
      }
    }
    return assignment;
  }
}
