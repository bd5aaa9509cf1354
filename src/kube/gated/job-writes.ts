import type { Reason } from '../../api/conditions.js';
import { isFinal, type DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { FAILURE_ANNOTATION, PLACEMENT_ANNOTATION, STATUS_ANNOTATION } from '../../api/names.js';
import { formatDuration, toTimestamp } from '../../model/time.js';
import { Conflict } from '../../ports/cluster.js';
import type { Attempt } from '../../ports/records.js';
import { ignoring, orConflict } from '../api-error.js';
import { confine, labelsOf, type PodRequest } from '../build-pod.js';
import type { KubeClient } from '../client.js';
import { JOBS, pathOf } from '../objects.js';
import { readTemplate } from '../pod-template.js';
import type { Priority } from '../request-queue.js';
import type { Store } from '../store.js';
import { systemClock } from '../system-clock.js';
import { fieldsOf, toAnnotations } from './annotations.js';
import { wavesOf } from './owner.js';
import type { BatchJob, RawJob } from './read-job.js';
import { podDuration } from './terms.js';

export const FIELD_MANAGER = 'laxity';

/** All that Laxity writes to a Job. A write to its spec names the version that it was decided on. */
export class JobWrites {
  constructor(
    private readonly client: KubeClient,
    private readonly jobs: Store<RawJob, BatchJob>,
  ) {}

  /** Gives the template the gate, so that each pod is placed as the Job controller makes it. */
  async resume(job: BatchJob, request: PodRequest, { number, nodes }: Attempt): Promise<void> {
    const ready = job.gated && job.plain?.attempts !== 0;
    let resourceVersion = job.version;
    // Before Kubernetes 1.36, a Job that has ever started keeps its template.
    if (!ready && job.startTime !== undefined) {
      const patch = { metadata: { resourceVersion }, status: { startTime: null } };
      const fresh = await orConflict(this.client.patch<RawJob>(`${pathOf(JOBS, job)}/status`, patch));
      resourceVersion = fresh.metadata.resourceVersion;
    }
    const placement = JSON.stringify({ attempt: number, nodes, at: systemClock.now() });
    // An end that was copied from another Job would be taken for this one's.
    const cleared = isFinal(job.plain?.status) && { [STATUS_ANNOTATION]: null };
    await this.#patch(job, {
      metadata: { resourceVersion, annotations: { [PLACEMENT_ANNOTATION]: placement, ...cleared } },
      spec: { suspend: false, template: ready ? undefined : gatedTemplate(job, request) },
    });
  }

  /** The Job controller then deletes the Job's pods, and counts no failure for them. */
  suspend(job: BatchJob): Promise<void> {
    return this.#patch(job, { metadata: { resourceVersion: job.version }, spec: { suspend: true } });
  }

  /** The Job controller fails a Job with no time left before it makes a pod, unless the Job is suspended. */
  end(job: BatchJob, { reason, message }: Reason): Promise<void> {
    const annotations = { [FAILURE_ANNOTATION]: JSON.stringify({ reason, message, at: systemClock.now() }) };
    const metadata = { resourceVersion: job.version, annotations };
    return this.#patch(job, { metadata, spec: { suspend: false, activeDeadlineSeconds: 0 } });
  }

  /** The Job controller writes to the Job all the time, and only Laxity to this annotation, so no version is given. */
  writeStatus(job: BatchJob, status: DeadlineJobStatus, priority: Priority): Promise<void> {
    const annotations = { [STATUS_ANNOTATION]: JSON.stringify(status) };
    return this.#patch(job, { metadata: { uid: job.objectUid, annotations } }, priority);
  }

  async #patch(job: BatchJob, patch: object, priority?: Priority): Promise<void> {
    const options = { priority, query: { fieldManager: FIELD_MANAGER } };
    const written = await orConflict(ignoring([404], this.client.patch<RawJob>(pathOf(JOBS, job), patch, options)));
    if (written !== undefined) this.jobs.upsert(written);
    else if (job.outcome !== undefined) this.jobs.forget({ ...job, uid: job.objectUid });
    else throw new Conflict(`Job ${job.name} is gone, and the watch has yet to tell how it ended`);
  }
}

/** The pods get terms of their own, by which they still run if the Job's annotations are spoilt or removed. */
function gatedTemplate(job: BatchJob, request: PodRequest): object {
  const { metadata, spec } = readTemplate(request.job.template);
  const { pool, deadline } = request.jobSpec;
  const seconds = podDuration(request.jobSpec, wavesOf(job, job.succeeded));
  const duration = seconds === undefined ? undefined : formatDuration(seconds);
  const hasTerms = fieldsOf({ annotations: metadata?.annotations ?? {} }) !== undefined;
  const annotations = hasTerms ? undefined : toAnnotations({ pool, duration, deadline: toTimestamp(deadline) });
  // The patch merges, so a pin from release 0.1.0 would stay unless it is named.
  const own = spec.affinity?.nodeAffinity;
  const affinity = spec.affinity && {
    ...spec.affinity,
    nodeAffinity: own ? { requiredDuringSchedulingIgnoredDuringExecution: null, ...own } : null,
  };
  return {
    metadata: { labels: labelsOf(request), annotations },
    spec: { ...confine(spec, request, '', 'gate'), affinity: affinity ?? null },
  };
}
