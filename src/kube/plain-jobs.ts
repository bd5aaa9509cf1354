import type { DeadlineJobStatus } from '../api/deadline-job-status.js';
import { PLACEMENT_ANNOTATION, POOL_LABEL, poolTaint, STATUS_ANNOTATION } from '../api/names.js';
import { sameJson } from '../model/same-json.js';
import { footprint, type PodSpec } from '../placement/pod-needs.js';
import type { Log } from '../ports/log.js';
import { isUnreadable, type Attempt, type Change, type PodRecord } from '../ports/records.js';
import { ignoring, orConflict } from './api-error.js';
import { protectionFor, type PodRequest } from './build-pod.js';
import type { KubeClient } from './client.js';
import { JOBS, pathOf } from './objects.js';
import { pinnedTo, readTemplate } from './pod-template.js';
import { readPlainJob, type Placement, type RawJob, type SeenPlainJob } from './read-plain-job.js';
import type { SeenPod } from './read-pod.js';
import { Reflector } from './reflector.js';
import type { Priority } from './request-queue.js';

/**
 * Presents suspended Jobs to the controller as if they were DeadlineJobs. Making their pods is pinning and resuming
 * the Job, and deleting them is suspending it. Each is shown with stand-ins for its pods, which last through the Job
 * controller's own retries.
 */
export class PlainJobs {
  readonly store: Reflector<RawJob, SeenPlainJob>;
  readonly #jobs = new Map<string, SeenPlainJob>();
  readonly #realPods = new Map<string, Map<string, SeenPod>>();
  readonly #standIns = new Map<string, readonly PodRecord[]>();

  constructor(
    private readonly client: KubeClient,
    log: Log,
    private readonly report: (change: Change) => void,
  ) {
    const onChange = (current: SeenPlainJob | undefined, previous: SeenPlainJob | undefined): void => {
      const key = current?.uid ?? previous?.uid ?? '';
      if (current === undefined) this.#jobs.delete(key);
      else this.#jobs.set(key, current);
      report({ kind: 'job', key, record: current });
      this.#present(key);
    };
    this.store = new Reflector(client, { path: pathOf(JOBS), project: readPlainJob, onChange, log });
  }

  get(key: string): SeenPlainJob | undefined {
    return this.#jobs.get(key);
  }

  onPodChange(job: string, uid: string, pod: SeenPod | undefined): void {
    const pods = this.#realPods.get(job) ?? new Map<string, SeenPod>();
    if (pod === undefined) pods.delete(uid);
    else pods.set(uid, pod);
    if (pods.size === 0) this.#realPods.delete(job);
    else this.#realPods.set(job, pods);
    this.#present(job);
  }

