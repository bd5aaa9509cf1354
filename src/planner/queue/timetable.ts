import { nodesApart, nodesNeeded } from '../../model/job.js';
import { MINUTE } from '../../model/time.js';
import { usableFrom } from '../host.js';
import type { Pass } from '../pass.js';
import type { NodeView } from '../snapshot.js';
import { overheadOf, type TaskState } from '../task-store.js';
import { slotsOn, type UsableCapacity } from '../usable-capacity.js';
import { NodeTimes } from './node-times.js';

/** To book a pod costs about as much as to look at so many nodes. */
const BOOKING_EFFORT = 20;
/** A pod that has outlasted its job or its grace period is taken to stay this much longer. */
const OVERDUE_STAY = 10 * MINUTE;

/** A start, and a node for each pod. */
export interface Fit {
  readonly start: number;
  readonly nodes: readonly NodeTimes[];
}

/** One run of a task. */
export interface Booking extends Fit {
  readonly task: TaskState;
  /** Its pods have their nodes. */
  readonly underWay: boolean;
  /** Moved by `setEnd` alone. A booking that ends as it starts is cancelled. */
  end: number;
}

/** A task's run, which may begin at `from`. */
export interface Run {
  readonly task: TaskState;
  readonly from: number;
  readonly length: number;
}

/** Which task has which of the usable nodes, from now on. */
export class Timetable {
  readonly nodes: NodeTimes[] = [];
  readonly byName = new Map<string | undefined, NodeTimes>();
  /** The attempts that are under way. */
  readonly running: Booking[] = [];
  /** The nodes with a pod that should have ended long ago, and for all that is known may never. */
  readonly overdue = new Set<NodeTimes>();
  /** When the pods that are stopping are gone, by their job. */
  readonly leaving = new Map<string, number>();

  /** Roughly the nodes that have been looked at. */
  effort = 0;

  /** It has no more new nodes than the `waiting` tasks could fill. */
  constructor(
    private readonly pass: Pass,
    { nodes, spare, orderable }: UsableCapacity,
    waiting: readonly TaskState[],
  ) {
    const { snapshot, slotsPerNode, now } = pass;
    const nodesOf = new Map<TaskState, NodeTimes[]>();
    for (const task of pass.tasks.released) if (task.placed && !task.preempted) nodesOf.set(task, []);
    for (const view of nodes.toSorted(byReadiness)) this.#addNode(view, nodesOf);
    // Where there is a choice of spare nodes, it is the placer's.
    const named = spare.length === snapshot.nodes.filter(({ state }) => state === 'spare').length;
    for (const view of spare) this.nodes.push(new NodeTimes(named ? view : undefined, slotsOn(view, pass), now));
    for (let count = orderable && Math.min(orderable, nodesApart(waiting, slotsPerNode)); count > 0; count--)
      this.nodes.push(new NodeTimes(undefined, slotsPerNode, now + snapshot.settings.nodeStartup));
    for (const node of this.nodes) if (node.view !== undefined) this.byName.set(node.view.name, node);
    for (const [task, own] of nodesOf) this.#addRunning(task, own);
  }

  book(task: TaskState, { start, nodes }: Fit, length: number, underWay = false): Booking {
    const booking = { task, start, nodes, underWay, end: start };
    this.setEnd(booking, start + length);
    return booking;
  }

  setEnd(booking: Booking, end: number): void {
    const { task, nodes } = booking;
    for (const node of nodes) {
      if (end > booking.end) node.add(booking.end, end, task.slots);
      else if (end < booking.end) node.add(end, booking.end, -task.slots);
    }
    this.effort += nodes.length * BOOKING_EFFORT;
    booking.end = end;
  }

  /** Whether the booking could go on until `end`. */
  canExtend({ task, nodes, end: from }: Booking, end: number): boolean {
    return [...podsByNode(nodes)].every(([node, pods]) => node.room(from, end) >= task.slots * pods);
  }

  /** Where the run can start first, if it ever can. */
  earliest(run: Run): Fit | undefined {
    this.effort += this.nodes.length;
    return run.task.parallelism === 1 ? this.#earliestPod(run) : this.#earliestGang(run);
  }

  /** Like `earliest`, but on the nodes that an earlier timetable gave it, if it starts there no later than it did. */
  earliestLike(run: Run, before: Fit | undefined): Fit | undefined {
    const nodes =
      this.pass.slotsPerNode === 1 ? [] : before?.nodes.flatMap(({ view }) => this.byName.get(view?.name) ?? []);
    const fit = nodes?.length === run.task.parallelism ? this.earliestOn(run, nodes) : undefined;
    return fit && before && fit.start <= before.start ? fit : this.earliest(run);
  }

  /** When it can start first on these very nodes. */
  earliestOn({ task, from, length }: Run, nodes: readonly NodeTimes[]): Fit | undefined {
    for (let start = from; start < Infinity;) {
      const next = Math.max(
        ...[...podsByNode(nodes)].map(([node, pods]) => node.earliest(start, length, task.slots * pods)),
      );
      if (next === start) return { start, nodes };
      start = next;
    }
    return undefined;
  }

