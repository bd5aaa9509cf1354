import { excessNodes } from './excess.js';
import type { Pass } from './pass.js';
import type { NodeView, Occupant } from './snapshot.js';
import type { TaskState } from './task-store.js';

/** A job that would keep a node from emptying is so many times worse a match than one that ends as much too early. */
const OUTLAST_PENALTY = 4;

/** The free slots of one node, from some time on. */
export interface Host {
  /** Absent for a node that has yet to be ordered. */
  readonly node: NodeView | undefined;
  /** When the node is usable. */
  readonly from: number;
  /** Slots that are free then. Below 0 once slots are allocated that a stopping pod still takes. */
  free: number;
  /** Slots that stopping pods take, and when they are all gone. */
  readonly leaving: number;
  readonly leftBy: number;
  /** When its last job is expected to end. */
  busyUntil: number;
  readonly joining: string[];
}

export interface Allocation {
  /** One for each pod. */
  readonly hosts: readonly Host[];
  /** When all of them can be taken: `-Infinity` for at once. */
  readonly at: number;
}

function isStaying({ leavesBy }: Occupant): boolean {
  return leavesBy === undefined;
}

/** Finds nodes for tasks, one task after another: those that are there if it can, and else spare or new ones. */
export class Placer {
  /** Nodes that count towards `maxNodes`, with those added here. */
  nodeCount = 0;
  readonly added: Host[] = [];
  readonly excess: ReadonlySet<NodeView>;
  /** The nodes that a task was placed on. */
  readonly taken = new Set<string>();
  /** Those with free slots, soonest first. */
  #open: Host[] = [];
  readonly #spare: NodeView[] = [];

