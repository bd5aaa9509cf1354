import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import { AUTOSCALER_PROTECTION, GANG_LABEL, PLACED_CONDITION, POOL_LABEL, poolTaint } from '../../api/names.js';
import { toTimestamp } from '../../model/time.js';
import { AdmissionError, Conflict } from '../../ports/cluster.js';
import { isUnreadable, type Attempt, type JobSpec, type PodFailure } from '../../ports/records.js';
import { TRIAL_NODE } from '../admission.js';
import { ignoring, orConflict } from '../api-error.js';
import { needsProtection, type PodRequest } from '../build-pod.js';
import type { KubeClient } from '../client.js';
import { pathOf, PODS } from '../objects.js';
import { release, type Additions } from '../pinning.js';
import type { RawPod } from '../pod-status.js';
import type { SeenPod } from '../read-pod.js';
import { orAdmissionError } from '../refusals.js';
import type { Priority } from '../request-queue.js';
import { inBatches } from '../requests.js';
import type { Store } from '../store.js';
import { systemClock } from '../system-clock.js';
import type { GatedPod } from './gated-pod.js';
import { gangOf, type PodJob } from './pod-job.js';
import { placedCondition, statusCondition, type Placed } from './stored.js';

/** The Job controller counts only the pods that have it. */
const JOB_TRACKING = 'batch.kubernetes.io/job-tracking';

type Patch = Readonly<{ metadata?: object; status: object }>;

/** All that Laxity writes to a gated pod. It never deletes one. */
export class PodWrites {
  constructor(
    private readonly client: KubeClient,
    private readonly pods: Store<RawPod, SeenPod>,
  ) {}

  /** Tries each pod's release, lest only some of a group start, or a refused pod hold a node. */
  check(pods: readonly GatedPod[], { job, jobSpec, pool }: PodRequest): Promise<void> {
    const placement = { terms: jobSpec, partOf: job.partOf, protect: needsProtection(pool) };
    return inBatches(pods, (pod) => {
      const trial = release(this.client, pod, TRIAL_NODE, { ...additionsFor(pod, placement), dryRun: true });
      return orAdmissionError(trial, 'PodRefused');
    });
  }

  /** Records each pod's node, so that the slots stay theirs across a restart. The gates stay. */
  async place(
    job: PodJob,
    pods: readonly GatedPod[],
    { number: attempt, nodes }: Attempt,
    pool: DeadlinePoolSpec,
  ): Promise<void> {
    const { uid, spec, group, partOf } = job;
    if (isUnreadable(spec) || pods.length !== nodes.length)
      throw new AdmissionError('PodsChanged', 'The pods have changed since they were planned.');
    const common = {
      job: uid,
      attempt,
      at: systemClock.now(),
      group,
      partOf,
      protect: needsProtection(pool),
      terms: termsOf(spec),
    };
    const taken = new Set(pods.map(({ gating }) => gating.placed?.index));
    const free = [...nodes.keys()].filter((index) => !taken.has(index));
    await inBatches([...pods.filter(({ gating }) => gating.placed === undefined).entries()], ([rank, pod]) => {
      const index = free[rank] ?? 0;
      const placed = placedCondition({ ...common, index, node: nodes[index] ?? '' });
      return this.#patchStatus(pod, { status: { conditions: [placed] } }, 'action');
    });
  }

  async release(pod: GatedPod): Promise<void> {
    const { placed, held } = pod.gating;
    const released =
      held && placed ? await release(this.client, pod, placed.node, additionsFor(pod, placed)) : undefined;
    if (released !== undefined) this.pods.upsert(released);
  }

  /** Only while it has the gate, which the version proves. */
  async takeBack(pod: GatedPod): Promise<void> {
    if (!pod.gating.held) throw new Conflict(`pod ${pod.name} has been released`);
    const conditions = [{ type: PLACED_CONDITION, $patch: 'delete' }];
    await this.#patchStatus(
      pod,
      { metadata: { resourceVersion: pod.gating.version }, status: { conditions } },
      'action',
    );
  }

  /** Only for a pod that is not bound, or has lost its node. Its owner then decides what follows. */
  async fail(pod: GatedPod, { reason, message, free }: PodFailure): Promise<void> {
    const resourceVersion = pod.unbound ? pod.gating.version : await this.#expire(pod);
    const lastTransitionTime = toTimestamp(systemClock.now());
    const disruption = { type: 'DisruptionTarget', status: 'True', reason, message, lastTransitionTime };
    const status = { phase: 'Failed', reason, message, conditions: reason === 'NodeLost' && !free ? [disruption] : [] };
    // The finalizer goes in the same write, or the pod could succeed and not be counted.
    const uncounted = free && { '$deleteFromPrimitiveList/finalizers': [JOB_TRACKING] };
    await this.#patchStatus(pod, { metadata: { resourceVersion, ...uncounted }, status }, 'action');
  }

  /** A group's first pod has its status. One that has had another is brought up to date too. */
  async writeStatus(pods: readonly GatedPod[], status: DeadlineJobStatus, priority: Priority): Promise<void> {
    const conditions = [statusCondition(status, systemClock.now())];
    const own = pods.filter(({ gating }) => !gating.gone && (gating.held || gating.placed !== undefined));
    const targets = own.filter(({ gating }, index) => index === 0 || gating.status !== undefined);
    await inBatches(targets, (pod) => this.#patchStatus(pod, { status: { conditions } }, priority));
  }

  /** A kubelet can outlive its Node, and would run the pod on and overwrite its phase. Gives the new version. */
  async #expire(pod: GatedPod): Promise<string | undefined> {
    const patch = { metadata: { resourceVersion: pod.gating.version }, spec: { activeDeadlineSeconds: 1 } };
    const written = await orConflict(ignoring([404], this.client.patch<RawPod>(pathOf(PODS, pod), patch)));
    return written?.metadata.resourceVersion;
  }

  async #patchStatus(pod: GatedPod, { metadata, status }: Patch, priority: Priority): Promise<void> {
    const patch = { metadata: { ...metadata, uid: pod.uid }, status };
    const patching = this.client.patch<RawPod>(`${pathOf(PODS, pod)}/status`, patch, { type: 'strategic', priority });
    const written = await orConflict(ignoring([404], patching));
    // The watch may yet tell how a pod that is gone had ended.
    if (written !== undefined) this.pods.upsert(written);
    else if (pod.gating.held) this.pods.forget(pod);
  }
}

function additionsFor(
  pod: GatedPod,
  { terms, partOf, protect }: Pick<Placed, 'terms' | 'partOf' | 'protect'>,
): Additions {
  return {
    toleration: poolTaint(terms.pool),
    labels: { [POOL_LABEL]: terms.pool, ...(partOf === undefined && { [GANG_LABEL]: gangOf(pod) }) },
    annotations: protect ? AUTOSCALER_PROTECTION : {},
  };
}

function termsOf(spec: JobSpec): Placed['terms'] {
  const { pool, release, duration, family, deadline, parallelism, gracePeriod, laterPods, windowNote } = spec;
  const startTimeout = Number.isFinite(spec.startTimeout) ? spec.startTimeout : undefined;
  return { pool, release, duration, family, deadline, parallelism, gracePeriod, startTimeout, laterPods, windowNote };
}