  suitsEverywhere(task: TaskState): boolean {
    return this.nodes.every((node) => this.#suits(task, node));
  }

  #earliestPod(run: Run): Fit | undefined {
    const { task, from, length } = run;
    let start = Infinity;
    let best: NodeTimes | undefined;
    for (const node of this.nodes) {
      if (node.freeAt > start) continue;
      const at = node.earliest(from, length, task.slots);
      if (at > start || at === Infinity) continue;
      const better = best === undefined || at < start || this.#compare(node, best, at, length) < 0;
      if (!better || !this.#suits(task, node)) continue;
      best = node;
      start = at;
    }
    return best && { start, nodes: [best] };
  }

  #earliestGang({ task, from, length }: Run): Fit | undefined {
    const suitable = this.nodes.filter((node) => node.slots >= task.slots && this.#suits(task, node));
    const fewest = nodesNeeded(task, this.pass.slotsPerNode);
    for (let start = from; start < Infinity;) {
      const times = Float64Array.from(suitable, (node) => node.earliest(start, length, task.slots));
      this.effort += suitable.length;
      const free = suitable.filter((_node, index) => times[index] === start);
      const nodes = this.#pack(task, free, start, length);
      if (nodes !== undefined) return { start, nodes };
      times.sort();
      const changes = free.length < fewest ? [] : free.map((node) => node.changesAt(start));
      start = Math.min(times[Math.max(fewest - 1, free.length)] ?? Infinity, ...changes);
    }
    return undefined;
  }

  #pack({ slots, parallelism }: TaskState, free: NodeTimes[], start: number, length: number): NodeTimes[] | undefined {
    const offers = free.map((node) => ({ node, pods: Math.floor(node.room(start, start + length) / slots) }));
    if (offers.reduce((total, { pods }) => total + pods, 0) < parallelism) return undefined;
    return offers
      .sort((a, b) => this.#compare(a.node, b.node, start, length))
      .flatMap(({ node, pods }) => Array<NodeTimes>(pods).fill(node))
      .slice(0, parallelism);
  }

  /** The closer fit comes first: in slots, and then in the time that it leaves unused before and after. */
  #compare(a: NodeTimes, b: NodeTimes, start: number, length: number): number {
    const end = start + length;
    // A node that is overdue only seems to be there.
    const overdue = start <= this.pass.now && this.pass.snapshot.settings.nodeStartup > 0;
    return (
      (overdue ? Number(b.view?.state === 'ready') - Number(a.view?.state === 'ready') : 0) ||
      (this.pass.slotsPerNode === 1 ? 0 : a.room(start, end) - b.room(start, end)) ||
      b.changedAt(start) - a.changedAt(start) ||
      a.changesAt(end - 1) - b.changesAt(end - 1) ||
      0
    );
  }

  #suits({ id }: TaskState, { view }: NodeTimes): boolean {
    return view === undefined || (this.pass.snapshot.suits?.(id, view.name) ?? true);
  }

  #addRunning(task: TaskState, nodes: readonly NodeTimes[]): void {
    const { overrun, declaredLeft, view } = task;
    // Most jobs that overrun end within seconds, and what waits for one must not lose its nodes meanwhile.
    // One that can be preempted is not counted on to end sooner than that would take.
    const least = task.preemptible ? overheadOf(task, this.pass.snapshot.settings) + 1 : 1;
    const length = overrun === undefined ? declaredLeft : Math.max(least, overrun);
    this.running.push(this.book(task, { start: this.pass.now, nodes }, length, true));
    if ((overrun ?? 0) > view.duration + MINUTE) for (const node of nodes) this.overdue.add(node);
  }

  #addNode(view: NodeView, nodesOf: ReadonlyMap<TaskState, NodeTimes[]>): void {
    const { tasks, now } = this.pass;
    const from = view.takesJobs ? now : Math.max(now, usableFrom(view, this.pass));
    const node = new NodeTimes(view, slotsOn(view, this.pass), from);
    this.nodes.push(node);
    for (const { job, slots, leavesBy } of view.occupants) {
      const task = tasks.get(job);
      const own = task && leavesBy === undefined ? nodesOf.get(task) : undefined;
      own?.push(node);
      if (own !== undefined) continue;
      if (leavesBy === undefined && !task?.preempted) this.overdue.add(node);
      const goneBy = leavesBy ?? now + (task?.preempted ? task.view.gracePeriod : OVERDUE_STAY);
      node.add(now, goneBy, slots);
      this.leaving.set(job, Math.max(goneBy, this.leaving.get(job) ?? now));
    }
  }
}

const POD_COUNTS = new WeakMap<Fit['nodes'], Map<NodeTimes, number>>();

/** How many of the pods each node has. */
export function podsByNode(nodes: Fit['nodes']): ReadonlyMap<NodeTimes, number> {
  let counts = POD_COUNTS.get(nodes);
  if (counts === undefined) {
    POD_COUNTS.set(nodes, (counts = new Map<NodeTimes, number>()));
    for (const node of nodes) counts.set(node, (counts.get(node) ?? 0) + 1);
  }
  return counts;
}

/** Of equals the first is booked: one whose pods are gone, that others want least, and that was used last. */
function byReadiness(a: NodeView, b: NodeView): number {
  const idleSince = ({ idleSince }: NodeView): number => Math.min(idleSince, Number.MAX_VALUE);
  return a.usedSlots - b.usedSlots || (a.demand ?? 0) - (b.demand ?? 0) || idleSince(b) - idleSince(a);
}
