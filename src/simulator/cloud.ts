import { CAPACITY_LABEL, SPOT } from '../api/names.js';
import { Steps } from '../optimum/steps.js';
import type { Resources } from '../placement/needs.js';
import type { ElasticProvider } from '../ports/provider.js';
import type { Machine, NodeRecord } from '../ports/records.js';
import type { Kubelets } from './kubelets.js';
import type { ObjectStore } from './object-store.js';
import { SpotMarket } from './spot-market.js';

const PREFIXES = { dependable: 'node-', spot: 'spot-' };

type Kind = keyof typeof PREFIXES;

export interface CloudOptions {
  readonly nodeStartup: number;
  readonly allocatable: Resources;
}

/** A cloud with one shape of machine. Like the real providers, it gives each the lowest number that is free. */
export class Cloud {
  readonly machines = new Map<string, Machine>();
  readonly listeners = new Set<() => void>();
  readonly spot: SpotMarket;
  /** How many machines are paid for at each second: from the order, or for spot from when there is stock for it. */
  readonly usage: Readonly<Record<Kind, Steps>> = { dependable: new Steps(), spot: new Steps() };
  readonly #paid = new Set<string>();
  readonly #counts = { dependable: 0, spot: 0 };
  readonly #lowestFree = { dependable: 0, spot: 0 };

  constructor(
    private readonly store: ObjectStore,
    private readonly kubelets: Kubelets,
    private readonly options: CloudOptions,
  ) {
    this.spot = new SpotMarket(store, this, this.#beginToPay);
  }

  get paidNodes(): number {
    return this.#paid.size;
  }

  get nodeSeconds(): number {
    const now = this.store.clock.now();
    return this.usage.dependable.sum(-Infinity, now) + this.usage.spot.sum(-Infinity, now);
  }

  open(changed: () => void): ElasticProvider {
    this.listeners.add(changed);
    return {
      kind: 'elastic',
      machines: () => [...this.machines.values()],
      growTo: (total, zones = []) => {
        for (let index = 0; this.#counts.dependable < total; index++) this.launch(this.order(zones[index]));
        return Promise.resolve();
      },
      growSpotTo: (total, zones = []) => {
        for (let index = 0; this.#counts.spot < total; index++) this.spot.order(this.order(zones[index], 'spot'));
        return Promise.resolve();
      },
      remove: (machine) => {
        if (this.machines.get(machine.name)?.orderedAt === machine.orderedAt) this.destroy(machine);
        return Promise.resolve();
      },
      close: () => this.listeners.delete(changed),
    };
  }

  /** What becomes of an order. Tests replace it, to have machines fail or come late. */
  launch = (machine: Machine): void => {
    const { clock } = this.store;
    const join = (): void => {
      if (this.machines.get(machine.name) === machine) this.join(machine);
    };
    if (this.options.nodeStartup === 0) join();
    else clock.at(clock.now() + this.options.nodeStartup, join);
  };

  join(machine: Machine, changes: Partial<NodeRecord> = {}): void {
    const { name } = machine;
    const uid = this.store.nextVersion();
    this.update({ ...machine, node: name, nodeUid: uid, state: 'launched' });
    this.store.setNode({
      name,
      uid,
      labels: machine.spot ? { [CAPACITY_LABEL]: SPOT } : {},
      taints: [],
      allocatable: this.options.allocatable,
      createdAt: this.store.clock.now(),
      ready: true,
      cordoned: false,
      markedForRemoval: false,
      deleting: false,
      ...changes,
    });
  }

  update(machine: Machine): void {
    this.machines.set(machine.name, machine);
    for (const listener of this.listeners) listener();
  }

  destroy(machine: Machine): void {
    const [{ name }, kind] = [machine, kindOf(machine)];
    if (this.#paid.delete(name)) this.usage[kind].add(this.store.clock.now(), Infinity, -1);
    if (this.machines.delete(name)) this.#counts[kind]--;
    this.#lowestFree[kind] = Math.min(this.#lowestFree[kind], Number(name.slice(PREFIXES[kind].length)));
    if (machine.spot) this.spot.forget(name);
    this.store.removeNode(name);
    for (const pod of this.store.podsOn(name)) this.kubelets.kill(pod);
    for (const listener of this.listeners) listener();
  }

  order(zone?: string, kind: Kind = 'dependable'): Machine {
    while (this.machines.has(`${PREFIXES[kind]}${this.#lowestFree[kind]}`)) this.#lowestFree[kind]++;
    const machine: Machine = {
      name: `${PREFIXES[kind]}${this.#lowestFree[kind]}`,
      node: undefined,
      nodeUid: undefined,
      orderedAt: this.store.clock.now(),
      state: 'launching',
      zone,
      ...(kind === 'spot' && { spot: true }),
    };
    this.#counts[kind]++;
    if (kind === 'dependable') this.#beginToPay(machine);
    this.update(machine);
    return machine;
  }

  readonly #beginToPay = (machine: Machine): void => {
    this.#paid.add(machine.name);
    this.usage[kindOf(machine)].add(this.store.clock.now(), Infinity, 1);
  };
}

export function isSpotNode(name: string): boolean {
  return name.startsWith(PREFIXES.spot);
}

function kindOf({ spot }: Machine): Kind {
  return spot ? 'spot' : 'dependable';
}
