import { jobName } from '../../ports/records.js';
import type { JobIndex } from '../cache/job-index.js';
import { Caller } from '../effects/caller.js';
import { decideJob } from '../job/decide-job.js';
import { toJob, type JobInput } from '../job/job.js';
import { reportRemoval, withdraw } from '../job/publish.js';
import { newJobState, type JobState } from '../job/state.js';
import { decideJobStatus } from '../job/status.js';
import { tellJob, tellPool } from '../values/actions.js';
import type { JobEvent } from '../values/events.js';
import type { JobInfo } from '../values/info.js';
import type { CachedJob } from '../values/job-pods.js';
import type { PoolReconciler } from './pool-reconciler.js';
import type { Runtime } from './runtime.js';

const STATUS_WRITES_AT_ONCE = 8;

/** Holds each job's state between its decisions, and passes on what they change. */
export class JobReconciler {
  readonly #jobs = new Map<string, { state: JobState; readonly caller: Caller }>();
  /** The jobs whose statuses may be out of date, and since when. */
  readonly #staleSince = new Map<string, number>();
  #writing = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly index: JobIndex,
    private readonly pools: ReadonlyMap<string, PoolReconciler>,
  ) {}

  /** Returns when to decide again. */
  reconcile(uid: string, events: readonly JobEvent[], now: number): number {
    const { cache, executor, options, send } = this.runtime;
    const job = cache.jobs.get(uid);
    let entry = this.#jobs.get(uid);
    if (job === undefined) {
      if (entry !== undefined)
        executor.run([...withdraw(entry.state), ...reportRemoval(this.index.byUid.get(uid), now)], entry.caller, now);
      this.#jobs.delete(uid);
      this.#publish(uid, undefined);
      return Infinity;
    }
    if (entry === undefined) {
      const caller = new Caller(jobName(job.record), () => {
        send(tellJob(uid));
      });
      this.#jobs.set(uid, (entry = { state: newJobState(job.record, now), caller }));
    }
    if (options.skipProgressStatus !== true && !this.#staleSince.has(uid)) this.#staleSince.set(uid, now);
    const input = this.#inputOf(job, events, entry.caller);
    if (input === undefined) return entry.caller.retryAt(now);

    const { state, info, actions, requeueAt } = decideJob(entry.state, input, now);
    entry.state = state;
    this.#publish(uid, info);
    executor.run(actions, entry.caller, now);
    entry.caller.dropStaleFailure(now);
    return Math.min(requeueAt, entry.caller.retryAt(now));
  }

  /**
   * Writes the statuses that only inform, and returns when there are more. Each waits for the next second, so that a
   * job that starts soon skips phases. It looks at no more than `most` jobs.
   */
  writeStatuses(now: number, most: number): number {
    let looked = 0;
    for (const [uid, since] of this.#staleSince) {
      if (this.#writing >= STATUS_WRITES_AT_ONCE || since === now) return now + 1;
      if (looked++ === most) return -Infinity;
      this.#staleSince.delete(uid);
      const [job, entry] = [this.runtime.cache.jobs.get(uid), this.#jobs.get(uid)];
      if (job === undefined || entry === undefined) continue;
      const input = this.#inputOf(job, [], entry.caller);
      const call = decideJobStatus(job.record, input && toJob(input, entry.state), now);
      if (call && this.runtime.executor.call(call, entry.caller, now)?.then(() => this.#writing--)) this.#writing++;
    }
    return Infinity;
  }

  #inputOf({ record, spec, pods }: CachedJob, events: readonly JobEvent[], caller: Caller): JobInput | undefined {
    if (spec === undefined) return undefined;
    const { cache, options } = this.runtime;
    const reconciler = this.pools.get(spec.pool);
    const pool = cache.pools.has(spec.pool) ? (reconciler?.info ?? {}) : undefined;
    const jobsInPool = this.index.of(spec.pool).counts.counted;
    const context = {
      jobsInPool,
      nodes: cache.nodes,
      cluster: cache.cluster,
      poolNodes: reconciler?.nodes?.byName,
      options,
    };
    return { events, record, spec, pods, pool, call: caller.calls.main, context };
  }

  #publish(uid: string, info: JobInfo | undefined): void {
    const before = this.index.byUid.get(uid);
    this.index.set(uid, info);
    const [previous, nodes] = [before?.nodes ?? [], info?.nodes ?? []];
    const moved = previous.length !== nodes.length || nodes.some((node, index) => node !== previous[index]);
    if (moved || before?.podsGoneBy !== info?.podsGoneBy)
      for (const node of [...previous, ...nodes]) this.runtime.send({ kind: 'nodeChanged', node });
    if (!bearsOnPool(before, info)) return;
    for (const each of [before, info])
      if (each?.phase) this.runtime.send(tellPool(each.spec.pool, { kind: 'changed' }));
  }
}

function bearsOnPool(before: JobInfo | undefined, after: JobInfo | undefined): boolean {
  if (after === undefined || before?.spec.pool !== after.spec.pool) return true;
  return before.phase !== after.phase || before.atRisk !== after.atRisk || before.excludedNodes !== after.excludedNodes;
}
