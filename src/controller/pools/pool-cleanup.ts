import { sameJson } from '../../model/same-json.js';
import { isUnreadable, type PoolCopy, type PoolRecord } from '../../ports/records.js';
import { Lane } from '../effects.js';
import type { Environment } from '../environment.js';
import { DeletedPool } from './deleted-pool.js';
import type { Fleet } from './fleet.js';

/**
 * Sees that the machines under one pool name always have an owner. While the pool has machines, a copy of its spec is
 * kept in the cluster, and once it is deleted they are released by that copy. A finalizer would serve as well, but
 * would block the pool's deletion for good once the controller is uninstalled.
 */
export class PoolCleanup {
  /** The copy in the cluster. */
  #stored: PoolCopy | undefined;
  /** As this process last ran it. */
  #last: { readonly pool: PoolCopy; readonly hasMachines: boolean } | undefined;
  #deleted: DeletedPool | undefined;
  /** The last write to the copy was this process's own deletion. */
  #deletedCopy = false;
  readonly #lane: Lane;

  constructor(
    private readonly env: Environment,
    readonly name: string,
    private readonly onIdle: () => void,
  ) {
    this.#lane = new Lane(env.effects, `pool ${name}`, this.#lookAgain, (failure) => {
      const about = env.pools.get(name)?.record;
      if (about !== undefined) env.cluster.recordEvent({ about, type: 'Warning', ...failure });
    });
  }

  /** That of the deleted pool. */
  get fleet(): Fleet | undefined {
    return this.#deleted?.fleet;
  }

  get mayHaveMachines(): boolean {
    return this.#last?.hasMachines ?? this.#stored !== undefined;
  }

  hearCopy(copy: PoolCopy | undefined): void {
    // To delete the copy by hand is to give up the machines of a deleted pool.
    if (copy === undefined && this.#deleted !== undefined && !this.#deletedCopy) this.#last = undefined;
    this.#stored = copy;
    this.#lookAgain();
  }

  /** For a pool whose provider adds and removes machines. */
  note(pool: PoolCopy, hasMachines: boolean): void {
    if (this.#last?.pool === pool && this.#last.hasMachines === hasMachines) return;
    this.#last = { pool, hasMachines };
    this.#lookAgain();
  }

  /** Two providers cannot work under one name, which is what their labels go by. */
  blocks(pool: PoolRecord): boolean {
    const known = this.#known;
    return known !== undefined && !adopts(pool, known);
  }

  /** Returns when to look again. */
  reconcile(now: number): number {
    const known = this.#known;
    const heirs = [...this.env.pools.values()].filter(({ record }) => known && adopts(record, known));
    if (known !== undefined && heirs.length === 0) {
      this.#deleted ??= this.#begin(known);
      const wakeAt = this.#deleted.reconcile(now);
      if (!this.#deleted.done) {
        this.#keepCopy(now);
        return Math.min(wakeAt, this.#lane.wakeAt(now));
      }
    } else {
      this.#end();
    }
    if (heirs.some(({ name }) => name === this.name)) this.#keepCopy(now);
    else this.#forget(now);
    return this.#lane.wakeAt(now);
  }

  close(): void {
    this.#deleted?.close();
  }

  get #known(): PoolCopy | undefined {
    return this.#last?.pool ?? this.#stored;
  }

  readonly #lookAgain = (): void => {
    this.env.touchPool(this);
  };

  #begin(pool: PoolCopy): DeletedPool {
    const { mayHaveMachines } = this;
    if (mayHaveMachines)
      this.env.log.info('Releasing the nodes of a deleted pool as their jobs end', { pool: this.name });
    return new DeletedPool(this.env, pool, mayHaveMachines, this.#lookAgain);
  }

  #end(): void {
    if (this.#deleted === undefined) return;
    this.#deleted.close();
    this.#deleted = undefined;
    // The jobs that have ended since the deletion were counted under its name.
    const { pools, observer, clock } = this.env;
    if (!pools.has(this.name)) observer({ kind: 'poolRemoved', pool: this.name, time: clock.now() });
  }

  #keepCopy(now: number): void {
    if (this.#last === undefined) return;
    const { pool, hasMachines } = this.#last;
    if (!hasMachines) this.#deleteCopy(now);
    else if (!sameJson(pool, this.#stored))
      this.#lane.run(now, 'save a copy of a pool', async () => {
        await this.env.cluster.savePoolCopy(pool);
        this.#deletedCopy = false;
      });
  }

  #forget(now: number): void {
    this.#last = undefined;
    this.#deleteCopy(now);
    if (this.#stored !== undefined || this.#lane.busy) return;
    this.#end();
    this.onIdle();
  }

  #deleteCopy(now: number): void {
    if (this.#stored === undefined) return;
    this.#lane.run(now, 'delete the copy of a pool', () => {
      this.#deletedCopy = true;
      return this.env.cluster.deletePoolCopy(this.name);
    });
  }
}

/** Whether the pool's provider lists the machines that the other had. One that cannot be read may. */
function adopts({ name, spec }: PoolRecord, other: PoolCopy): boolean {
  if (isUnreadable(spec)) return name === other.name;
  const [own, others] = [spec.provider, other.spec.provider];
  if (others.clusterAPI !== undefined) return sameJson(own.clusterAPI, others.clusterAPI);
  return name === other.name && sameJson(Object.keys(own), Object.keys(others));
}
