import { SCHEDULER_NAME } from '../api/names.js';
import { AdmissionError } from '../ports/cluster.js';
import type { Attempt, PodRecord } from '../ports/records.js';
import { STRICT, type Admission, type Admitted } from './admission.js';
import { ignoring } from './api-error.js';
import { buildPod, podName, type Confinement, type PodRequest } from './build-pod.js';
import type { KubeClient } from './client.js';
import { pathOf, PODS } from './objects.js';
import { release } from './pinning.js';
import type { RawPod } from './pod-status.js';
import { readPod, type SeenPod } from './read-pod.js';
import { orAdmissionError } from './refusals.js';
import { inBatches, OneAtATime, retryingConflicts } from './requests.js';
import type { Store } from './store.js';

/** Makes, binds and deletes the pods of DeadlineJobs. */
export class JobPods {
  readonly #gangs = new OneAtATime();

  constructor(
    private readonly client: KubeClient,
    private readonly pods: Store<RawPod, SeenPod>,
    private readonly admission: Admission,
  ) {}

  /** Gangs are made one at a time in each namespace, or two could each get a part of a quota that has room for one. */
  async create(request: PodRequest, attempt: Attempt, admitted: Admitted): Promise<void> {
    const create = (): Promise<void> => this.#create(request, attempt, admitted);
    await (attempt.nodes.length === 1 ? create() : this.#gangs.run(request.job.namespace, create));
  }

  async #create(request: PodRequest, attempt: Attempt, admitted: Admitted): Promise<void> {
    const { namespace } = request.job;
    const missing = [...attempt.nodes.keys()].filter(
      (index) => this.pods.get({ namespace, name: podName(request, attempt, index) }) === undefined,
    );
    if (missing.length === 0) return;
    if (missing.length === attempt.nodes.length) await this.admission.checkQuota(request, admitted);
    if (attempt.nodes.length > 1) await this.admission.createService(request);
    const confinement = await this.admission.confinementOf(request, admitted);

    const make = async (index: number, how: Confinement): Promise<void> => {
      const pod = buildPod(request, attempt, index, how);
      const making = this.client.create<RawPod>(pathOf(PODS, { namespace }), pod, { query: STRICT });
      const made = await orAdmissionError(ignoring([409], making));
      this.pods.upsert(made ?? (await this.client.get<RawPod>(pathOf(PODS, { namespace, name: pod.metadata.name }))));
    };
    await inBatches(missing, (index) =>
      make(index, confinement).catch((error: unknown) => {
        // Some clusters forbid node affinity, and the pod that was tried had no pin.
        const forbidden = error instanceof AdmissionError && error.reason === 'PodRefused';
        if (forbidden && confinement === 'pinnedBinding') return make(index, 'binding');
        throw error;
      }),
    );
  }

  async bind(pod: SeenPod): Promise<void> {
    const { name, uid, node = '' } = pod;
    if (pod.gated) {
      const released = await release(this.client, pod, node);
      if (released !== undefined) this.pods.upsert(released);
      // A webhook may have given the gate to a pod that Laxity binds.
      if (released?.spec.schedulerName !== SCHEDULER_NAME) return;
    }
    const binding = { metadata: { name, uid }, target: { kind: 'Node', name: node } };
    await ignoring([404, 409], this.client.create(`${pathOf(PODS, pod)}/binding`, binding, { priority: 'binding' }));
  }

  delete(pod: PodRecord, force: boolean): Promise<void> {
    return retryingConflicts(() => this.#deleteUnlessEnded(pod, force));
  }

  async #deleteUnlessEnded(pod: PodRecord, force: boolean): Promise<void> {
    const path = pathOf(PODS, pod);
    const fresh = await ignoring([404], this.client.get<RawPod>(path));
    if (fresh?.metadata.uid !== pod.uid) {
      this.pods.forget(pod);
      return;
    }
    this.pods.upsert(fresh);
    if (pod.outcome === undefined && readPod(fresh)?.outcome !== undefined) return;

    const preconditions = { uid: pod.uid, resourceVersion: fresh.metadata.resourceVersion };
    const options = { preconditions, ...(force && { gracePeriodSeconds: 0 }) };
    const answer = await ignoring([404], this.client.delete<RawPod>(path, options));
    if (answer === undefined || force) this.pods.forget(pod);
    else this.pods.upsert(answer);
  }
}
