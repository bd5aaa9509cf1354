import { sameJson } from '../../model/same-json.js';
import type { PodNeeds } from '../../placement/needs.js';
import type { Machine } from '../../ports/records.js';
import { Caller } from '../effects/caller.js';
import { decideNode } from '../node/decide-node.js';
import { distinctNeeds } from '../node/readiness.js';
import { newNodeState, type NodeInput, type NodeState } from '../node/state.js';
import { tellJob, tellPool } from '../values/actions.js';
import type { NodeEvent } from '../values/events.js';
import type { NodeInfo, OpenPool } from '../values/info.js';
import type { Runtime } from './runtime.js';
import { WorkQueue } from './work-queue.js';

interface Entry {
  machine: Machine;
  state: NodeState;
  readonly caller: Caller;
  /** The last listing that had it. */
  listing: number;
}

/** What the decisions of one round have in common. */
type Round = Pick<NodeInput, 'pool' | 'waitingNeeds'>;

/** Holds the state of each machine that one open provider lists. */
export class NodeGroup {
  /** By the machine's name. */
  readonly queue: WorkQueue<NodeEvent>;
  readonly #entries = new Map<string, Entry>();
  readonly #byName = new Map<string, NodeInfo>();
  /** By the Node's name. */
  readonly byName: ReadonlyMap<string, NodeInfo> = this.#byName;
  readonly #all: NodeInfo[] = [];
  /** In the order in which they came. */
  readonly all: readonly NodeInfo[] = this.#all;
  #listings = 0;
  #stale = true;

  constructor(
    private readonly runtime: Runtime,
    private readonly pool: string,
    private readonly enqueuePool: () => void,
  ) {
    this.queue = new WorkQueue(enqueuePool);
  }

  /** Whether a call about one of its machines is under way. Its end queues the pool. */
  get busy(): boolean {
    return [...this.#entries.values()].some(({ caller }) => caller.busy);
  }

  relist(): void {
    this.#stale = true;
    this.enqueuePool();
  }

  enqueueNode(node: string): void {
    const info = this.#byName.get(node);
    if (info !== undefined) this.queue.add(info.machine.name);
  }

  /** Reads the machines if they may have changed, and decides those that are due. Says whether it did either. */
  sync(pool: OpenPool, now: number): boolean {
    const stale = this.#stale;
    if (stale) this.#update(this.runtime.executor.machinesOf(this.pool), now);
    return this.reconcile(pool, now) || stale;
  }

  reconcile(pool: OpenPool, now: number): boolean {
    const names = this.queue.popDue(now);
    // No job changes while the nodes are decided.
    let needs: readonly PodNeeds[] | undefined;
    const waitingNeeds = (): readonly PodNeeds[] =>
      (needs ??= distinctNeeds(this.runtime.jobs.of(this.pool).byUid.values()));
    for (const name of names) {
      const [entry, events] = [this.#entries.get(name), this.queue.take(name)];
      this.queue.addAt(name, entry === undefined ? Infinity : this.#decide(entry, events, { pool, waitingNeeds }, now));
    }
    return names.length > 0;
  }

  #decide(entry: Entry, events: readonly NodeEvent[], { pool, waitingNeeds }: Round, now: number): number {
    const { cache, jobs, executor, send } = this.runtime;
    const { machine, caller, state: before } = entry;
    const input = {
      events,
      machine,
      node: machine.node === undefined ? undefined : cache.nodes.get(machine.node),
      pods: cache.podsOn(machine.node),
      attempts: jobs.on(machine.node),
      jobs: jobs.byUid,
      poolJobs: jobs.of(this.pool).byUid,
      waitingNeeds,
      pool,
      call: caller.calls.main,
    };
    const { state, actions, requeueAt } = decideNode(before, input, now);
    this.#all[this.#all.indexOf(before)] = entry.state = state;
    if (before.machine.node !== machine.node) this.#unindex(before);
    if (machine.node !== undefined) this.#byName.set(machine.node, state);
    if (machine !== before.machine || state.removal !== before.removal || state.view.state !== before.view.state)
      for (const { job } of state.occupancy.occupants) send(tellJob(job));
    executor.run(actions, caller, now);
    return Math.min(requeueAt, caller.retryAt(now));
  }

  #update(machines: readonly Machine[], now: number): void {
    const listing = ++this.#listings;
    this.#stale = false;
    for (const machine of machines) {
      let entry = this.#entries.get(machine.name);
      if (entry === undefined || isAnother(entry.machine, machine)) {
        if (entry !== undefined) this.#drop(entry);
        const caller = new Caller(`node ${machine.name}`, () => {
          this.relist();
          this.queue.add(machine.name);
        });
        entry = { machine, state: newNodeState(machine, listing === 1 ? now : undefined), caller, listing };
        this.#entries.set(machine.name, entry);
        this.#all.push(entry.state);
        this.queue.add(machine.name);
      } else if (!sameJson(entry.machine, machine)) {
        entry.machine = machine;
        this.queue.add(machine.name);
      }
      entry.listing = listing;
    }
    if (machines.length === this.#entries.size) return;
    for (const entry of this.#entries.values()) if (entry.listing !== listing) this.#drop(entry);
  }

  #drop({ machine, state }: Entry): void {
    this.#entries.delete(machine.name);
    this.#all.splice(this.#all.indexOf(state), 1);
    this.#unindex(state);
    this.queue.take(machine.name);
    this.queue.addAt(machine.name, Infinity);
    if (state.offer !== undefined) this.runtime.send(tellPool(this.pool, { kind: 'offerChanged' }));
  }

  #unindex(state: NodeInfo): void {
    const { node = '' } = state.machine;
    if (this.#byName.get(node) === state) this.#byName.delete(node);
  }
}

/** It has only taken over the name. */
function isAnother(known: Machine, listed: Machine): boolean {
  return known.orderedAt !== listed.orderedAt || (known.nodeUid !== undefined && known.nodeUid !== listed.nodeUid);
}
