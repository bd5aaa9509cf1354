import type { Resources } from '../placement/needs.js';
import type { ElasticProvider } from '../ports/provider.js';
import type { Machine, NodeRecord } from '../ports/records.js';
import type { Kubelets } from './kubelets.js';
import type { ObjectStore } from './object-store.js';

const PREFIX = 'node-';

export interface CloudOptions {
  readonly nodeStartup: number;
  readonly allocatable: Resources;
}

/** A cloud with one kind of machine. Like the real providers, it gives each the lowest number that is free. */
export class Cloud {
  readonly machines = new Map<string, Machine>();
  readonly listeners = new Set<() => void>();
  /** Node time from each order to the removal, of the machines that are gone. */
  #pastSeconds = 0;
  #lowestFree = 0;

  constructor(
    private readonly store: ObjectStore,
    private readonly kubelets: Kubelets,
    private readonly options: CloudOptions,
  ) {}

  get nodeSeconds(): number {
    const now = this.store.clock.now();
    return [...this.machines.values()].reduce((total, { orderedAt }) => total + now - orderedAt, this.#pastSeconds);
  }

  open(changed: () => void): ElasticProvider {
    this.listeners.add(changed);
    return {
      kind: 'elastic',
      machines: () => [...this.machines.values()],
      growTo: (total, zones = []) => {
        for (let index = 0; this.machines.size < total; index++) this.launch(this.order(zones[index]));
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
      labels: {},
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

  destroy({ name, orderedAt }: Machine): void {
    this.#pastSeconds += this.store.clock.now() - orderedAt;
    this.machines.delete(name);
    this.#lowestFree = Math.min(this.#lowestFree, Number(name.slice(PREFIX.length)));
    this.store.removeNode(name);
    for (const pod of this.store.podsOn(name)) this.kubelets.kill(pod);
    for (const listener of this.listeners) listener();
  }

  order(zone?: string): Machine {
    while (this.machines.has(`${PREFIX}${this.#lowestFree}`)) this.#lowestFree++;
    const machine: Machine = {
      name: `${PREFIX}${this.#lowestFree}`,
      node: undefined,
      orderedAt: this.store.clock.now(),
      state: 'launching',
      zone,
    };
    this.update(machine);
    return machine;
  }
}
