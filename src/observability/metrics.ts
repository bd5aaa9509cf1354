import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { NodeCounts } from '../api/deadline-pool-status.js';
import { HOUR } from '../model/time.js';
import type { Observer, PoolReading } from '../ports/observer.js';
import * as defined from './metric-definitions.js';

const NODE_STATES = ['starting', 'busy', 'idle', 'unusable', 'removing', 'spare'] as const;
const JOB_PHASES = { Waiting: 'waiting', Starting: 'starting', Running: 'running' } as const;
const CAPACITIES = { committed: 'committed', 'on-demand': 'onDemand', spot: 'spot' } as const;
const RESULTS = ['succeeded', 'failed'] as const;
const JOB_TIMES = ['declared', 'used', 'undeclared'] as const;

interface Definition {
  readonly name: string;
  readonly help: string;
}

/** A pool's nodes, and until when their time has been counted. */
interface NodeMeter {
  readonly nodes: NodeCounts;
  readonly hourlyCost: PoolReading['hourlyCost'];
  countedUntil: number;
}

export interface MetricsOptions {
  /** Seconds, on the clock of the observations. The system's unless given. */
  readonly now?: () => number;
  /** Also reports the memory, CPU time and event loop of the process. */
  readonly process?: boolean;
}

/** Turns what the controller reports into Prometheus metrics. */
export class Metrics {
  readonly #registry = new Registry();
  readonly #now: () => number;
  readonly #meters = new Map<string, NodeMeter>();
  /** One for each metric that has series for a pool. */
  readonly #erasers: ((pool: string) => void)[] = [];

