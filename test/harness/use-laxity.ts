import assert from 'node:assert/strict';
import type { Json } from './api.js';
import type { Cluster } from './cluster.js';
import { installChart, serviceAccountKubeconfig, startLaxity, type Laxity } from './laxity.js';
import { conditionOf, deadlinePool, jobsIn, podsIn, POOLS } from './objects.js';
import { FaultyProxy } from './proxy.js';
import { until } from './wait.js';

export interface Installation {
  laxity: Laxity;
  proxy: FaultyProxy;
}

/** Installs the chart and runs the controller with its service account. Every test also checks that RBAC sufficed. */
export function useLaxity(cluster: Cluster, values: object = {}, args: string[] = []): Installation {
  const installation = {} as Installation;

  before('install Laxity', async () => {
    await installChart(cluster, { pools: { default: null }, providers: { kwok: { enabled: true } }, ...values });
    installation.proxy = await new FaultyProxy(cluster).start();
    const kubeconfig = installation.proxy.reroute(await serviceAccountKubeconfig(cluster));
    installation.laxity = await startLaxity(cluster, {
      // A busy machine must not cost it the lease. After a restart it takes its own back at once.
      args: [`--kubeconfig=${kubeconfig}`, '--lease-seconds=120', ...args],
      env: { POD_NAME: 'laxity-0' },
    });
  });

  afterEach('check for denied requests and bugs', () => {
    installation.proxy.spoil = () => undefined;
    assert.deepEqual(cluster.deniedRequests(), []);
    assert.doesNotMatch(installation.laxity.daemon.logs(), /Unexpected error|cannot handle an object|Lost the lease/);
  });

  after('stop the proxy', () => installation.proxy?.stop());
  return installation;
}

/** A pool, and a namespace of the same name for its jobs. */
export class Tenant {
  constructor(
    readonly cluster: Cluster,
    readonly name: string,
  ) {}

  static async create(cluster: Cluster, name: string, spec: Json = {}, labels: Json = {}): Promise<Tenant> {
    const tenant = new Tenant(cluster, name);
    await Promise.all([cluster.createNamespace(name, labels), cluster.api.create(POOLS, deadlinePool(name, spec))]);
    await tenant.untilPool('be ready', (pool) => assert.equal(conditionOf(pool, 'Ready')?.status, 'True'));
    return tenant;
  }

  submit(...jobs: Json[]): Promise<Json[]> {
    return Promise.all(
      jobs.map((job) => this.cluster.api.create(jobsIn(this.name), { ...job, spec: { pool: this.name, ...job.spec } })),
    );
  }

  job(name: string): Promise<Json> {
    return this.cluster.api.get(`${jobsIn(this.name)}/${name}`);
  }

  jobs(): Promise<Json[]> {
    return this.cluster.api.list(jobsIn(this.name));
  }

  pods(job?: string): Promise<Json[]> {
    return this.cluster.api.list(podsIn(this.name) + (job === undefined ? '' : `?labelSelector=laxity.dev/job=${job}`));
  }

  pool(): Promise<Json> {
    return this.cluster.api.get(`${POOLS}/${this.name}`);
  }

  /** `check` asserts, and is tried until it passes. */
  untilPool(what: string, check: (pool: Json) => void, seconds?: number): Promise<Json> {
    return passing(`pool ${this.name} to ${what}`, () => this.pool(), check, seconds);
  }

  untilEmpty(): Promise<Json> {
    return this.untilPool('have no nodes', (pool) => assert.equal(pool.status.nodes.total, 0));
  }

  untilPhase(name: string, phase: string, seconds?: number): Promise<Json> {
    return passing(
      `${name} to be ${phase}`,
      () => this.job(name),
      (job) => assert.equal(job.status?.phase, phase),
      seconds,
    );
  }

  /** Gives the condition. */
  async untilCondition(name: string, type: string, reason: string): Promise<Json> {
    const job = await passing(
      `${name} to have ${type}: ${reason}`,
      () => this.job(name),
      (it) => assert.equal(conditionOf(it, type)?.reason, reason),
    );
    return conditionOf(job, type);
  }

  /** Gives all the jobs. */
  untilAllSucceeded(seconds = 90): Promise<Json[]> {
    const succeeded = async () => {
      const jobs = await this.jobs();
      const other = jobs.find((job) => job.status?.phase !== 'Succeeded');
      assert.ok(other === undefined, `${other?.metadata.name} has the status ${JSON.stringify(other?.status)}`);
      return jobs;
    };
    return until(`the jobs of ${this.name} to succeed`, succeeded, seconds);
  }
}

function passing(
  what: string,
  read: () => Promise<Json>,
  check: (object: Json) => void,
  seconds?: number,
): Promise<Json> {
  const probe = async () => {
    const object = await read();
    try {
      check(object);
    } catch {
      throw new Error(`its status is ${JSON.stringify(object.status)}`);
    }
    return object;
  };
  return until(what, probe, seconds);
}

export function missedDeadlines(jobs: Json[]): string[] {
  return jobs.filter((job) => conditionOf(job, 'DeadlineMet')?.status !== 'True').map((job) => job.metadata.name);
}

/** Follows the objects at a path: how many there have been in all, and the most at once. */
export async function census(cluster: Cluster, path: string) {
  const present = new Set<string>();
  const seen = new Map<string, Json>();
  let peak = 0;
  const stop = await cluster.api.watch(path, (object, type) => {
    seen.set(object.metadata.uid, object);
    if (type === 'DELETED') present.delete(object.metadata.uid);
    else present.add(object.metadata.uid);
    peak = Math.max(peak, present.size);
  });
  return { stop, all: () => [...seen.values()], present: () => present.size, peak: () => peak };
}

export function range(count: number): number[] {
  return [...Array(count).keys()];
}
