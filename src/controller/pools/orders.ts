import type { Reason } from '../../api/conditions.js';
import { messageOf } from '../../model/error-message.js';
import { MINUTE } from '../../model/time.js';
import { RetryLater, type ElasticProvider, type FixedProvider, type Machine } from '../../ports/provider.js';
import { BackOff } from '../back-off.js';
import type { Environment } from '../environment.js';

const FIRST_PAUSE_SECONDS = 2;
const LONGEST_PAUSE_SECONDS = 2 * MINUTE;

/** Asks a provider for more machines, and pauses when they do not come. */
export class Orders {
  /** Why the last order failed, until a node arrives. */
  failure: Reason | undefined;
  #busy = false;
  readonly #backOff = new BackOff(FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS);

  constructor(
    private readonly env: Environment,
    private readonly pool: string,
    private readonly lookAgain: () => void,
  ) {}

  get underWay(): boolean {
    return this.#busy;
  }

  isPaused(now: number): boolean {
    return this.#backOff.holds(now);
  }

  wakeAt(now: number): number {
    return this.#backOff.wakeAt(now);
  }

  /** Does nothing while an order is under way: its end brings another plan, which counts what it added. */
  growTo(provider: ElasticProvider, total: number): void {
    if (this.#busy) return;
    this.#busy = true;
    this.env.log.info('Ordering nodes', { pool: this.pool, total });
    this.env.effects.track(this.#order(provider, total));
  }

  async claim(provider: FixedProvider, machine: Machine): Promise<void> {
    try {
      await provider.claim(machine);
      this.succeed();
    } catch (error) {
      const message = `A node could not be taken into use: ${messageOf(error)}`;
      if (!(error instanceof RetryLater)) this.fail({ reason: 'ProviderError', message }, this.env.clock.now());
      throw error;
    }
  }

  /** Machines that fail together are one failure. */
  fail(cause: Reason, now: number): void {
    this.failure = cause;
    if (!this.#backOff.holds(now)) this.#backOff.fail(now);
    this.env.observer({ kind: 'providerError', pool: this.pool, time: now });
    this.env.log.warn(cause.message, { pool: this.pool, reason: cause.reason });
  }

  succeed(): void {
    this.failure = undefined;
    this.#backOff.reset();
  }

  async #order(provider: ElasticProvider, total: number): Promise<void> {
    try {
      await provider.growTo(total);
    } catch (error) {
      const now = this.env.clock.now();
      if (error instanceof RetryLater) this.#backOff.fail(now);
      else this.fail({ reason: 'ProviderError', message: `Nodes could not be ordered: ${messageOf(error)}` }, now);
    }
    this.#busy = false;
    this.lookAgain();
  }
}
