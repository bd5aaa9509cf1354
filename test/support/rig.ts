import { findCondition } from '../../src/api/conditions.js';
import { Controller } from '../../src/controller/runtime/controller.js';
import { oneSlotJob, type Run } from '../../src/model/job.js';
import type { Observation } from '../../src/ports/observer.js';
import type { Change, PodRecord } from '../../src/ports/records.js';
import type { SimulationOptions } from '../../src/replay/simulation.js';
import { POOL, Simulator } from '../../src/simulator/simulator.js';
import { UnreliableLink, type CallFault } from './unreliable-link.js';

export const START = 1_800_000_000;

/** The real controller on a simulated cluster, for a test to interfere with. Times are seconds from the start. */
export class Rig {
  readonly simulator: Simulator;
  readonly runs: (Run & { outcome: string; pod: PodRecord })[] = [];
  readonly observations: Observation[] = [];
  /** Every call that a controller has made, by name. */
  readonly calls: string[] = [];
  /** Broken invariants and logged bugs. */
  readonly violations: string[] = [];
  link!: UnreliableLink;
  controller!: Controller;
  faultOf: (call: string, args) => CallFault | undefined = () => undefined;
  lagOf: (change: Change) => number = () => 0;
  /** The highest that maxNodes has been, since the controller may not have heard of an edit. */
  #allowed: number;
  readonly #firstSpec: object;
  trace: ((...what: unknown[]) => void) | undefined;

