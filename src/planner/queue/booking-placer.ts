import { leadTime, type Pass } from '../pass.js';
import { newPlacement, noteAllocation, type Placement } from '../placement.js';
import type { Admits, Allocation, Placer } from '../placer.js';
import type { TaskState } from '../task-store.js';
import type { NodeTimes } from './node-times.js';
import { podsByNode, type Booking, type Fit, type Run, type Timetable } from './timetable.js';

/** Starts the bookings that begin now, and keeps or orders the nodes of those that begin soon. */
export function placeBookings(bookings: readonly Booking[], timetable: Timetable, pass: Pass): Placement {
  const { now } = pass;
  const placement = newPlacement(pass);
  const { placer } = placement;
  const real = new BookingPlacer(placer, timetable, pass);
  const soon = bookings.filter(({ start, end, task }) => start <= now + leadTime(pass) && end > start && !task.placed);
  const unnamed = new Map<NodeTimes, TaskState>();
  for (const booking of soon.sort((a, b) => a.start - b.start)) {
    const { task, start, end, nodes } = booking;
    if (placement.readyAt.has(task)) continue;
    if (real.isFree(task, booking)) {
      const { allocation } = real.place({ task, from: start, length: end - start }, booking) ?? {};
      if (allocation === undefined) {
        real.makeWayFor(task, booking);
        continue;
      }
      noteAllocation(
        placement,
        task,
        start > now ? { ...allocation, at: Math.max(allocation.at, start) } : allocation,
        now,
      );
    }
    for (const node of nodes) {
      if (node.view === undefined) unnamed.set(node, task);
      else if (!placer.inTheWay.has(node.view)) placer.taken.add(node.view.name);
    }
  }
  // A gang that also waits for a job to end cannot be placed yet, but its other nodes must be there by then.
  const ordered = placer.added.filter(({ node }) => node === undefined).length;
  if (pass.snapshot.canOrder) for (const task of [...unnamed.values()].slice(ordered)) placer.addNode(task);
  return placement;
}

/** Places bookings on the real nodes, with the placer, which also knows what slots do not tell. */
export class BookingPlacer {
  /** The slots that no pod and no earlier booking has. */
  readonly #unclaimed = new Map<NodeTimes, number>();

  constructor(
    readonly placer: Placer,
    private readonly timetable: Timetable,
    pass: Pass,
  ) {
    // The replacement for a node that is being removed cannot be ordered yet.
    let unnamed = pass.snapshot.settings.maxNodes - placer.nodeCount;
    for (const node of timetable.nodes) {
      const { view } = node;
      const staying = view?.occupants.reduce((sum, pod) => sum + (pod.leavesBy === undefined ? pod.slots : 0), 0) ?? 0;
      this.#unclaimed.set(node, view !== undefined || unnamed-- > 0 ? node.slots - staying : 0);
    }
  }

  /** Whether it waits for no job to end. */
  isFree({ slots }: TaskState, { nodes }: Fit): boolean {
    return [...podsByNode(nodes)].every(([node, pods]) => (this.#unclaimed.get(node) ?? 0) >= slots * pods);
  }

  /** On the fit's nodes, or else on any that the timetable has room on. Gives the nodes that it took. */
  place(run: Run, fit: Fit): { allocation: Allocation; nodes: readonly NodeTimes[] } | undefined {
    const { task, length } = run;
    const hasRoom: Admits = (name, pods) => {
      const node = this.timetable.byName.get(name);
      const start = Math.max(fit.start, node?.from ?? -Infinity);
      return node === undefined || node.room(start, start + length) >= task.slots * (pods + 1);
    };
    const allocation =
      this.placer.place(task, { admits: this.only(fit) }) ?? this.placer.place(task, { admits: hasRoom });
    if (allocation === undefined) return undefined;
    const nodes = this.nodesOf(allocation, run, fit.start) ?? fit.nodes;
    this.#claim(task, nodes);
    return { allocation, nodes };
  }

  /** Whether idle nodes are replaced for the task. It then keeps the fit. */
  makeWayFor(task: TaskState, { nodes }: Fit): boolean {
    const made = this.placer.makeWayFor(task);
    if (made) this.#claim(task, nodes);
    return made;
  }

  only({ nodes }: Fit): Admits {
    const unnamed = nodes.some(({ view }) => view === undefined);
    return (name, pods) => {
      const node = this.timetable.byName.get(name);
      return node === undefined ? unnamed : pods < (podsByNode(nodes).get(node) ?? 0);
    };
  }

  /** A new node stands for the one without a name that is free first. */
  nodesOf({ hosts }: Allocation, { task, length }: Run, start: number): NodeTimes[] | undefined {
    const added = [...new Set(hosts.filter(({ node }) => !this.timetable.byName.has(node?.name)))];
    const freeAt = (node: NodeTimes): number => node.earliest(start, length, task.slots);
    const unnamed = added.length === 0 ? [] : this.timetable.nodes.filter(({ view }) => view === undefined);
    unnamed.sort((a, b) => freeAt(a) - freeAt(b));
    const nodes = hosts.flatMap(
      (host) => this.timetable.byName.get(host.node?.name) ?? unnamed[added.indexOf(host)] ?? [],
    );
    return nodes.length === hosts.length ? nodes : undefined;
  }

  #claim({ slots }: TaskState, nodes: readonly NodeTimes[]): void {
    for (const node of nodes) this.#unclaimed.set(node, (this.#unclaimed.get(node) ?? 0) - slots);
  }
}
