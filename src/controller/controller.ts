import { messageOf } from '../model/error-message.js';
import type { Cancel } from '../ports/clock.js';
import { isUnreadable, type Change, type JobRecord, type PodRecord, type PoolRecord } from '../ports/records.js';
import { Agenda } from './agenda.js';
import { Effects } from './effects.js';
import type { ControllerOptions, Environment } from './environment.js';
import { Inventory } from './inventory.js';
import { reconcileJob } from './jobs/reconcile-job.js';
import { TrackedJob } from './jobs/tracked-job.js';
import type { Fleet } from './pools/fleet.js';
import { Pool } from './pools/pool.js';
import { PoolCleanup } from './pools/pool-cleanup.js';
import { Reporter } from './reporter.js';

const STALL_MILLISECONDS = 60_000;
const PAUSE_AFTER_BUG_SECONDS = 5;
/** A clock set back by more than this has jumped, and the plans are made anew. */
const CLOCK_SLIP_SECONDS = 2;

/**
 * The loop. A change only marks what it touches; a turn then looks at the marked jobs, plans the marked pools and
 * reports. A turn never waits: it starts calls, and each call's end marks its object again.
 */
export class Controller {
  readonly #env: Environment;
  readonly #pools = new Map<string, Pool>();
  readonly #cleanups = new Map<string, PoolCleanup>();
  readonly #jobAgenda = new Agenda<TrackedJob>();
  readonly #poolAgenda = new Agenda<Pool | PoolCleanup>();
  #running = false;
  #stopped = false;
  #now = -Infinity;
  #planningPostponed = false;
  #nextTurn: { readonly time: number; readonly cancel: Cancel } | undefined;
  #turnWantedSince: number | undefined;

  constructor(options: ControllerOptions) {
    this.#env = {
      ...options,
      effects: new Effects(options.clock, options.log),
      inventory: new Inventory(),
      pools: this.#pools,
      cleanups: this.#cleanups,
      cleanupOf: (pool) => this.#cleanupOf(pool),
      reporter: new Reporter(options.terse ?? false),
      touchJob: (job) => {
        this.#jobAgenda.markDue(job);
        this.#wantTurn();
      },
      touchPool: (pool) => {
        this.#poolAgenda.markDue(pool);
        this.#wantTurn();
      },
      touchNode: (name) => {
        for (const fleet of this.#fleets()) fleet.touchNode(name);
      },
    };
  }

