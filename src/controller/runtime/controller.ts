import { messageOf } from '../../model/error-message.js';
import type { Change, PoolRecord } from '../../ports/records.js';
import { Cache } from '../cache/cache.js';
import { JobIndex } from '../cache/job-index.js';
import { Executor } from '../effects/executor.js';
import type { Message } from '../values/actions.js';
import type { JobEvent, PoolEvent } from '../values/events.js';
import { JobReconciler } from './job-reconciler.js';
import { Loop } from './loop.js';
import { PoolReconciler } from './pool-reconciler.js';
import type { ControllerOptions, Runtime } from './runtime.js';
import { WorkQueue } from './work-queue.js';

const PAUSE_AFTER_BUG_SECONDS = 5;
/** A clock set back by more than this has jumped, and the plans are made anew. */
const CLOCK_SLIP_SECONDS = 2;
/** The lease is renewed only between turns, so one must not go through a whole backlog. */
const JOBS_A_TURN = 2_000;

/**
 * A change goes into the cache and queues the keys that it bears on. A turn then decides the queued jobs and pools. It
 * never waits: it starts calls, and the end of each queues its key again.
 */
export class Controller {
  readonly #cache = new Cache();
  readonly #index = new JobIndex();
  readonly #loop: Loop;
  readonly #runtime: Runtime;
  readonly #jobQueue: WorkQueue<JobEvent>;
  readonly #poolQueue: WorkQueue<PoolEvent>;
  readonly #jobs: JobReconciler;
  /** One for each name that has a pool, or the machines of a deleted one. */
  readonly #pools = new Map<string, PoolReconciler>();
  #now = -Infinity;
  #planningPostponed = false;

