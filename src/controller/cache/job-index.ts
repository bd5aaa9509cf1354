import { MultiMap } from '../../model/multi-map.js';
import type { JobInfo, PoolJobs } from '../values/info.js';

interface Group extends PoolJobs {
  readonly byUid: Map<string, JobInfo>;
  readonly counts: Record<keyof PoolJobs['counts'], number>;
}

/** What was last decided about each job, by UID, pool and node. */
export class JobIndex {
  readonly #byUid = new Map<string, JobInfo>();
  readonly #byPool = new Map<string, Group>();
  readonly #byNode = new MultiMap<JobInfo>();
  readonly #assigned = new Map<string, JobInfo>();
  readonly byUid: ReadonlyMap<string, JobInfo> = this.#byUid;
  /** The jobs whose pods are being made. */
  readonly assigned: ReadonlyMap<string, JobInfo> = this.#assigned;

  /** Whether or not the pool exists. */
  of(pool: string): PoolJobs {
    return this.#byPool.get(pool) ?? emptyGroup();
  }

  /** The jobs with an attempt on the node. */
  on(node: string | undefined): ReadonlySet<JobInfo> {
    return this.#byNode.get(node);
  }

  set(uid: string, info: JobInfo | undefined): void {
    const previous = this.#byUid.get(uid);
    if (info?.assignment === undefined) this.#assigned.delete(uid);
    else this.#assigned.set(uid, info);
    if (previous !== undefined) {
      for (const node of previous.nodes) this.#byNode.delete(node, previous);
      const { byUid } = this.#count(previous, -1);
      if (previous.spec.pool !== info?.spec.pool) byUid.delete(uid);
      if (byUid.size === 0) this.#byPool.delete(previous.spec.pool);
    }
    if (info === undefined) {
      this.#byUid.delete(uid);
      return;
    }
    this.#byUid.set(uid, info);
    for (const node of info.nodes) this.#byNode.add(node, info);
    this.#count(info, 1).byUid.set(uid, info);
  }

  #count({ spec, phase, atRisk, counted }: JobInfo, sign: number): Group {
    const group = this.#byPool.get(spec.pool) ?? emptyGroup();
    this.#byPool.set(spec.pool, group);
    if (phase !== undefined) group.counts[phase] += sign;
    if (atRisk) group.counts.atRisk += sign;
    if (counted) group.counts.counted += sign;
    return group;
  }
}

function emptyGroup(): Group {
  return { byUid: new Map(), counts: { waiting: 0, starting: 0, running: 0, atRisk: 0, counted: 0 } };
}