  constructor(private readonly pass: Pass) {
    const { snapshot } = pass;
    this.excess = excessNodes(pass);
    for (const node of snapshot.nodes) {
      if (node.state === 'spare') this.#spare.push(node);
      else this.nodeCount++;
      if ((node.state === 'ready' || node.state === 'starting') && !this.excess.has(node)) this.#consider(node);
    }
    // Of idle nodes the most recently used goes first, so that the others time out.
    this.#open.sort(
      (a, b) => this.#soonest(a) - this.#soonest(b) || (b.node?.idleSince ?? 0) - (a.node?.idleSince ?? 0),
    );
  }

  /** Places all of the task's pods or none. It waits for stopping pods only if they are gone by `by`. */
  place(task: TaskState, by: number, nodeLimit: number, atOnce = false): Allocation | undefined {
    const hosts: Host[] = [];
    const addedBefore = this.added.length;
    let at = -Infinity;
    while (hosts.length < task.parallelism) {
      const host = this.#best(task, by) ?? this.addNode(nodeLimit, task);
      if (host === undefined || (atOnce && this.#availableAt(host, task) > -Infinity)) {
        this.#undo(task, hosts, addedBefore);
        return undefined;
      }
      at = Math.max(at, this.#availableAt(host, task));
      host.free -= task.slots;
      host.joining.push(task.id);
      hosts.push(host);
    }
    for (const host of hosts) this.#commit(host, task);
    return { hosts, at };
  }

  placeAtOnce(task: TaskState): Allocation | undefined {
    return this.place(task, -Infinity, 0, true);
  }

  /** Takes a spare node into use, or orders a new one. */
  addNode(nodeLimit: number, task?: TaskState): Host | undefined {
    const { snapshot, slotsPerNode, now } = this.pass;
    const { settings, canOrder, fits } = snapshot;
    if (this.nodeCount >= Math.min(nodeLimit, settings.maxNodes)) return undefined;
    const index = this.#spare.findIndex(({ name }) => task === undefined || fits(task.id, name, [], true));
    const [node] = index < 0 ? [] : this.#spare.splice(index, 1);
    if (node === undefined && !canOrder) return undefined;

    const from = node === undefined ? now + settings.nodeStartup : -Infinity;
    const host = { node, from, free: slotsPerNode, leaving: 0, leftBy: from, busyUntil: now, joining: [] };
    this.nodeCount++;
    this.added.push(host);
    if (node === undefined) this.#open.push(host);
    else this.#open.unshift(host);
    return host;
  }

  #consider(node: NodeView): void {
    const { snapshot, tasks, slotsPerNode, now } = this.pass;
    if (node.usedSlots >= slotsPerNode && node.occupants.every(isStaying)) return;
    let [leaving, leftBy, busyUntil] = [0, now, now];
    for (const { job, slots, leavesBy } of node.occupants) {
      if (leavesBy === undefined) {
        if (node.usedSlots < slotsPerNode) busyUntil = Math.max(busyUntil, now + (tasks.get(job)?.remaining ?? 0));
      } else {
        leaving += slots;
        leftBy = Math.max(leftBy, leavesBy);
      }
    }
    const free = slotsPerNode - node.usedSlots;
    if (free + leaving <= 0) return;
    const from = node.state === 'ready' ? -Infinity : Math.max(now, node.orderedAt + snapshot.settings.nodeStartup);
    this.#open.push({ node, from, free, leaving, leftBy, busyUntil, joining: [] });
  }

  #soonest(host: Host): number {
    return host.free > 0 ? host.from : host.leftBy;
  }

  /** `-Infinity` for at once, and `Infinity` for not at all. */
  #availableAt(host: Host, task: TaskState): number {
    const { fits } = this.pass.snapshot;
    const name = host.node?.name;
    if (host.free >= task.slots) {
      const fitsNow = name === undefined || fits(task.id, name, host.joining, true);
      if (host.node?.takesJobs) return fitsNow ? -Infinity : host.from;
      if (fitsNow) return host.from;
    }
    const later = host.leaving > 0 && host.free + host.leaving >= task.slots;
    return later && name !== undefined && fits(task.id, name, host.joining, false) ? host.leftBy : Infinity;
  }

  #best(task: TaskState, by: number): Host | undefined {
    let best: { host: Host; at: number; waste: number } | undefined;
    for (const host of this.#open) {
      if (host.free + host.leaving < task.slots) continue;
      const waste = this.#waste(host, task);
      if (best !== undefined && host.from >= best.at && waste >= best.waste) continue;
      const at = this.#availableAt(host, task);
      const waitsTooLong = at > host.from && at > by;
      if (at === Infinity || waitsTooLong) continue;
      if (best === undefined || at < best.at || (at === best.at && waste < best.waste)) best = { host, at, waste };
      // Whole nodes are all alike, and the soonest came first.
      if (this.pass.slotsPerNode === 1) break;
    }
    return best?.host;
  }

  /** Lower is better: a node that the task fills, and whose jobs end when it does. An empty node comes last. */
  #waste({ free, leaving, busyUntil }: Host, task: TaskState): number {
    const available = free + leaving;
    if (available === this.pass.slotsPerNode) return Infinity;
    const mismatch = Math.abs(Math.log(task.remaining / Math.max(1, busyUntil - this.pass.now)));
    const outlasts = this.pass.now + task.remaining > busyUntil;
    return mismatch * (outlasts ? OUTLAST_PENALTY : 1) + (available - task.slots) / this.pass.slotsPerNode;
  }

  #commit(host: Host, task: TaskState): void {
    host.busyUntil = Math.max(host.busyUntil, this.pass.now + task.remaining);
    if (host.node !== undefined) this.taken.add(host.node.name);
    const index = host.free + host.leaving > 0 ? -1 : this.#open.indexOf(host);
    if (index >= 0) this.#open.splice(index, 1);
  }

  #undo(task: TaskState, hosts: readonly Host[], addedBefore: number): void {
    for (const host of hosts) {
      host.free += task.slots;
      host.joining.pop();
    }
    const withdrawn = this.added.splice(addedBefore);
    if (withdrawn.length === 0) return;
    this.nodeCount -= withdrawn.length;
    this.#open = this.#open.filter((host) => !withdrawn.includes(host));
    this.#spare.unshift(...withdrawn.flatMap(({ node }) => node ?? []));
  }
}
