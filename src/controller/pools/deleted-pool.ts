import { messageOf } from '../../model/error-message.js';
import { NothingToManage, type Provider } from '../../ports/provider.js';
import type { PoolCopy } from '../../ports/records.js';
import { Lane } from '../effects.js';
import type { Environment } from '../environment.js';
import { Fleet } from './fleet.js';
import { Samples } from './samples.js';
import { Shape } from './shape.js';

/** What is left of a deleted pool. It starts no job, and releases each machine once nothing runs on it. */
export class DeletedPool {
  /** Nothing of the pool is left. */
  done = false;
  fleet: Fleet | undefined;
  #provider: Provider | undefined;
  #closed = false;
  #keptNodes = '';
  readonly #lane: Lane;

  constructor(
    private readonly env: Environment,
    private readonly pool: PoolCopy,
    /** If it is known to have none, a failure leaves nothing that is paid for, and ends the matter. */
    private readonly mayHaveMachines: boolean,
    private readonly lookAgain: () => void,
  ) {
    this.#lane = new Lane(env.effects, `deleted pool ${pool.name}`, lookAgain);
  }

  /** Returns when to look again. */
  reconcile(now: number): number {
    if (this.done) return Infinity;
    const { fleet } = this;
    if (fleet === undefined) {
      this.#run(now, 'open the provider of a deleted pool', () => this.#open());
      return this.#lane.wakeAt(now);
    }
    fleet.survey(now);
    const nodes = fleet.releaseEmpty(now).join(', ');
    if (nodes !== '' && nodes !== this.#keptNodes)
      this.env.log.warn("Nodes of a deleted pool are kept for other people's pods", { pool: this.pool.name, nodes });
    this.#keptNodes = nodes;
    if (!fleet.ownsMachines) this.#run(now, 'clean up after a deleted pool', () => this.#cleanUp());
    return Math.min(this.#lane.wakeAt(now), fleet.wakeAt(now));
  }

  close(): void {
    this.#closed = true;
    this.#provider?.close();
  }

  #run(now: number, action: string, call: () => Promise<void>): void {
    this.#lane.run(now, action, async () => {
      const { name: pool } = this.pool;
      try {
        await call();
      } catch (error) {
        if (this.mayHaveMachines && !(error instanceof NothingToManage)) {
          this.env.observer({ kind: 'providerError', pool, time: this.env.clock.now() });
          throw error;
        }
        this.env.log.warn(`Could not ${action}, which has no machines`, { pool, error: messageOf(error) });
        this.done = true;
      }
    });
  }

  async #open(): Promise<void> {
    const { env, pool, lookAgain } = this;
    // An order that the pool had under way must land before its machines are listed.
    await env.effects.settled();
    const changed = (): void => this.fleet?.relist();
    const provider = await env.cluster.openProvider({ pool, nodes: env.inventory.nodes, changed });
    this.#provider = provider;
    if (this.#closed) provider.close();
    this.fleet = new Fleet(env, {
      pool: pool.name,
      spec: pool.spec,
      provider,
      lookAgain,
      shape: new Shape(pool.spec, undefined),
      startups: new Samples(undefined),
      jobsAwait: () => false,
      onTurnover: () => undefined,
    });
  }

  async #cleanUp(): Promise<void> {
    if (this.#provider?.kind === 'elastic') await this.#provider.cleanUp?.();
    this.done = true;
  }
}
