import type { Machine } from '../ports/records.js';
import type { ObjectStore } from './object-store.js';

interface Machines {
  readonly machines: ReadonlyMap<string, Machine>;
  launch(machine: Machine): void;
  update(machine: Machine): void;
  destroy(machine: Machine): void;
}

/** Gives a cloud's spot orders their machines while there is stock, and takes back those beyond it. */
export class SpotMarket {
  /** From the notice until a machine is gone with whatever is on it. One that is emptied goes at once. */
  noticeSeconds = 1;
  /** An order beyond the stock fails, as Karpenter's does. Else it waits for stock, as a placeholder does. */
  refuses = false;
  #stock = Infinity;
  /** By name, the oldest first. */
  readonly #waiting = new Set<string>();
  readonly #held = new Set<string>();
  readonly #noticed = new Set<string>();

  constructor(
    private readonly store: ObjectStore,
    private readonly cloud: Machines,
    private readonly onGrant: (machine: Machine) => void,
  ) {
    store.listeners.add(({ kind }) => {
      if (kind === 'pod' && this.#noticed.size > 0) store.clock.at(store.clock.now(), this.#dropEmptied);
    });
  }

  order(machine: Machine): void {
    if (this.refuses && this.#held.size >= this.#stock) {
      this.cloud.update({ ...machine, state: 'failed', problem: 'there is no spot capacity' });
    } else {
      this.#waiting.add(machine.name);
      this.#grant();
    }
  }

  /** The newest machines are the first to go. */
  setStock(nodes: number): void {
    this.#stock = nodes;
    for (const name of [...this.#held].slice(nodes)) this.#reclaim(name);
    this.#dropEmptied();
    this.#grant();
  }

  /** For a machine that is gone. */
  forget(name: string): void {
    for (const names of [this.#waiting, this.#held, this.#noticed]) names.delete(name);
    // Not before the orders that are cancelled in the same breath have gone too.
    if (this.#waiting.size > 0) this.store.clock.at(this.store.clock.now(), this.#grant);
  }

  readonly #grant = (): void => {
    for (const name of this.#waiting) {
      const machine = this.cloud.machines.get(name);
      if (machine === undefined || this.#held.size >= this.#stock) return;
      this.#waiting.delete(name);
      this.#held.add(name);
      this.onGrant(machine);
      this.cloud.launch(machine);
    }
  };

  #reclaim(name: string): void {
    const { store, cloud } = this;
    const machine = cloud.machines.get(name);
    if (machine === undefined) return;
    const noticed: Machine = { ...machine, state: 'deleting' };
    this.#held.delete(name);
    this.#noticed.add(name);
    cloud.update(noticed);
    store.clock.at(store.clock.now() + this.noticeSeconds, () => {
      if (cloud.machines.get(name) === noticed) cloud.destroy(noticed);
    });
  }

  readonly #dropEmptied = (): void => {
    for (const name of this.#noticed) {
      const machine = this.cloud.machines.get(name);
      if (machine && this.store.podsOn(name).every(({ terminated }) => terminated)) this.cloud.destroy(machine);
    }
  };
}