  constructor(readonly options: SimulationOptions & { maxLiveJobs?: number; fixedNodes?: number } = {}) {
    this.simulator = new Simulator(
      START,
      { maxNodes: 50, initialNodes: options.fixedNodes, ...options },
      (run, pod, outcome) => this.runs.push({ ...run, start: run.start - START, end: run.end - START, outcome, pod }),
    );
    this.store.listeners.add((change) => this.#check(change));
    this.#allowed = options.maxNodes ?? 50;
    this.#firstSpec = this.store.pools.get(POOL)!.spec;
    this.cloud.listeners.add(() => {
      if (options.fixedNodes === undefined && this.cloud.machines.size > this.#allowed)
        this.violations.push('more than maxNodes');
    });
    this.restart();
  }

  get store() {
    return this.simulator.store;
  }

  get cloud() {
    return this.simulator.cloud;
  }

  get now(): number {
    return this.simulator.clock.now() - START;
  }

  /** Kills the controller, if there is one, and starts another after a pause. */
  restart(pause = 0): void {
    this.link?.crash();
    const faultOf = (call, args = []) => {
      const fault = this.faultOf(call, args) ?? {};
      // A loop that never lets time pass would hang the test instead of failing it.
      if (this.calls.push(call) > 100_000) {
        this.violations.push('the controller is spinning');
        link.crash();
      }
      this.trace?.('call', call, fault);
      return fault;
    };
    const faults = { faultOf, lagOf: (change) => this.lagOf(change) };
    const link = (this.link = new UnreliableLink(this.simulator, faults, this.options.fixedNodes !== undefined));
    link.onRemove = ({ node }) => {
      const busy =
        this.store.nodes.get(node)?.ready &&
        this.store.podsOn(node).some(({ terminated, daemon }) => !terminated && !daemon);
      if (busy && !this.doomed.has(this.store.nodes.get(node)!.uid)) this.violations.push(`busy ${node} was removed`);
    };
    const note = (message, fields) => this.trace?.('log', message, fields);
    const log = {
      debug: note,
      info: note,
      warn: note,
      error: (message, fields) => this.violations.push(`${message}: ${fields.stack}`),
    };
    const controller = new Controller({
      cluster: link.cluster,
      clock: link.clock,
      maxLiveJobs: this.options.maxLiveJobs,
      log,
      observer: (it) => this.observations.push(it),
    });
    this.controller = controller;
    this.at(this.now + pause, () => void controller.start());
  }

  /** The UIDs of nodes that a test has broken, which may rightly be removed with pods on them. */
  readonly doomed = new Set<string>();

  submit(
    id: string,
    {
      duration = 60,
      within = duration,
      release = this.now,
      slots = 1,
      parallelism = 1,
      preemptible = false,
      ...rest
    } = {},
  ): void {
    const { work, undeclared, namespace, ...spec } = rest;
    const job = oneSlotJob(id, { release: START + release, duration, deadline: START + release + within, preemptible });
    this.simulator.submit(
      { ...job, slots, parallelism },
      { ttlSecondsAfterFinished: undefined, startTimeout: 600, ...spec, ...(undeclared && { duration: undefined }) },
      work,
    );
    if (namespace !== undefined) this.store.updateJob(id, { namespace });
  }

  edit(id: string, spec: object): void {
    const { record } = this.store.jobs.get(id)!;
    this.store.updateJob(id, { generation: record.generation + 1, spec: { ...record.spec, ...spec } });
  }

  /** A pool like the first. */
  addPool(name: string, spec: object = {}): void {
    const first = this.#firstSpec;
    this.store.setPool({
      uid: this.store.nextVersion(),
      name,
      generation: 1,
      spec: { ...first, ...spec },
      status: undefined,
    });
  }

  editPool(spec: object): void {
    const pool = this.store.pools.get(POOL);
    if (pool === undefined) return;
    this.#allowed = Math.max(this.#allowed, spec.maxNodes ?? 0);
    this.store.setPool({ ...pool, generation: pool.generation + 1, spec: { ...pool.spec, ...spec } });
  }

  editNode(name: string, changes: object): void {
    this.store.setNode({ ...this.store.nodes.get(name)!, ...changes });
  }

  /** Someone else's pod. */
  addPod(uid: string, node: string, changes: object = {}): void {
    const still = {
      startedAt: undefined,
      obstacle: undefined,
      outcome: undefined,
      stopping: undefined,
      terminated: false,
      needsBinding: false,
    };
    this.store.setPod({
      uid,
      name: uid,
      namespace: 'other',
      owner: undefined,
      daemon: false,
      node,
      requests: {},
      hostPorts: [],
      createdAt: START,
      ...still,
      ...changes,
    });
  }

  at(time: number, action: () => void): void {
    this.simulator.clock.at(START + time, action);
  }

  async runUntil(time: number, done?: () => boolean): Promise<void> {
    await this.simulator.clock.run(START + time, { done: () => this.violations.length > 0 || (done?.() ?? false) });
    if (this.violations.length > 0) throw new Error(`at ${this.now} s: ${this.violations[0]}`);
  }

  status(id: string) {
    return this.store.jobs.get(id)!.record.status!;
  }

  condition(id: string, type: string) {
    return findCondition(this.status(id)?.conditions, type);
  }

  get pool() {
    return this.store.pools.get(POOL)!.status!;
  }

  podsOf(id: string): PodRecord[] {
    return [...this.store.jobs.get(id)!.pods.values()];
  }

  /** The start and end of each run of the job's first pod. */
  timesOf(id: string): number[][] {
    return this.runs
      .filter(({ job, pod }) => job === id && pod.owner!.index === 0)
      .map(({ start, end }) => [start, end]);
  }

  count(call: string): number {
    return this.calls.filter((name) => name === call).length;
  }

  #check(change: Change): void {
    this.trace?.(change.kind, change.key, change.record);
    const owner = change.kind === 'pod' ? change.record?.owner : undefined;
    if (owner === undefined || !this.store.jobs.has(owner.job)) return;
    const live = this.podsOf(owner.job).filter((pod) => !pod.terminated && pod.owner!.index === owner.index);
    if (live.length > 1) this.violations.push(`${owner.job} has two live pods of index ${owner.index}`);

    const { node } = change.record;
    const { pool } = this.store.jobs.get(owner.job)!.record.spec;
    // A node may be replaced by one of the same name while a pod is on its way.
    const { createdAt, heldBy } = this.store.nodes.get(node) ?? {};
    const held = heldBy === pool || createdAt !== START;
    if (this.options.fixedNodes && change.record.needsBinding && !held) this.violations.push(`${node} is not held`);
    const bound = this.store.podsOn(node).filter((pod) => pod.owner !== undefined && !pod.terminated);
    const pools = new Set(bound.flatMap((pod) => this.store.jobs.get(pod.owner.job)?.record.spec.pool ?? []));
    if (pools.size > 1 || (this.options.fixedNodes && change.record.outcome?.result === 'rejected'))
      this.violations.push(`${node} is booked twice`);
  }
}