  async start(request: PodRequest, { number, nodes }: Attempt): Promise<void> {
    const job = this.#jobs.get(request.job.uid);
    if (job === undefined || (job.placement?.attempt ?? 0) >= number) return;
    // Before Kubernetes 1.36, a Job that has ever started keeps its template.
    const fresh = job.hasStartTime
      ? await this.client.patch<RawJob>(`${pathOf(JOBS, job)}/status`, { status: { startTime: null } })
      : undefined;
    const { affinity, tolerations } = readTemplate(job.template).spec;
    const toleration = poolTaint(request.jobSpec.pool);
    const placement: Placement = { attempt: number, nodes: [...nodes], at: Math.floor(Date.now() / 1000), affinity };
    await this.#patch(job, 'action', {
      metadata: {
        resourceVersion: fresh?.metadata.resourceVersion ?? job.version,
        annotations: { [PLACEMENT_ANNOTATION]: JSON.stringify(placement) },
      },
      spec: {
        suspend: false,
        template: {
          metadata: { labels: { [POOL_LABEL]: request.jobSpec.pool }, annotations: protectionFor(request) },
          spec: {
            affinity: pinnedTo(affinity, nodes),
            tolerations: [...(tolerations ?? []).filter(({ key }) => key !== toleration.key), toleration],
          },
        },
      },
    });
  }

  /** Returns the Job's own pods that have not ended. */
  async suspend(job: SeenPlainJob): Promise<SeenPod[]> {
    if (!job.suspended) await this.#patch(job, 'action', { metadata: { uid: job.objectUid }, spec: { suspend: true } });
    return this.#livePods(job.uid);
  }

  /** The Job controller writes to the Job all the time, and only Laxity to this annotation, so no version is given. */
  writeStatus(job: SeenPlainJob, status: DeadlineJobStatus, priority: Priority): Promise<void> {
    return this.#patch(job, priority, {
      metadata: { uid: job.objectUid, annotations: { [STATUS_ANNOTATION]: JSON.stringify(status) } },
    });
  }

  async #patch(job: SeenPlainJob, priority: Priority, patch: object): Promise<void> {
    const patching = this.client.patch<RawJob>(pathOf(JOBS, job), patch, { priority });
    const written = await orConflict(ignoring([404], patching));
    if (written === undefined) this.store.forget({ ...job, uid: job.objectUid });
    else this.store.upsert(written);
  }

  #livePods(job: string): SeenPod[] {
    return [...(this.#realPods.get(job)?.values() ?? [])].filter(({ terminated }) => !terminated);
  }

  #present(key: string): void {
    const job = this.#jobs.get(key);
    const before = this.#standIns.get(key) ?? [];
    const after = job?.placement === undefined ? [] : this.#standInsFor(job, job.placement, before[0]);
    if (after.length === 0) this.#standIns.delete(key);
    else this.#standIns.set(key, after);
    for (const { uid } of before) if (!after.some((pod) => pod.uid === uid)) this.report({ kind: 'pod', key: uid });
    after.forEach((record, index) => {
      if (!sameJson(record, before[index])) this.report({ kind: 'pod', key: record.uid, record });
    });
  }

  /** How far the pods made since `placedAt` have come. The Job's own start time is only when it was resumed. */
  #startOf({ uid, outcome }: SeenPlainJob, placedAt: number, last?: PodRecord): Pick<PodRecord, 'startedAt' | 'init'> {
    const recent = [...(this.#realPods.get(uid)?.values() ?? [])].filter(({ createdAt }) => createdAt >= placedAt - 1);
    const starts = recent.flatMap(({ startedAt }) => startedAt ?? []);
    const activeAt = ({ endedAt }: { readonly endedAt: number | undefined }): number => endedAt ?? Number.MAX_VALUE;
    const [latest] = recent.flatMap(({ init }) => init ?? []).sort((a, b) => activeAt(b) - activeAt(a));
    // A pod that was deleted in its init container leaves the wait for the next to begin now.
    const ended = last?.init && { ...last.init, endedAt: last.init.endedAt ?? Math.floor(Date.now() / 1000) };
    return { startedAt: starts.length > 0 ? Math.min(...starts) : outcome && placedAt, init: latest ?? ended };
  }

  #standInsFor(job: SeenPlainJob, { attempt, nodes, at }: Placement, last: PodRecord | undefined): PodRecord[] {
    const live = this.#livePods(job.uid);
    if (job.suspended && live.length === 0) return [];
    const gracePeriod = isUnreadable(job.spec) ? 0 : job.spec.gracePeriod;
    const previous = last?.owner?.attempt === attempt ? last : undefined;
    const { startedAt, init } = previous?.startedAt === undefined ? this.#startOf(job, at, previous) : previous;
    const since = Math.floor(Date.now() / 1000);
    const common = {
      namespace: job.namespace,
      name: job.name,
      ...footprint(readTemplate(job.template).spec as PodSpec),
      daemon: false,
      needsBinding: false,
      createdAt: at,
      init,
      startedAt,
      obstacle: startedAt === undefined ? live.find(({ obstacle }) => obstacle !== undefined)?.obstacle : undefined,
      outcome: job.outcome,
      terminated: job.outcome !== undefined,
      stopping: job.suspended ? (previous?.stopping ?? { since, until: since + gracePeriod }) : undefined,
    };
    return nodes.map((node, index) => ({
      ...common,
      uid: `${job.uid}/${attempt}/${index}`,
      owner: { job: job.uid, attempt, index },
      node,
    }));
  }
}
