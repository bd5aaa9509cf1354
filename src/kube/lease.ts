import { messageOf } from '../model/error-message.js';
import type { Log } from '../ports/log.js';
import { hasCode, ignoring } from './api-error.js';
import { sleep } from './back-off.js';
import type { KubeClient } from './client.js';
import { LEASES, pathOf, type KubeObject } from './objects.js';

interface RawLease extends KubeObject {
  readonly spec?: {
    readonly holderIdentity?: string;
    readonly leaseDurationSeconds?: number;
    readonly leaseTransitions?: number;
  };
}

export interface LeaseOptions {
  readonly namespace: string;
  readonly name: string;
  /** A process may take a lease over at once from an earlier one with the same identity. */
  readonly identity: string;
  readonly seconds: number;
  readonly log: Log;
}

/**
 * Leader election. Each replica times the lease on its own stopwatch, so clocks need not agree. The leader counts on
 * it for two thirds of its term, which leaves a third for its last writes to land before another takes over.
 */
export class Lease {
  /** Whether the API server has answered at all. */
  reachable = false;
  #validUntil = -Infinity;
  /** A leader whose term has lapsed stays out, since another may have led in between. */
  #hasLed = false;
  #renewAt = -Infinity;
  #held: RawLease | undefined;
  #otherHolder: { readonly version: string; readonly since: number } | undefined;
  #problem: string | undefined;

  constructor(
    private readonly client: KubeClient,
    private readonly options: LeaseOptions,
  ) {}

  /** False as soon as the time is up, even in a process that was paused and has read nothing since. */
  readonly isHeld = (): boolean => performance.now() < this.#validUntil;

  /** Resolves once this replica leads, or is told to stop. */
  async acquire(signal: AbortSignal): Promise<void> {
    while (!signal.aborted && !(await this.#try())) await sleep(this.#pauseMs / 2, signal);
    this.#hasLed = true;
  }

  /** Resolves once this replica no longer leads, or is told to stop. */
  async keep(signal: AbortSignal): Promise<void> {
    while (this.isHeld()) {
      await sleep(Math.max(0, this.#renewAt - performance.now()), signal);
      if (signal.aborted || !this.isHeld()) return;
      // A server that asks for a long pause can keep a call waiting past the term.
      const tried = new AbortController();
      await Promise.race([this.#try(), sleep(this.#validUntil - performance.now(), tried.signal)]);
      tried.abort();
    }
  }

  /** Lets a standby take over without waiting for the term to end. */
  async release(): Promise<void> {
    const held = this.isHeld() ? this.#held : undefined;
    this.#validUntil = -Infinity;
    if (held === undefined) return;
    await this.client
      .replace(pathOf(LEASES, this.options), { ...held, spec: { ...held.spec, holderIdentity: '' } })
      .catch((error: unknown) => {
        this.#warn(error);
      });
  }

  get #pauseMs(): number {
    return (this.options.seconds * 1000) / 8;
  }

  async #try(): Promise<boolean> {
    // The pause counts from here, since a slow try may leave little of the term.
    this.#renewAt = performance.now() + this.#pauseMs;
    try {
      const current = this.#held ?? (await ignoring([404], this.client.get<RawLease>(pathOf(LEASES, this.options))));
      this.reachable = true;
      if (current !== undefined && this.#isTaken(current)) {
        this.#validUntil = -Infinity;
        return false;
      }
      const sentAt = performance.now();
      this.#held = await this.#write(current);
      if (!this.#hasLed || this.isHeld()) this.#validUntil = sentAt + (this.options.seconds * 2000) / 3;
      this.#problem = undefined;
    } catch (error) {
      if (!hasCode(error, 409)) this.#warn(error);
      // Someone has changed the lease since the last renewal, and may lead already.
      else if (this.#held !== undefined) this.#renewAt = -Infinity;
      this.#held = undefined;
    }
    return this.isHeld();
  }

  #isTaken({ metadata: { resourceVersion: version }, spec = {} }: RawLease): boolean {
    if (!spec.holderIdentity || spec.holderIdentity === this.options.identity) return false;
    if (this.#otherHolder?.version !== version) this.#otherHolder = { version, since: performance.now() };
    return performance.now() - this.#otherHolder.since < (spec.leaseDurationSeconds ?? this.options.seconds) * 1000;
  }

  #write(current: RawLease | undefined): Promise<RawLease> {
    const { namespace, name, identity, seconds } = this.options;
    // A MicroTime must have six decimals.
    const time = new Date().toISOString().replace('Z', '000Z');
    const takeover =
      current?.spec?.holderIdentity === identity
        ? {}
        : { acquireTime: time, leaseTransitions: (current?.spec?.leaseTransitions ?? -1) + 1 };
    const spec = {
      ...current?.spec,
      ...takeover,
      holderIdentity: identity,
      leaseDurationSeconds: seconds,
      renewTime: time,
    };
    return current === undefined
      ? this.client.create(pathOf(LEASES, { namespace }), { metadata: { name }, spec })
      : this.client.replace(pathOf(LEASES, { namespace, name }), { ...current, spec });
  }

  #warn(error: unknown): void {
    if (messageOf(error) !== this.#problem)
      this.options.log.warn('Could not use the lease', { error: messageOf(error) });
    this.#problem = messageOf(error);
  }
}