  /** Nothing is decided until the whole cluster is known: to a cold cache every node looks idle. */
  async start(): Promise<void> {
    await this.#env.cluster.watch((change) => {
      if (!this.#stopped) this.#hear(change);
    });
    this.#running = !this.#stopped;
    this.#wantTurn();
  }

  /** Starts no more calls, and waits for those under way. */
  async stop(): Promise<void> {
    this.#running = false;
    this.#stopped = true;
    this.#nextTurn?.cancel();
    await this.#env.effects.settled();
    for (const each of [...this.#pools.values(), ...this.#cleanups.values()]) each.close();
  }

  /** Why the loop is stuck, if it is. */
  stalled(): string | undefined {
    const waited = this.#env.clock.stopwatch() - (this.#turnWantedSince ?? Infinity);
    if (!this.#running || waited < STALL_MILLISECONDS) return undefined;
    return `the loop has had work for ${Math.round(waited / 1000)} s without finishing a turn`;
  }

  #hear(change: Change): void {
    switch (change.kind) {
      case 'job':
        this.#hearJob(change.key, change.record);
        break;
      case 'pod':
        this.#hearPod(change.key, change.record);
        break;
      case 'pool':
        this.#hearPool(change.key, change.record);
        break;
      case 'poolCopy':
        this.#cleanupOf(change.key).hearCopy(change.record);
        break;
      case 'node':
        if (change.record === undefined) this.#env.inventory.nodes.delete(change.key);
        else this.#env.inventory.nodes.set(change.key, change.record);
        for (const job of this.#env.inventory.jobsOn(change.key)) this.#env.touchJob(job);
        for (const fleet of this.#fleets()) fleet.hearNode(change.key);
        break;
    }
  }

  #hearJob(uid: string, record: JobRecord | undefined): void {
    const { jobs } = this.#env.inventory;
    let job = jobs.get(uid);
    if (record === undefined) {
      jobs.delete(uid);
      if (job !== undefined) job.gone = true;
    } else if (job === undefined) {
      job = new TrackedJob(this.#env, record);
      jobs.set(uid, job);
    } else {
      job.update(record);
    }
    if (job !== undefined) this.#env.touchJob(job);
  }

  #hearPod(uid: string, record: PodRecord | undefined): void {
    const previous = this.#env.inventory.setPod(uid, record);
    for (const node of [previous?.node, record?.node]) if (node !== undefined) this.#env.touchNode(node);

    const owner = record?.owner ?? previous?.owner;
    const job = owner && this.#env.inventory.jobs.get(owner.job);
    if (job === undefined) return;
    if (record === undefined) job.pods.noteGone(uid);
    else job.pods.note(record);
    this.#env.touchJob(job);
  }

  #hearPool(name: string, record: PoolRecord | undefined): void {
    const previous = this.#pools.get(name);
    if (previous !== undefined && record?.uid === previous.record.uid) {
      // After an edit that cannot be read, jobs go on under the settings before it.
      const edited = record.generation !== previous.record.generation && !isUnreadable(record.spec);
      previous.update(record);
      if (edited) this.#rebuild(previous);
      return;
    }
    if (previous !== undefined) this.#env.observer({ kind: 'poolRemoved', pool: name, time: this.#env.clock.now() });
    this.#replacePool(name, record && new Pool(this.#env, record, record.status));
  }

  /** Like a restart, but from what the pool remembers now, which its stored status may trail. */
  #rebuild(pool: Pool): void {
    this.#replacePool(pool.name, new Pool(this.#env, pool.record, pool.remembered()));
  }

  #replacePool(name: string, pool: Pool | undefined): void {
    this.#pools.get(name)?.close();
    this.#pools.delete(name);
    if (pool !== undefined) {
      this.#pools.set(name, pool);
      this.#env.touchPool(pool);
    }
    for (const job of this.#env.inventory.jobsOfPool.get(name)) this.#env.touchJob(job);
    for (const cleanup of this.#cleanups.values()) this.#env.touchPool(cleanup);
  }

  #cleanupOf(name: string): PoolCleanup {
    const onIdle = (): void => {
      if (this.#cleanups.get(name) === cleanup) this.#cleanups.delete(name);
      const waiting = this.#pools.get(name);
      if (waiting !== undefined) this.#env.touchPool(waiting);
    };
    const cleanup = this.#cleanups.get(name) ?? new PoolCleanup(this.#env, name, onIdle);
    this.#cleanups.set(name, cleanup);
    return cleanup;
  }

  *#fleets(): Generator<Fleet> {
    for (const { scheduler } of this.#pools.values()) if (scheduler !== undefined) yield scheduler.fleet;
    for (const { fleet } of this.#cleanups.values()) if (fleet !== undefined) yield fleet;
  }

  #wantTurn(): void {
    if (!this.#running || this.#turnWantedSince !== undefined) return;
    this.#turnWantedSince = this.#env.clock.stopwatch();
    this.#scheduleTurn(-Infinity);
  }

  #scheduleTurn(time: number): void {
    if (this.#nextTurn?.time === time) return;
    this.#nextTurn?.cancel();
    this.#nextTurn = undefined;
    if (time === Infinity) return;
    const cancel = this.#env.clock.at(time, () => {
      this.#nextTurn = undefined;
      // A timer goes to the back of the queue, so that the turn sees all else that happens at this instant.
      if (time === -Infinity) this.#turn();
      else this.#wantTurn();
    });
    this.#nextTurn = { time, cancel };
  }

  #turn(): void {
    const now = this.#readClock();
    const begun = this.#env.effects.begun;
    this.#reconcileJobs(now);

    // The answers to calls just begun may be a moment away, so planning waits for them, but for one turn at most.
    this.#planningPostponed = !this.#planningPostponed && this.#env.effects.begun > begun;
    if (!this.#planningPostponed) {
      this.#reconcilePools(now);
      this.#env.reporter.flush(now);
    }

    this.#turnWantedSince = undefined;
    if (this.#planningPostponed || this.#jobAgenda.hasDue || this.#poolAgenda.hasDue) this.#wantTurn();
    else
      this.#scheduleTurn(
        Math.min(this.#jobAgenda.nextTime(), this.#poolAgenda.nextTime(), this.#env.reporter.wakeAt(now)),
      );
  }

  #readClock(): number {
    const time = this.#env.clock.now();
    const jumpedBack = time < this.#now - CLOCK_SLIP_SECONDS;
    if (jumpedBack) {
      this.#env.log.warn('The clock was set back; planning anew', { seconds: this.#now - time });
      for (const pool of [...this.#pools.values()]) this.#rebuild(pool);
    }
    this.#now = jumpedBack ? time : Math.max(time, this.#now);
    return this.#now;
  }

  #reconcileJobs(now: number): void {
    for (const job of this.#jobAgenda.takeDue(now)) {
      this.#jobAgenda.schedule(
        job,
        this.#contain(job.name, now, () => reconcileJob(job, now)),
      );
    }
  }

  #reconcilePools(now: number): void {
    for (const pool of this.#poolAgenda.takeDue(now)) {
      this.#poolAgenda.schedule(
        pool,
        this.#contain(pool.name, now, () => pool.reconcile(now)),
      );
      // Pools may share a node, so each sees the starts of the one before.
      this.#reconcileJobs(now);
    }
  }

  /** A bug that one object brings out must not stop the others. */
  #contain(subject: string, now: number, reconcile: () => number): number {
    try {
      return reconcile();
    } catch (error) {
      const stack = error instanceof Error ? error.stack : undefined;
      this.#env.log.error('Unexpected error', { subject, error: messageOf(error), stack });
      return now + PAUSE_AFTER_BUG_SECONDS;
    }
  }
}
