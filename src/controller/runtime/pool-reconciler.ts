import { sameJson } from '../../model/same-json.js';
import { Caller } from '../effects/caller.js';
import { decidePool } from '../pool/decide-pool.js';
import { decideDurations, type PoolDurations } from '../pool/durations.js';
import { decideLifecycle, problemOf, type Lifecycle } from '../pool/lifecycle.js';
import { newPoolState } from '../pool/memory.js';
import { decideReport, NO_REPORT } from '../pool/report.js';
import type { PoolState } from '../pool/state.js';
import { tellJob, type Result } from '../values/actions.js';
import type { PoolEvent } from '../values/events.js';
import { unmadePods, type PoolInfo } from '../values/info.js';
import { NodeGroup } from './node-group.js';
import type { Runtime } from './runtime.js';
import type { WorkQueue } from './work-queue.js';

const CHANGED: PoolEvent = { kind: 'changed' };
const CLUSTER_CHANGED: PoolEvent = { kind: 'clusterChanged' };
/** A busy cluster changes all the time, and each change has every waiting job checked again. */
const CHECKS_A_SECOND = 500;

/** Holds the state of one pool name between its decisions: its nodes, life cycle, durations, plan and report, in that order. */
export class PoolReconciler {
  #info: PoolInfo = {};
  #lifecycle: Lifecycle = { copy: {} };
  #open: { state: PoolState; readonly nodes: NodeGroup } | undefined;
  /** The nodes as they were under the last provider, while their calls may be under way. */
  #closed: NodeGroup | undefined;
  #report = NO_REPORT;
  #durations: PoolDurations | undefined;
  #hadMachines: boolean | undefined;
  #requeueAt = Infinity;
  #clusterChanged = false;
  #checkedAt = -Infinity;
  readonly #caller: Caller;

  constructor(
    private readonly runtime: Runtime,
    private readonly queue: WorkQueue<PoolEvent>,
    private readonly name: string,
  ) {
    this.#caller = new Caller(`pool ${name}`, this.#enqueue);
  }

  get info(): PoolInfo {
    return this.#info;
  }

  get nodes(): NodeGroup | undefined {
    return this.#open?.nodes;
  }

