import type { StoredHistory } from '../durations/history.js';
import { MultiMap } from '../model/multi-map.js';
import type { PodNeeds } from '../placement/needs.js';
import type { ObjectChange } from '../placement/objects.js';
import type { Change, JobRecord, NodeRecord, PodRecord, PoolCopy, PoolRecord } from '../ports/records.js';
import type { VirtualClock } from './virtual-clock.js';

/** What a job's pod asks for and what it really does. */
export interface Work {
  readonly needs: PodNeeds;
  /** The run time that it takes, over all attempts. */
  readonly seconds: number;
  /** Its first attempts fail, this many of them, halfway through. */
  readonly failures?: number;
  /** How long it takes to obey SIGTERM. */
  readonly stopSeconds?: number;
  /** It then exits with 0, though its work is not done. */
  readonly stopsWithZero?: boolean;
}

export interface StoredJob {
  record: JobRecord;
  readonly work: Work;
  readonly pods: Map<string, PodRecord>;
}

/** The objects of a cluster in memory. Every change is passed on at once. */
export class ObjectStore {
  readonly jobs = new Map<string, StoredJob>();
  readonly pools = new Map<string, PoolRecord>();
  readonly poolCopies = new Map<string, PoolCopy>();
  readonly durations = new Map<string, StoredHistory>();
  readonly nodes = new Map<string, NodeRecord>();
  readonly pods = new Map<string, PodRecord>();
  readonly #objects = new Map<string, Change>();
  readonly listeners = new Set<(change: Change) => void>();
  readonly #bound = new MultiMap<string>();
  #version = 0;

  constructor(readonly clock: VirtualClock) {}

  nextVersion(): string {
    return String(++this.#version);
  }

  /** Every object, as a new watch reports them. */
  *everything(): Generator<Change> {
    yield* this.#objects.values();
    for (const [key, record] of this.nodes) yield { kind: 'node', key, record };
    for (const [key, record] of this.pods) yield { kind: 'pod', key, record };
    for (const [key, record] of this.pools) yield { kind: 'pool', key, record };
    for (const [key, record] of this.poolCopies) yield { kind: 'poolCopy', key, record };
    for (const [key, record] of this.durations) yield { kind: 'durations', key, record };
    for (const [key, { record }] of this.jobs) yield { kind: 'job', key, record };
  }

  podsOn(node: string): PodRecord[] {
    return [...this.#bound.get(node)].flatMap((uid) => this.pods.get(uid) ?? []);
  }

  addJob(record: JobRecord, work: Work): void {
    this.jobs.set(record.uid, { record, work, pods: new Map() });
    this.#announce({ kind: 'job', key: record.uid, record });
  }

  updateJob(uid: string, changes: Partial<JobRecord>): void {
    const job = this.jobs.get(uid);
    if (job === undefined) return;
    job.record = { ...job.record, ...changes, version: this.nextVersion() };
    this.#announce({ kind: 'job', key: uid, record: job.record });
  }

  removeJob(uid: string): void {
    if (this.jobs.delete(uid)) this.#announce({ kind: 'job', key: uid });
  }

  setPool(pool: Omit<PoolRecord, 'version'>): void {
    const record = { ...pool, version: this.nextVersion() };
    this.pools.set(pool.name, record);
    this.#announce({ kind: 'pool', key: pool.name, record });
  }

  removePool(name: string): void {
    if (this.pools.delete(name)) this.#announce({ kind: 'pool', key: name });
    if (this.durations.delete(name)) this.#announce({ kind: 'durations', key: name });
  }

  setObject(object: ObjectChange): void {
    const change = { kind: 'object', ...object } as const;
    this.#objects.set(`${object.type} ${object.key}`, change);
    this.#announce(change);
  }

  setPoolCopy(key: string, record: PoolCopy | undefined): void {
    if (record === undefined) this.poolCopies.delete(key);
    else this.poolCopies.set(key, record);
    this.#announce({ kind: 'poolCopy', key, record });
  }

  setDurations(key: string, record: StoredHistory): void {
    this.durations.set(key, record);
    this.#announce({ kind: 'durations', key, record });
  }

  setNode(record: NodeRecord): void {
    this.nodes.set(record.name, record);
    this.#announce({ kind: 'node', key: record.name, record });
  }

  removeNode(name: string): void {
    if (this.nodes.delete(name)) this.#announce({ kind: 'node', key: name });
  }

  setPod(record: PodRecord): void {
    const { uid, node, owner } = record;
    this.pods.set(uid, record);
    if (owner !== undefined) this.jobs.get(owner.job)?.pods.set(uid, record);
    if (!record.needsBinding) this.#bound.add(node, uid);
    this.#announce({ kind: 'pod', key: uid, record });
  }

  removePod({ uid, node, owner }: PodRecord): void {
    if (!this.pods.delete(uid)) return;
    if (owner !== undefined) this.jobs.get(owner.job)?.pods.delete(uid);
    this.#bound.delete(node, uid);
    this.#announce({ kind: 'pod', key: uid });
  }

  #announce(change: Change): void {
    for (const listener of this.listeners) listener(change);
  }
}
