import { nodesNeeded, width } from '../model/job.js';
import { NO_LIFETIMES, type Lifetimes } from '../policies/cost/lifetimes.js';
import type { SpotCapacity, Task } from '../policies/policy.js';
import type { Pass } from './pass.js';
import { newPlacement, noteAllocation, type Placement } from './placement.js';
import { sizePool, type Sizing } from './sizing.js';
import type { NodeView, SpotSupply } from './snapshot.js';
import { overheadOf, type TaskState } from './task-store.js';

const NO_SUPPLY: SpotSupply = {
  price: 1,
  maxNodes: 0,
  lifetimes: NO_LIFETIMES,
  stockOut: false,
  canOrder: false,
  overdueAfter: 0,
};

/** The pass as the rest of the planner sees it. No task is put on a spot node, and an empty one can be replaced. */
export function withoutSpot(pass: Pass): Pass {
  const { snapshot } = pass;
  if (!snapshot.nodes.some(({ spot }) => spot)) return pass;
  const names = new Set(snapshot.nodes.filter(({ spot }) => spot).map(({ name }) => name));
  const nodes = snapshot.nodes.map((node): NodeView =>
    node.spot && isEmpty(node) && node.state !== 'unusable' ? { ...node, state: 'removing' } : node,
  );
  const fits: typeof snapshot.fits = (job, node, ...rest) => !names.has(node) && snapshot.fits(job, node, ...rest);
  return { ...pass, snapshot: { ...snapshot, nodes, fits } };
}

/** The pool's spot nodes during one pass, on which the policy places tasks. */
export class SpotPlacer implements SpotCapacity {
  readonly price: number;
  readonly lifetimes: Lifetimes;
  readonly backSince: number;
  readonly nodeStartup: number;
  readonly placement: Placement;
  /** With the spot nodes alone. */
  readonly #pass: Pass;
  readonly #supply: SpotSupply;
  readonly #running = new Set<string>();
  /** Of the tasks that found none, and would take some. */
  #wantedSlots = 0;
  #probed = false;

  /** `unfit` are the tasks that a new spot node was of no use to. */
  constructor(
    private readonly whole: Pass,
    private readonly unfit: WeakSet<Task>,
  ) {
    const { snapshot } = whole;
    const supply = (this.#supply = snapshot.spot ?? NO_SUPPLY);
    [this.price, this.lifetimes, this.nodeStartup] = [supply.price, supply.lifetimes, snapshot.settings.nodeStartup];
    this.backSince = supply.backSince ?? -Infinity;
    const own = snapshot.nodes.filter(({ spot }) => spot);
    for (const { occupants } of own) for (const { job } of occupants) this.#running.add(job);
    const maxNodes = Math.min(supply.maxNodes, snapshot.settings.maxNodes - (snapshot.nodes.length - own.length));
    const nodes = own.map((node): NodeView =>
      isOrder(node) && whole.now >= node.orderedAt + supply.overdueAfter ? { ...node, state: 'unusable' } : node,
    );
    const settings = { ...snapshot.settings, maxNodes: Math.max(0, maxNodes) };
    this.#pass = { ...whole, snapshot: { ...snapshot, nodes, settings, canOrder: supply.canOrder } };
    this.placement = newPlacement(this.#pass);
  }

  runs({ id }: Task): boolean {
    return this.#running.has(id) && this.whole.tasks.get(id)?.placed === true;
  }

  admits(task: Task): boolean {
    const { view } = this.#stateOf(task);
    const fits = nodesNeeded(view, this.whole.slotsPerNode) <= this.#supply.maxNodes;
    return view.mayUseSpot === true && fits && !this.unfit.has(task);
  }

  stopCost(task: Task): number {
    return overheadOf(this.#stateOf(task), this.whole.snapshot.settings);
  }

  lastStart(task: Task): number {
    const { latestSafeStart, declaredLeft, preemptible, view } = this.#stateOf(task);
    const { nodeStartup, safetyMargin } = this.whole.snapshot.settings;
    const lost = preemptible ? this.stopCost(task) : declaredLeft + view.gracePeriod;
    return latestSafeStart - safetyMargin - nodeStartup - lost;
  }

  tryPlace(task: Task, by: number): ReturnType<SpotCapacity['tryPlace']> {
    const { placement } = this;
    const { placer } = placement;
    const [state, { stockOut }, { now }] = [this.#stateOf(task), this.#supply, this.whole];
    const paused = this.#supply.gangsPaused === true && nodesNeeded(task, this.whole.slotsPerNode) > 1;
    const mayWait = now + this.nodeStartup <= by && !paused;
    const ordered = placer.added.length;
    const nodeLimit = mayWait && !this.#probed ? Infinity : 0;
    const allocation = by < now ? placer.placeAtOnce(state) : placer.place(state, { by, nodeLimit });
    if (allocation === undefined) {
      if (mayWait) this.#wantedSlots += width(task);
      return undefined;
    }
    // In a stock-out, one task's order finds out when it is over. The task keeps its other nodes, but counts on nothing.
    this.#probed ||= stockOut && placer.added.length > ordered;
    if (stockOut && allocation.hosts.some(({ from }) => from > -Infinity)) return undefined;
    noteAllocation(placement, state, allocation, now);
    return allocation.at === -Infinity ? 'ready' : 'ordered';
  }

  /** Notes the tasks that an order was made for, and that its node turns out not to suit. */
  judge(ordered: Iterable<TaskState>): void {
    const { snapshot, now } = this.#pass;
    const fresh = snapshot.nodes.filter((node) => node.state === 'ready' && isEmpty(node) && node.idleSince >= now - 1);
    for (const task of fresh.length > 0 ? ordered : [])
      if (!fresh.some(({ name }) => snapshot.fits(task.id, name, [], true))) this.unfit.add(task);
  }

  /** `room` is for new nodes. Below 0, the pool needs that of every empty spot node for dependable ones. */
  size(room: number): Sizing {
    const { snapshot, slotsPerNode, now } = this.#pass;
    const { placer } = this.placement;
    const empty = this.whole.snapshot.nodes.filter((node) => node.spot && node.state !== 'removing' && isEmpty(node));
    const sizing = sizePool(snapshot, placer, { least: 0, next: undefined }, now);
    const untaken = empty.filter((node) => isOrder(node) && !placer.taken.has(node.name));
    const unwanted = untaken
      .sort((a, b) => a.orderedAt - b.orderedAt)
      .slice(Math.ceil(this.#wantedSlots / slotsPerNode));
    const removed = (room < 0 ? empty : unwanted).filter(({ removable }) => removable);
    const { addNodes, removeNodes } = sizing.actions;
    const actions = {
      ...sizing.actions,
      addNodes: Math.max(0, Math.min(addNodes, room)),
      removeNodes: [...new Set([...removeNodes, ...removed.map(({ name }) => name)])],
    };
    return { ...sizing, actions };
  }

  #stateOf({ id }: Task): TaskState {
    const state = this.whole.tasks.get(id);
    if (state === undefined) throw new Error(`task ${id} is not one of the pool's`);
    return state;
  }
}

function isEmpty({ occupants }: NodeView): boolean {
  return occupants.length === 0;
}

function isOrder(node: NodeView): boolean {
  return node.state === 'starting' && isEmpty(node);
}