  /** Nothing is left of the pool. */
  get done(): boolean {
    const { provider, copy } = this.#lifecycle;
    return !(this.runtime.cache.pools.has(this.name) || provider || copy.stored || this.#caller.busy);
  }

  clusterChanged(forAnyJob: boolean): void {
    if (this.#clusterChanged || !(forAnyJob || this.#open?.state.feasibility.askedCluster)) return;
    this.#clusterChanged = true;
    this.#enqueue();
  }

  /** Returns when to decide again. */
  reconcile(now: number): number {
    const began = this.runtime.options.clock.stopwatch();
    this.#requeueAt = Infinity;
    const synced = this.#open?.nodes.sync(this.#open.state, now) === true;
    let events = this.queue.take(this.name);
    // A machine that has just gone may be replaced by this very plan.
    const hadMachines = this.#hadMachines === true || this.#hasMachines();
    this.#decideLifecycle(events, hadMachines, now);
    this.#learn(events, now);
    if (this.#reopen(now)) {
      events = this.queue.take(this.name);
      this.#learn(events, now);
    }

    if (this.#isCheckDue(now)) events = [...events, CLUSTER_CHANGED];

    const planned = this.#plan(synced ? [...events, CHANGED] : events, now);
    this.#publish(planned ? (this.runtime.options.clock.stopwatch() - began) / 1000 : undefined, now);
    this.#hadMachines = this.#hasMachines();
    if (this.#hadMachines !== hadMachines) this.#enqueue();
    return Math.min(this.#requeueAt, this.#caller.retryAt(now), this.nodes?.queue.nextTime ?? Infinity);
  }

  readonly #enqueue = (): void => {
    this.queue.add(this.name);
  };

  #apply<State>({ state, actions, requeueAt }: Result<State>, now: number): State {
    this.runtime.executor.run(actions, this.#caller, now);
    this.#requeueAt = Math.min(this.#requeueAt, requeueAt);
    return state;
  }

  #isCheckDue(now: number): boolean {
    if (!this.#clusterChanged) return false;
    const dueAt = this.#checkedAt + Math.ceil((this.runtime.jobs.of(this.name).counts.waiting + 1) / CHECKS_A_SECOND);
    if (this.#checkedAt <= now && now < dueAt) {
      this.#requeueAt = Math.min(this.#requeueAt, dueAt);
      return false;
    }
    [this.#clusterChanged, this.#checkedAt] = [false, now];
    return true;
  }

  #hasMachines(): boolean | undefined {
    return this.#open && (this.#open.nodes.all.length > 0 || this.#caller.calls.main.busy);
  }

  #decideLifecycle(events: readonly PoolEvent[], hasMachines: boolean | undefined, now: number): void {
    const { pools, poolCopies } = this.runtime.cache;
    const input = { events, name: this.name, pools, poolCopies, open: this.#open?.state, hasMachines };
    this.#lifecycle = this.#apply(decideLifecycle(this.#lifecycle, input, now), now);
  }

  #learn(events: readonly PoolEvent[], now: number): void {
    const { cache, jobs, options } = this.runtime;
    const [record, stored] = [cache.pools.get(this.name), cache.durations.get(this.name)];
    if (record === undefined) return;
    const { skipProgressStatus = false } = options;
    const input = { events, record, stored, jobs: jobs.of(this.name), skipProgressStatus };
    this.#durations = this.#apply(decideDurations(this.#durations, input, now), now);
  }

  /** Starts anew whenever another provider is open, and says whether it did. */
  #reopen(now: number): boolean {
    const { provider, current } = this.#lifecycle;
    const fixed = provider?.phase === 'Fixed';
    const pool = fixed || provider?.phase === 'Elastic' ? provider.pool : undefined;
    if (pool === this.#open?.state.pool) return false;
    [this.#closed, this.#open, this.#report] = [this.#open?.nodes ?? this.#closed, undefined, NO_REPORT];
    // A job could else be started on a node that is being released.
    if (pool === undefined || this.#closed?.busy) return false;
    this.#closed = undefined;
    const memory = pool === current?.pool ? current.memory : {};
    const state = newPoolState(
      { pool, fixed, cluster: this.runtime.cache.cluster },
      memory,
      now,
      this.runtime.options.createPolicy,
    );
    this.#open = { state, nodes: new NodeGroup(this.runtime, this.name, this.#enqueue) };
    return this.#open.nodes.sync(state, now);
  }

  /** Says whether a plan was made. */
  #plan(events: readonly PoolEvent[], now: number): boolean {
    if (this.#open === undefined) return false;
    const { state: before, nodes } = this.#open;
    const input = {
      events,
      deleted: this.#lifecycle.provider?.deleted === true,
      jobs: this.runtime.jobs.of(this.name),
      nodes: nodes.all,
      nodesByName: nodes.byName,
      clusterNodes: this.runtime.cache.nodes,
      assumed: [...this.runtime.jobs.assigned.values()].flatMap((job) =>
        unmadePods(job, this.runtime.cache.jobs.get(job.uid)?.pods.map(({ record }) => record) ?? []),
      ),
    };
    const state = (this.#open.state = this.#apply(decidePool(before, input, now), now));
    nodes.reconcile(state, now);
    return state.figures !== before.figures;
  }

  #publish(planSeconds: number | undefined, now: number): void {
    const { cache, options, send } = this.runtime;
    const [record, jobs, lifecycle] = [cache.pools.get(this.name), this.runtime.jobs.of(this.name), this.#lifecycle];
    const open = lifecycle.provider?.deleted ? undefined : this.#open?.state;
    if (record !== undefined) {
      const { skipProgressStatus = false } = options;
      const input = { record, lifecycle, open, jobs, nodes: this.nodes?.all ?? [], planSeconds, skipProgressStatus };
      this.#report = this.#apply(decideReport(this.#report, input, now), now);
    }
    const before = this.#info;
    const { forecasts, scaleUpFailure } = this.#report;
    const durations = this.#durations?.history;
    this.#info = { open, durations, problem: record && problemOf(lifecycle, record), forecasts, scaleUpFailure };
    if (open?.pool !== before.open?.pool || !sameJson(this.#info.problem, before.problem))
      for (const uid of jobs.byUid.keys()) send(tellJob(uid));
  }
}
