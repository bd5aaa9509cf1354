import { excessNodes } from './excess.js';
import { emptiesBefore, hasRoom, hostOf, isInTime, soonest, wasteOf, type Host } from './host.js';
import type { Pass } from './pass.js';
import type { NodeView, PlanReservations, When } from './snapshot.js';
import type { TaskState } from './task-store.js';

export interface Allocation {
  /** One for each pod. */
  readonly hosts: readonly Host[];
  /** When all of them can be taken: `-Infinity` for at once. */
  readonly at: number;
}

/** What one try at placing a task may use. */
export interface Bounds {
  /** It waits for stopping pods only if they are gone by then. */
  readonly by: number;
  readonly nodeLimit: number;
  readonly atOnce?: boolean;
  readonly admits?: Admits;
  /** Only nodes whose jobs outlast it will do. */
  readonly outlasted?: boolean;
  /** The try fails if the best node for a pod has jobs, and they all end before then. */
  readonly sharedUntil?: number;
}

/** Whether a node may have one more pod of a task, beside so many. A node that is yet to be ordered has no name. */
export type Admits = (node: string | undefined, pods: number) => boolean;

/** Whether a host may have the next pod. */
type Open = (host: Pick<Host, 'node' | 'name'>) => boolean;

const NONE: readonly string[] = [];
const UNORDERED = { node: undefined, name: '(unordered)' };

function byDemand(a: NodeView | undefined, b: NodeView | undefined): number {
  return (a?.demand ?? 0) - (b?.demand ?? 0);
}

function takesWork(node: NodeView, excess: ReadonlySet<NodeView>): boolean {
  return (node.state === 'ready' || node.state === 'starting') && !excess.has(node);
}

function openHosts(pass: Pass, excess: ReadonlySet<NodeView>): Host[] {
  const nodes = pass.snapshot.nodes.filter((node) => hasRoom(node, pass) && takesWork(node, excess));
  const hosts = nodes.map((node) => hostOf(node, pass));
  // Of idle nodes the most recently used goes first, so that the others time out.
  const idleSince = ({ node }: Host): number => node?.idleSince ?? 0;
  return hosts.sort((a, b) => soonest(a) - soonest(b) || byDemand(a.node, b.node) || idleSince(b) - idleSince(a));
}

/** Finds nodes for tasks, one task after another: those that are there if it can, and else spare or new ones. */
export class Placer {
  /** Nodes that count towards `maxNodes`, with those added here. */
  nodeCount = 0;
  readonly added: Host[] = [];
  readonly excess: ReadonlySet<NodeView>;
  /** The nodes that a task was placed on. */
  readonly taken = new Set<string>();
  /** Idle nodes of a full pool, in whose place a task needs another. */
  readonly inTheWay = new Set<NodeView>();
  readonly #reservations: PlanReservations | undefined;
  #hosts: Host[] | undefined;
  /** Those that tasks have filled here. */
  readonly #filled: Host[] = [];
  readonly #spare: NodeView[] = [];

  constructor(private readonly pass: Pass) {
    const { snapshot } = pass;
    this.#reservations = snapshot.reservations?.();
    this.excess = excessNodes(pass);
    for (const node of snapshot.nodes) {
      if (node.state === 'spare') this.#spare.push(node);
      else this.nodeCount++;
    }
    this.#spare.sort(byDemand);
  }

  /** Those with free slots, soonest first. Most passes place nothing, and never ask. */
  get #open(): Host[] {
    return (this.#hosts ??= openHosts(this.pass, this.excess));
  }

  /** Places all of the task's pods or none. */
  place(task: TaskState, { by = Infinity, nodeLimit = Infinity, ...rest }: Partial<Bounds>): Allocation | undefined {
    const { maxNodes } = this.pass.snapshot.settings;
    const allocation = this.#find(task, { ...rest, by, nodeLimit: Math.min(nodeLimit, maxNodes) });
    if (allocation === undefined) return undefined;
    for (const host of allocation.hosts) this.#commit(host, task);
    this.#reservations?.commit(allocation.at > -Infinity || task.view.state !== 'waiting');
    return allocation;
  }

  placeAtOnce(task: TaskState): Allocation | undefined {
    return this.place(task, { by: -Infinity, nodeLimit: 0, atOnce: true });
  }

  /** How many of the task's pods would find slots. Nothing is placed. */
  podsThatFit(task: TaskState, { by, nodeLimit }: Bounds): number {
    const bounds = { by, nodeLimit: Math.min(nodeLimit, this.pass.snapshot.settings.maxNodes) };
    const hosts: Host[] = [];
    const addedBefore = this.added.length;
    this.#fill(task, bounds, this.#bestBeginning(task, bounds) ?? NONE, hosts);
    this.#undo(task, hosts, addedBefore);
    return hosts.length;
  }