  constructor(private readonly options: ControllerOptions) {
    const shared = { cache: this.#cache, jobs: this.#index, send: this.#send };
    this.#loop = new Loop(options.clock, () => this.#turn());
    this.#jobQueue = new WorkQueue(this.#loop.wake);
    this.#poolQueue = new WorkQueue(this.#loop.wake);
    this.#runtime = { ...shared, options, executor: new Executor({ ...options, ...shared }) };
    this.#jobs = new JobReconciler(this.#runtime, this.#index, this.#pools);
  }

  /** Nothing is decided until the whole cluster is known: to a cold cache every node looks idle. */
  async start(): Promise<void> {
    await this.#runtime.executor.watch(this.#onChange);
    this.#loop.start();
  }

  /** Starts no more calls, and waits for those under way. */
  stop(): Promise<void> {
    this.#loop.stop();
    return this.#runtime.executor.close();
  }

  /** Why the loop is stuck, if it is. */
  stalled(): string | undefined {
    return this.#loop.stalled();
  }

  readonly #onChange = (change: Change): void => {
    const { kind, key, record } = change;
    if (kind === 'job') {
      this.#jobQueue.add(key);
    } else if (kind === 'pod') {
      for (const pod of [this.#cache.pods.get(key), record]) {
        if (pod?.node !== undefined) this.#enqueueNode(pod.node);
        if (pod?.owner !== undefined) this.#jobQueue.add(pod.owner.job);
      }
    } else if (kind === 'node') {
      this.#onNodeChange(key);
    } else if (kind === 'object') {
      for (const name of this.#cache.nodesAlteredBy(change)) this.#onNodeChange(name);
      const users = change.type === 'volumeClaim' ? this.#cache.cluster.pods.by('volumeClaim', key) : [];
      for (const { owner } of users) if (owner !== undefined) this.#jobQueue.add(owner.job);
    } else {
      if (kind === 'pool') this.#onPoolChange(key, record);
      this.#poolQueue.add(key);
    }
    this.#onClusterChange(change);
    this.#cache.apply(change);
  };

  /** Most changes bear only on jobs with constraints. A few can give a job its first. */
  #onClusterChange(change: Change): void {
    const { kind, key, record } = change;
    if (kind !== 'pod' && kind !== 'node' && kind !== 'object') return;
    const repels = kind === 'pod' && (record ?? this.#cache.pods.get(key))?.podAntiAffinity !== undefined;
    const anyJob = repels || (kind === 'object' && ['namespace', 'deviceClass', 'daemonSet'].includes(change.type));
    for (const pool of this.#pools.values()) pool.clusterChanged(anyJob);
  }

  #onNodeChange(name: string): void {
    for (const { uid } of this.#index.on(name)) this.#jobQueue.add(uid);
    for (const { owner } of this.#cache.podsOn(name)) if (owner !== undefined) this.#jobQueue.add(owner.job);
    for (const { nodes } of this.#pools.values()) nodes?.relist();
    this.#enqueueNode(name);
  }

  #enqueueNode(name: string): void {
    for (const { nodes } of this.#pools.values()) nodes?.enqueueNode(name);
  }

  #onPoolChange(name: string, record: PoolRecord | undefined): void {
    const before = this.#cache.pools.get(name);
    if (before?.uid === record?.uid && before?.generation === record?.generation) return;
    for (const uid of this.#index.of(name).byUid.keys()) this.#jobQueue.add(uid);
    // It may take over the machines of a deleted pool.
    for (const other of this.#pools.keys()) this.#poolQueue.add(other);
  }

  readonly #send = (message: Message): void => {
    if (message.kind === 'tellJob') this.#jobQueue.add(message.job, message.event);
    else if (message.kind === 'tellPool') this.#poolQueue.add(message.pool, message.event);
    else if (message.kind === 'nodeChanged') this.#enqueueNode(message.node);
    else if (message.kind === 'listMachines') this.#pools.get(message.pool)?.nodes?.relist();
    else this.#pools.get(message.pool)?.nodes?.queue.add(message.machine, message.event);
  };

  /** Returns when the next is due. */
  #turn(): number {
    const now = this.#readClock();
    const { begun } = this.#runtime.executor;
    if (!this.#reconcileJobs(now)) return -Infinity;
    // The answers to calls just begun may be a moment away, so planning waits for them, but for one turn at most.
    this.#planningPostponed = !this.#planningPostponed && this.#runtime.executor.begun > begun;
    if (this.#planningPostponed) return -Infinity;

    let caughtUp = true;
    for (const name of this.#poolQueue.popDue(now)) {
      if (caughtUp) this.#reconcilePool(name, now);
      else this.#poolQueue.add(name);
      // Pools may share a node, so each sees the starts of the one before.
      caughtUp &&= this.#reconcileJobs(now);
    }
    if (!caughtUp) return -Infinity;
    const statusesAt = this.#recover('job statuses', now, () => this.#jobs.writeStatuses(now, JOBS_A_TURN));
    return Math.min(statusesAt, this.#jobQueue.nextTime, this.#poolQueue.nextTime);
  }

  /** Says whether that was all of them. No pool plans before then. */
  #reconcileJobs(now: number): boolean {
    const uids = this.#jobQueue.popDue(now, JOBS_A_TURN);
    for (const uid of uids) {
      const requeueAt = this.#recover(uid, now, () => this.#jobs.reconcile(uid, this.#jobQueue.take(uid), now));
      this.#jobQueue.addAt(uid, requeueAt);
    }
    return uids.length < JOBS_A_TURN;
  }

  #reconcilePool(name: string, now: number): void {
    const pool = this.#pools.get(name) ?? new PoolReconciler(this.#runtime, this.#poolQueue, name);
    this.#pools.set(name, pool);
    const requeueAt = this.#recover(`pool ${name}`, now, () => pool.reconcile(now));
    this.#poolQueue.addAt(name, requeueAt);
    if (pool.done) this.#pools.delete(name);
  }

  #readClock(): number {
    const time = this.options.clock.now();
    const jumpedBack = time < this.#now - CLOCK_SLIP_SECONDS;
    if (jumpedBack) {
      this.options.log.warn('The clock was set back; planning anew', { seconds: this.#now - time });
      for (const name of this.#pools.keys()) this.#poolQueue.add(name, { kind: 'clockSetBack' });
      for (const uid of this.#cache.jobs.keys()) this.#jobQueue.add(uid);
    }
    this.#now = jumpedBack ? time : Math.max(time, this.#now);
    return this.#now;
  }

  /** A bug that one object brings out must not stop the others. */
  #recover(key: string, now: number, reconcile: () => number): number {
    try {
      return reconcile();
    } catch (error) {
      const subject = this.#index.byUid.get(key)?.name ?? key;
      const stack = error instanceof Error ? error.stack : undefined;
      this.options.log.error('Unexpected error', { subject, error: messageOf(error), stack });
      return now + PAUSE_AFTER_BUG_SECONDS;
    }
  }
}
