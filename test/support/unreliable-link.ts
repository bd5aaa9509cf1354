import type { Clock } from '../../src/ports/clock.js';
import type { Cluster } from '../../src/ports/cluster.js';
import type { Change } from '../../src/ports/records.js';
import type { Simulator } from '../../src/simulator/simulator.js';
import { fixedNodes } from './fixed-nodes.js';

/** What becomes of one call. It is made after `before` seconds, and answered `after` seconds later. */
export interface CallFault {
  before?: number;
  after?: number;
  /** Thrown in place of making the call. */
  refusal?: Error;
  loseReply?: boolean;
  /** Happens as soon as the call has been made. */
  then?: () => void;
}

export interface Faults {
  faultOf(call: string, args?: unknown[]): CallFault;
  /** How many seconds late a change is heard. */
  lagOf(change: Change): number;
}

/** The kind of object whose cache a call brings up to date, as the real port's calls do. */
const REFRESHES = {
  createPods: 'pod',
  deletePod: 'pod',
  writeJobStatus: 'job',
  saveResult: 'job',
  deleteJob: 'job',
  writePoolStatus: 'pool',
  markForRemoval: 'node',
  savePoolCopy: 'poolCopy',
  deletePoolCopy: 'poolCopy',
  saveDurations: 'durations',
};

/** One controller process's view of a simulated cluster: late, lossy, with a clock of its own, and mortal. */
export class UnreliableLink {
  alive = true;
  readonly cluster: Cluster;
  readonly clock: Clock;
  #offset = 0;
  readonly #rearm = new Set<() => void>();
  readonly #unheard: Record<string, Change[]> = {
    job: [],
    pod: [],
    node: [],
    pool: [],
    poolCopy: [],
    durations: [],
    object: [],
  };
  readonly #cleanups: (() => void)[] = [];
  #listener!: (change: Change) => void;

  constructor(
    readonly simulator: Simulator,
    readonly faults: Faults,
    /** Pools run on the nodes that are there, and order none. */
    readonly fixed = false,
  ) {
    this.clock = {
      now: () => simulator.clock.now() + this.#offset,
      stopwatch: () => 0,
      at: (time, callback) => this.#at(time, callback),
    };
    const calls = ['admit', 'bindPod', 'readPodsOn', ...Object.keys(REFRESHES)].map((name) => [
      name,
      (...args) => this.#call(name, () => simulator.cluster[name](...args), args),
    ]);
    this.cluster = {
      ...Object.fromEntries(calls),
      watch: (listener) => this.#watch(listener),
      recordEvent: (event) => simulator.cluster.recordEvent(event),
      openProvider: (context) => this.#call('openProvider', () => this.#openProvider(context)),
    };
  }

  crash(): void {
    this.alive = false;
    for (const cleanup of this.#cleanups) cleanup();
  }

  /** Sets this process's clock to be so many seconds ahead of the cluster's. */
  skew(seconds: number): void {
    this.#offset = seconds;
    for (const rearm of [...this.#rearm]) rearm();
  }

  #at(time: number, callback: () => void): () => void {
    let cancel = () => {};
    const arm = () => {
      cancel();
      cancel = this.simulator.clock.at(time - this.#offset, () => this.#rearm.delete(arm) && this.alive && callback());
    };
    this.#rearm.add(arm);
    arm();
    return () => this.#rearm.delete(arm) && cancel();
  }

  async #watch(listener: (change: Change) => void): Promise<void> {
    await this.#wait(this.faults.faultOf('watch').before);
    const { store, clock } = this.simulator;
    this.#listener = listener;
    for (const change of store.everything()) listener(change);
    const hear = (change: Change) => {
      const queue = this.#unheard[change.kind];
      queue.push(change);
      clock.at(clock.now() + this.faults.lagOf(change), () => this.#deliver(change.kind, queue.indexOf(change) + 1));
    };
    store.listeners.add(hear);
    this.#cleanups.push(() => store.listeners.delete(hear));
  }

  #deliver(kind: string, count = Infinity): void {
    for (const change of this.#unheard[kind].splice(0, count)) if (this.alive) this.#listener(change);
  }

  async #openProvider(context) {
    if (this.fixed) {
      const provider = fixedNodes(this.simulator.store, context);
      const write = (name) => (machine) =>
        this.#call(name, () => provider[name](machine)).then(() => this.#deliver('node'));
      return { ...provider, claim: write('claim'), remove: write('remove') };
    }
    const provider = this.simulator.cloud.open(context.changed);
    this.#cleanups.push(provider.close);
    return {
      ...provider,
      cleanUp: () => this.#call('cleanUp', async () => undefined),
      growTo: (total, zones) => this.#call('growTo', () => provider.growTo(total, zones), [total]),
      growSpotTo: (total, zones) => this.#call('growSpotTo', () => provider.growSpotTo(total, zones), [total]),
      remove: (machine) => this.#call('remove', () => (this.onRemove(machine), provider.remove(machine)), [machine]),
    };
  }

  onRemove = (_machine) => void _machine;

  async #call<T>(name: string, make: () => Promise<T>, args: unknown[] = []): Promise<T> {
    if (!this.alive) return NEVER();
    const { before, after, refusal, loseReply, then } = this.faults.faultOf(name, args);
    // A call that has been sent lands even if its sender has died.
    if (before)
      await new Promise<void>((resolve) => this.simulator.clock.at(this.simulator.clock.now() + before, resolve));
    const [outcome] = await Promise.allSettled([refusal ? Promise.reject(refusal) : make()]);
    then?.();
    await this.#wait(after);
    if (outcome.status === 'rejected') throw outcome.reason;
    if (loseReply) throw new Error('the reply was lost');
    if (name in REFRESHES) this.#deliver(REFRESHES[name]);
    return outcome.value;
  }

  async #wait(seconds = 0): Promise<void> {
    if (seconds > 0)
      await new Promise<void>((resolve) => this.simulator.clock.at(this.simulator.clock.now() + seconds, resolve));
    if (!this.alive) await NEVER();
  }
}

const NEVER = () => new Promise<never>(() => {});