  /** Whether a spare or a new node would take a pod of the task, once those that it has are gone. */
  canAddNodeFor(task: TaskState): boolean {
    const addedBefore = this.added.length;
    this.setStopped(task, [], true);
    const host = this.#addNode(Infinity, task, () => true);
    this.#undo(task, [], addedBefore);
    this.setStopped(task, [], false);
    return host !== undefined;
  }

  /** With those that have no room. */
  allHosts(): Host[] {
    const full = this.pass.snapshot.nodes.filter((node) => !hasRoom(node, this.pass) && takesWork(node, this.excess));
    return [...this.#open, ...this.#filled, ...full.map((node) => hostOf(node, this.pass))];
  }

  /** Frees the slots that a task has on these hosts, or gives them back to it. */
  setStopped({ id, slots }: Pick<TaskState, 'id' | 'slots'>, hosts: readonly Host[], stopped: boolean): void {
    this.#reservations?.setStopped?.(id, stopped);
    for (const host of hosts) {
      host.free += stopped ? slots : -slots;
      host.stopped = stopped ? [...host.stopped, id] : host.stopped.filter((job) => job !== id);
      if (!this.#open.includes(host)) this.#open.push(host);
    }
  }

  constrains({ id }: TaskState): boolean {
    return this.#reservations?.constrains(id) === true;
  }

  /** Whether it has pod affinity, or a claim that its pods share. */
  ties({ id }: TaskState): boolean {
    return this.#reservations?.ties(id) === true;
  }

  /** Marks the idle nodes that an unplaced task cannot use, if new ones in their place would do. Says if it did. */
  makeWayFor(task: TaskState): boolean {
    const { canOrder, settings } = this.pass.snapshot;
    if (!canOrder || !this.constrains(task)) return false;
    const idle = this.#open.flatMap(({ node, joining }) => {
      const empty = node?.state === 'ready' && node.removable && node.occupants.length + joining.length === 0;
      return empty && !this.inTheWay.has(node) ? node : [];
    });
    if (idle.length === 0) return false;
    const addedBefore = this.added.length;
    // A node that is on its way out makes way already.
    const nodeLimit = settings.maxNodes + this.pass.snapshot.nodes.filter(({ state }) => state === 'removing').length;
    const allocation = this.#find(task, { by: Infinity, nodeLimit: nodeLimit + idle.length });
    if (allocation === undefined) return false;
    const useless = idle.filter((node) => !allocation.hosts.some((host) => host.node === node));
    const excess = Math.max(0, this.nodeCount - nodeLimit);
    const leaving = excess <= useless.length ? useless.slice(0, excess) : [];
    for (const node of leaving) this.inTheWay.add(node);
    this.#undo(task, allocation.hosts, addedBefore);
    return leaving.length > 0;
  }

  /** Takes a spare node into use, or orders a new one. */
  addNode(suiting: TaskState | undefined): Host | undefined {
    return this.#addNode(this.pass.snapshot.settings.maxNodes, suiting, () => true);
  }

