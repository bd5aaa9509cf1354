import type { DeadlineJobStatus } from '../api/deadline-job-status.js';
import { PLACEMENT_ANNOTATION, STATUS_ANNOTATION } from '../api/names.js';
import { sameJson } from '../model/same-json.js';
import type { Footprint } from '../placement/needs.js';
import type { Log } from '../ports/log.js';
import type { Attempt, Change, PodRecord } from '../ports/records.js';
import { ignoring, orConflict } from './api-error.js';
import { confine, labelsOf, protectionFor, type Confinement, type PodRequest } from './build-pod.js';
import type { KubeClient } from './client.js';
import { JOBS, pathOf } from './objects.js';
import { PeriodicTask } from './periodic-task.js';
import { release } from './pinning.js';
import { readTemplate } from './pod-template.js';
import { readPlainJob, type Placement, type RawJob, type SeenPlainJob } from './read-plain-job.js';
import type { SeenPod } from './read-pod.js';
import { Reflector } from './reflector.js';
import type { Priority } from './request-queue.js';
import { inBatches } from './requests.js';
import { standInsFor, without } from './stand-ins.js';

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
  /** By Job: its pod as it was tried. By pod: the node that it was pinned to. */
  readonly #admitted = new Map<string, Footprint>();
  readonly #released = new Map<string, string>();
  #releasing: PeriodicTask | undefined;

  constructor(
    private readonly client: KubeClient,
    private readonly log: Log,
    private readonly report: (change: Change) => void,
  ) {
    const onChange = (current: SeenPlainJob | undefined, previous: SeenPlainJob | undefined): void => {
      const key = current?.uid ?? previous?.uid ?? '';
      if (current === undefined) for (const each of [this.#jobs, this.#admitted]) each.delete(key);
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
    if (pod === undefined) for (const each of [pods, this.#released]) each.delete(uid);
    else pods.set(uid, pod);
    if (pod?.gated) this.#releasing?.runSoon();
    if (pods.size === 0) this.#realPods.delete(job);
    else this.#realPods.set(job, pods);
    this.#present(job);
  }

  async start(
    request: PodRequest,
    { number, nodes }: Attempt,
    confinement: Confinement,
    needs: Footprint,
  ): Promise<void> {
    const job = this.#jobs.get(request.job.uid);
    if (job === undefined || (job.placement?.attempt ?? 0) >= number) return;
    // Before Kubernetes 1.36, a Job that has ever started keeps its template.
    const fresh = job.hasStartTime
      ? await this.client.patch<RawJob>(`${pathOf(JOBS, job)}/status`, { status: { startTime: null } })
      : undefined;
    const { spec } = readTemplate(job.template);
    const { affinity } = spec;
    this.#admitted.set(job.uid, needs);
    const placement: Placement = { attempt: number, nodes: [...nodes], at: Math.floor(Date.now() / 1000), affinity };
    await this.#patch(job, 'action', {
      metadata: {
        resourceVersion: fresh?.metadata.resourceVersion ?? job.version,
        annotations: { [PLACEMENT_ANNOTATION]: JSON.stringify(placement) },
      },
      spec: {
        suspend: false,
        template: {
          metadata: { labels: labelsOf(request), annotations: protectionFor(request) },
          spec: confine(spec, request.jobSpec.pool, nodes, confinement),
        },
      },
    });
  }

  /** The pods of a Job whose template cannot keep a pin are gated, and are pinned as the Job controller makes them. */
  startReleasing(): void {
    this.#releasing = new PeriodicTask("release a Job's pod", this.log, () =>
      inBatches([...this.#realPods.keys()], async (key) => {
        const live = this.#livePods(key);
        const taken = live.map(({ uid, node }) => node ?? this.#released.get(uid));
        const free = without(this.#jobs.get(key)?.placement?.nodes ?? [], taken);
        for (const pod of live.filter(({ gated }) => gated)) {
          const node = this.#released.get(pod.uid) ?? free.shift();
          if (node === undefined) continue;
          this.#released.set(pod.uid, node);
          await release(this.client, pod, node);
        }
      }),
    );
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
    const pods = [...(this.#realPods.get(key)?.values() ?? [])];
    const after = job === undefined ? [] : standInsFor(job, { pods, tried: this.#admitted.get(key) }, before[0]);
    if (after.length === 0) this.#standIns.delete(key);
    else this.#standIns.set(key, after);
    for (const { uid } of before) if (!after.some((pod) => pod.uid === uid)) this.report({ kind: 'pod', key: uid });
    after.forEach((record, index) => {
      if (!sameJson(record, before[index])) this.report({ kind: 'pod', key: record.uid, record });
    });
  }
}