  readonly #gauges = mapValues(defined.POOL_GAUGES, (definition) => this.#perPool(Gauge, definition));
  readonly #events = mapValues(defined.EVENT_COUNTERS, (definition) => this.#perPool(Counter, definition));
  readonly #nodes = this.#perPool(Gauge, defined.NODES, ['state', NODE_STATES]);
  readonly #jobs = this.#perPool(Gauge, defined.JOBS, ['phase', Object.keys(JOB_PHASES)]);
  readonly #finished = this.#perPool(Counter, defined.JOBS_FINISHED, ['result', RESULTS]);
  readonly #nodeSeconds = this.#perPool(Counter, defined.NODE_SECONDS, ['state', NODE_STATES]);
  readonly #cost = this.#perPool(Counter, defined.COST, ['capacity', Object.keys(CAPACITIES)]);
  readonly #onDemandCost = this.#perPool(Counter, defined.ON_DEMAND_COST);
  readonly #margin = this.#perPool(Histogram, defined.DEADLINE_MARGIN);
  readonly #jobSeconds = this.#perPool(Counter, defined.JOB_SECONDS, ['time', JOB_TIMES]);
  readonly #durationUsed = this.#perPool(Histogram, defined.DURATION_USED);
  readonly #nodeStartup = this.#perPool(Histogram, defined.NODE_STARTUP);
  readonly #planDuration = this.#perPool(Histogram, defined.PLAN_DURATION);
  readonly #requests = new Counter({
    ...defined.API_REQUESTS,
    labelNames: ['verb', 'code'],
    registers: [this.#registry],
  });
  readonly #leader = new Gauge({ ...defined.LEADER, registers: [this.#registry] });

  readonly contentType: string = this.#registry.contentType;

  constructor(options: MetricsOptions = {}) {
    this.#now = options.now ?? (() => Date.now() / 1000);
    if (options.process === true) collectDefaultMetrics({ register: this.#registry });
  }

  readonly observe: Observer = (observation) => {
    const { pool } = observation;
    switch (observation.kind) {
      case 'planned':
        this.#read(pool, observation.reading, observation.time);
        break;
      case 'poolRemoved':
        this.#forget(pool);
        break;
      case 'jobFinished':
        this.#finished.inc({ pool, result: observation.result });
        // A histogram's sum must never fall, or rate() takes it for a restart.
        if (observation.result === 'succeeded') this.#margin.observe({ pool }, Math.max(0, observation.margin));
        break;
      case 'jobRan':
        this.#countRunTime(pool, observation.seconds, observation.declared);
        break;
      case 'nodeStarted':
        this.#nodeStartup.observe({ pool }, observation.seconds);
        break;
      case 'deadlineMissed':
      case 'rescued':
      case 'preempted':
      case 'reclaimed':
      case 'providerError':
        this.#events[observation.kind].inc({ pool });
        break;
      default:
    }
  };

  /** `code` is the HTTP status, or a word such as `error` where none came. */
  countApiRequest(verb: string, code: number | string): void {
    this.#requests.inc({ verb, code });
  }

  /** Only the leader knows the pools, so a replica that stops leading stops reporting them. */
  setLeader(leading: boolean): void {
    this.#leader.set(Number(leading));
    if (!leading) for (const pool of this.#meters.keys()) this.#forget(pool);
  }

  render(): Promise<string> {
    // Readings come only on change, and the nodes have been there since the last one.
    for (const pool of this.#meters.keys()) this.#countNodeTime(pool, this.#now());
    return this.#registry.metrics();
  }

  #read(pool: string, reading: PoolReading, time: number): void {
    if (!this.#meters.has(pool)) this.#startAtZero(pool);
    const { nodes, hourlyCost } = reading;
    this.#meters.set(pool, { nodes, hourlyCost, countedUntil: this.#countNodeTime(pool, time) });

    for (const [figure, gauge] of Object.entries(this.#gauges)) {
      gauge.set({ pool }, Number(reading[figure as keyof typeof defined.POOL_GAUGES] ?? 0));
    }
    for (const state of NODE_STATES) this.#nodes.set({ pool, state }, reading.nodes[state]);
    for (const [phase, key] of Object.entries(JOB_PHASES)) this.#jobs.set({ pool, phase }, reading.jobs[key]);
    if (reading.planSeconds !== undefined) this.#planDuration.observe({ pool }, reading.planSeconds);
  }

  #countRunTime(pool: string, seconds: number, declared: number | undefined): void {
    this.#jobSeconds.inc({ pool, time: declared === undefined ? 'undeclared' : 'used' }, seconds);
    if (declared === undefined) return;
    this.#jobSeconds.inc({ pool, time: 'declared' }, declared);
    this.#durationUsed.observe({ pool }, seconds / declared);
  }

  /** Returns the time up to which the pool's nodes are now counted. */
  #countNodeTime(pool: string, until: number): number {
    const meter = this.#meters.get(pool);
    if (meter === undefined) return until;
    const seconds = Math.max(0, until - meter.countedUntil);
    for (const state of NODE_STATES) this.#nodeSeconds.inc({ pool, state }, meter.nodes[state] * seconds);
    const { hourlyCost } = meter;
    if (hourlyCost !== undefined) {
      for (const [capacity, key] of Object.entries(CAPACITIES))
        this.#cost.inc({ pool, capacity }, (hourlyCost[key] * seconds) / HOUR);
      this.#onDemandCost.inc({ pool }, (hourlyCost.allOnDemand * seconds) / HOUR);
    }
    return (meter.countedUntil += seconds);
  }

  /** Prometheus sees no increase in a series whose first value is 1, so the first miss would raise no alert. */
  #startAtZero(pool: string): void {
    for (const counter of Object.values(this.#events)) counter.inc({ pool }, 0);
    for (const result of RESULTS) this.#finished.inc({ pool, result }, 0);
    for (const state of NODE_STATES) this.#nodeSeconds.inc({ pool, state }, 0);
    for (const time of JOB_TIMES) this.#jobSeconds.inc({ pool, time }, 0);
    this.#margin.zero({ pool });
    this.#durationUsed.zero({ pool });
    this.#nodeStartup.zero({ pool });
  }

  #forget(pool: string): void {
    this.#meters.delete(pool);
    for (const erase of this.#erasers) erase(pool);
  }

  #perPool<M extends Counter | Gauge | Histogram>(
    Kind: new (configuration: Definition & { labelNames: string[]; registers: Registry[] }) => M,
    definition: Definition,
    further?: readonly [label: string, values: readonly string[]],
  ): M {
    const labelNames = further === undefined ? ['pool'] : ['pool', further[0]];
    const metric = new Kind({ ...definition, labelNames, registers: [this.#registry] });
    const series = further?.[1].map((value) => ({ [further[0]]: value })) ?? [{}];
    this.#erasers.push((pool) => {
      for (const labels of series) metric.remove({ pool, ...labels });
    });
    return metric;
  }
}

function mapValues<K extends string, V, R>(record: Readonly<Record<K, V>>, map: (value: V) => R): Record<K, R> {
  return Object.fromEntries(Object.entries<V>(record).map(([key, value]) => [key, map(value)])) as Record<K, R>;
}