  #find(task: TaskState, bounds: Bounds): Allocation | undefined {
    const avoided = this.#bestBeginning(task, bounds);
    if (avoided === undefined) return undefined;
    const hosts: Host[] = [];
    const addedBefore = this.added.length;
    const at = this.#fill(task, bounds, avoided, hosts);
    if (at < Infinity) return { hosts, at };
    this.#undo(task, hosts, addedBefore);
    return undefined;
  }

  /**
   * Where a gang's first pod ties down the rest, each group of nodes is tried in turn. Gives the nodes that the first
   * must avoid for the gang to start soonest, so that it does not leave those that were ordered for it.
   */
  #bestBeginning(task: TaskState, bounds: Bounds): readonly string[] | undefined {
    if (task.parallelism === 1 || !this.ties(task)) return NONE;
    let best: { avoided: readonly string[]; at: number; added: number } | undefined;
    for (let avoided = NONE; ;) {
      const hosts: Host[] = [];
      const addedBefore = this.added.length;
      const at = this.#fill(task, bounds, avoided, hosts);
      const added = this.added.length - addedBefore;
      this.#undo(task, hosts, addedBefore);
      if (at < (best?.at ?? Infinity) || (at === best?.at && added < best.added)) best = { avoided, at, added };
      if (at === -Infinity || hosts[0]?.node === undefined) return best?.avoided;
      avoided = [...avoided, ...hosts.map(({ name }) => name)];
    }
  }

  /** Adds a host for each pod, and says when all can be taken. That is `Infinity` if a pod finds none. */
  #fill(task: TaskState, bounds: Bounds, avoidedByFirst: readonly string[], hosts: Host[]): number {
    const { by, nodeLimit, atOnce, admits, outlasted } = bounds;
    const endsAt = this.pass.now + task.remaining;
    const pods = new Map<NodeView | undefined, number>();
    const open: Open = ({ node, name }) =>
      !(hosts.length === 0 && avoidedByFirst.includes(name)) && (admits?.(node?.name, pods.get(node) ?? 0) ?? true);
    let at = -Infinity;
    while (hosts.length < task.parallelism) {
      const host =
        this.#best(task, by, outlasted ? (each) => each.busyUntil >= endsAt && open(each) : open) ??
        this.#addNode(nodeLimit, task, open);
      if (host === undefined || emptiesBefore(host, bounds.sharedUntil, this.pass)) return Infinity;
      at = Math.max(at, this.#availableAt(host, task));
      if (atOnce && at > -Infinity) return Infinity;
      host.free -= task.slots;
      host.joining.push(task.id);
      this.#reservations?.reserve(task.id, host.name);
      hosts.push(host);
      if (admits) pods.set(host.node, (pods.get(host.node) ?? 0) + 1);
    }
    return at;
  }

  #addNode(nodeLimit: number, task: TaskState | undefined, open: Open): Host | undefined {
    const { snapshot, slotsPerNode, now } = this.pass;
    const { settings, canOrder, fits } = snapshot;
    if (this.nodeCount >= nodeLimit) return undefined;
    const suits = (node: NodeView): boolean =>
      task === undefined ||
      (open({ node, name: node.name }) && fits(task.id, node.name, [], true) && this.#allows(task, node.name, 'now'));
    const index = this.#spare.findIndex(suits);
    const [node] = index < 0 ? [] : this.#spare.splice(index, 1);
    const named = node ?? (canOrder && open(UNORDERED) ? this.#order(task) : undefined);
    if (named === undefined) return undefined;

    const from = node === undefined ? now + settings.nodeStartup : -Infinity;
    const { name } = named;
    const zone = 'zone' in named ? named.zone : undefined;
    const empty = { free: slotsPerNode, leaving: 0, leftBy: from, stopped: NONE, busyUntil: now };
    const host = { node, name, zone, from, ...empty, joining: [] };
    this.nodeCount++;
    this.added.push(host);
    if (node === undefined) this.#open.push(host);
    else this.#open.unshift(host);
    return host;
  }

  #order(task: TaskState | undefined): Pick<Host, 'name' | 'zone'> | undefined {
    return this.#reservations === undefined ? { name: '' } : this.#reservations.addNode(task?.id);
  }

  /** `-Infinity` for at once, and `Infinity` for not at all. */
  #availableAt(host: Host, task: TaskState): number {
    const { now } = this.pass;
    const { node, name } = host;
    if (host.free >= task.slots) {
      const fitsNow = node === undefined || this.#fits(task, host, true);
      if (fitsNow && this.#allows(task, name, 'now')) return node?.takesJobs ? -Infinity : host.from;
      if ((fitsNow || node.takesJobs) && this.#allows(task, name, 'later')) return Math.max(now, host.from);
    }
    const later = host.leaving > 0 && host.free + host.leaving >= task.slots;
    return later && this.#fits(task, host, false) && this.#allows(task, name, 'later') ? host.leftBy : Infinity;
  }

  #fits({ id }: TaskState, { name, joining, stopped }: Host, now: boolean): boolean {
    const { fits, fitsWithout, suits } = this.pass.snapshot;
    if (stopped.length === 0) return fits(id, name, joining, now);
    return fitsWithout?.(stopped)(id, name, joining, now) ?? suits?.(id, name) ?? true;
  }

  #allows({ id }: TaskState, node: string, when: When): boolean {
    return this.#reservations?.allows(id, node, when) ?? true;
  }

  #best(task: TaskState, by: number, open: (host: Host) => boolean): Host | undefined {
    let best: { host: Host; at: number; waste: number } | undefined;
    for (const host of this.#open) {
      if (host.free + host.leaving < task.slots || !open(host)) continue;
      const waste = wasteOf(host, task, this.pass);
      if (best !== undefined && host.from >= best.at && waste >= best.waste) continue;
      const at = this.#availableAt(host, task);
      if (!isInTime(host, at, by)) continue;
      if (best === undefined || at < best.at || (at === best.at && waste < best.waste)) best = { host, at, waste };
      // Whole nodes are all alike, and the soonest came first.
      if (this.pass.slotsPerNode === 1 && at <= soonest(host)) break;
    }
    return best?.host;
  }

  #commit(host: Host, task: TaskState): void {
    host.busyUntil = Math.max(host.busyUntil, this.pass.now + task.remaining);
    if (host.node !== undefined) this.taken.add(host.node.name);
    const index = host.free + host.leaving > 0 ? -1 : this.#open.indexOf(host);
    if (index >= 0) this.#filled.push(...this.#open.splice(index, 1));
  }

  #undo(task: TaskState, hosts: readonly Host[], addedBefore: number): void {
    for (const host of hosts) {
      host.free += task.slots;
      host.joining.pop();
    }
    this.#reservations?.rollBack();
    const withdrawn = this.added.splice(addedBefore);
    if (withdrawn.length === 0) return;
    this.nodeCount -= withdrawn.length;
    this.#hosts = this.#open.filter((host) => !withdrawn.includes(host));
    this.#spare.unshift(...withdrawn.flatMap(({ node }) => node ?? []));
  }
}
