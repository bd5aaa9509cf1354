import type { PoolEvent } from '../values/events.js';
import { PoolReconciler } from './pool-reconciler.js';
import type { Runtime } from './runtime.js';
import type { WorkQueue } from './work-queue.js';

/** A reconciler for each name that has a pool, or the machines of a deleted one. */
export class Pools {
  readonly #byName = new Map<string, PoolReconciler>();

  constructor(
    private readonly runtime: Runtime,
    private readonly queue: WorkQueue<PoolEvent>,
  ) {}

  get(name: string): PoolReconciler | undefined {
    return this.#byName.get(name);
  }

  reconcile(name: string, now: number): number {
    const pool = this.#byName.get(name) ?? new PoolReconciler(this.runtime, this.queue, name);
    this.#byName.set(name, pool);
    const requeueAt = pool.reconcile(now);
    if (pool.done) this.#byName.delete(name);
    return requeueAt;
  }

  enqueueAll(event?: PoolEvent): void {
    for (const name of this.#byName.keys()) this.queue.add(name, event);
  }

  /** Pools may share a node. */
  enqueueNode(node: string | undefined): void {
    if (node !== undefined) for (const { nodes } of this.#byName.values()) nodes?.enqueueNode(node);
  }

  relist(): void {
    for (const { nodes } of this.#byName.values()) nodes?.relist();
  }
}
