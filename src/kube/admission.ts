import { SCHEDULER_NAME } from '../api/names.js';
import { sameJson } from '../model/same-json.js';
import { MINUTE } from '../model/time.js';
import type { ClusterView } from '../placement/cluster-state.js';
import { needsScheduler } from '../placement/constraints.js';
import { claimedDevices } from '../placement/devices/classes.js';
import type { PodNeeds } from '../placement/needs.js';
import { podNeeds } from '../placement/pod-needs.js';
import { overQuota, quotaUsageOf, type Quota, type QuotaUsage } from '../placement/quota.js';
import { AdmissionError } from '../ports/cluster.js';
import { ignoring } from './api-error.js';
import { buildPod, buildService, labelsOf, type Confinement, type PodRequest } from './build-pod.js';
import type { CallOptions, KubeClient } from './client.js';
import { NAMESPACES, pathOf, PODS, RESOURCE_QUOTAS, SERVICES, type KubeObject } from './objects.js';
import { isGated, isPinned } from './pinning.js';
import type { RawPod } from './pod-status.js';
import { readTemplate } from './pod-template.js';
import { namespaceRefusal, orAdmissionError, quotaExceeded } from './refusals.js';

/** Jobs come in batches with one template. Past the first few, one answer serves them all for this long. */
const ANSWER_KEPT_MS = 5_000;
const OWN_ANSWERS = 10;
export const TRIAL_NODE = 'trial.laxity.dev';
/** No real attempt has this number, so the trial pod's name is never taken. */
const TRIAL = { number: 0, nodes: [TRIAL_NODE], executedSeconds: 0 };
/** A misspelt field is refused instead of dropped. */
export const STRICT = { fieldValidation: 'Strict' };

/** A job's pod as admission leaves it. */
export interface Admitted extends PodNeeds {
  /** Its template or a webhook names a scheduler, so Laxity may not bind it. */
  readonly ownScheduler: boolean;
  /** Admission writes its affinity, and might not if it found a pin there. */
  readonly affinityInjected: boolean;
  /** Set where the trial of one pod does not prove that the quotas have room. */
  readonly quotaUsage: QuotaUsage | undefined;
}

/** Asks the API server what would become of a job's pod, after defaults, webhooks, quotas and Pod Security. */
export class Admission {
  readonly #batches = new Map<string, { size: number; readonly answer: Promise<Admitted> }>();

  constructor(
    private readonly client: KubeClient,
    private readonly cluster: ClusterView,
  ) {}

  async admit(request: PodRequest): Promise<Admitted> {
    await this.checkNamespace(request);
    const { job, jobSpec } = request;
    const key = [job.kind, job.namespace, jobSpec.pool, jobSpec.parallelism, job.template].join('\n');
    const batch = this.#batches.get(key);
    if (batch === undefined) {
      const answer = this.#try(request);
      this.#batches.set(key, { size: 1, answer });
      const forget = (): boolean => this.#batches.delete(key);
      answer.then(() => setTimeout(forget, ANSWER_KEPT_MS).unref(), forget);
      return answer;
    }
    if (++batch.size <= OWN_ANSWERS) return this.#try(request);
    const shared = await batch.answer;
    // The API server writes a pod's own labels into such selectors.
    if (shared.podAffinity ?? shared.podAntiAffinity ?? shared.spread) return this.#try(request);
    return { ...shared, labels: { ...shared.labels, ...labelsOf(request) } };
  }

  async checkNamespace({ job, jobSpec, pool }: PodRequest): Promise<void> {
    const { matchLabels = {}, matchExpressions = [] } = pool.namespaceSelector;
    if (Object.keys(matchLabels).length + matchExpressions.length === 0) return;
    const { metadata } = await this.client.get<KubeObject>(pathOf(NAMESPACES, { name: job.namespace }));
    const refusal = namespaceRefusal(jobSpec.pool, pool, { name: job.namespace, labels: metadata.labels });
    if (refusal !== undefined) throw new AdmissionError('NamespaceNotAllowed', refusal.message);
  }

  quotasIn(namespace: string): Promise<Quota[]> {
    return this.client.list<Quota>(pathOf(RESOURCE_QUOTAS, { namespace }));
  }

  /** Whether a plain Job's pod would be admitted now, and would wait for Laxity. */
  async checkGate(request: PodRequest): Promise<void> {
    if (isGated(await this.#dryRun(request, 'gate', {}))) return;
    const message = "Admission takes Laxity's scheduling gate off the pod, so it could run outside the pool.";
    throw new AdmissionError('PodRefused', message);
  }

  async checkQuota(request: PodRequest, { quotaUsage }: Admitted): Promise<void> {
    if (quotaUsage !== undefined) checkRoom(request, quotaUsage, await this.quotasIn(request.job.namespace));
  }

  /** How a DeadlineJob's pods are kept to their nodes: the first way that admission leaves in place. */
  async confinementOf(request: PodRequest, admitted: Admitted): Promise<Confinement> {
    if (!admitted.ownScheduler && !needsScheduler(admitted, this.cluster))
      return admitted.affinityInjected ? 'binding' : 'pinnedBinding';
    for (const way of ['gate', 'pin'] as const) {
      const pod = await this.#dryRun(request, way, {}).catch((error: unknown) => {
        if (way === 'pin' && error instanceof AdmissionError && error.reason === 'PodRefused') return undefined;
        throw error;
      });
      if (pod && (way === 'gate' ? isGated(pod) : isPinned(pod, TRIAL_NODE))) return way;
    }
    const message =
      "Admission leaves the pod neither Laxity's scheduling gate nor its node affinity, so it could run outside the pool.";
    throw new AdmissionError('PodRefused', message);
  }

  /** A quota is checked before a name, so a Service that is there already may be refused. */
  async createService({ job }: PodRequest, options?: CallOptions): Promise<void> {
    const service = buildService(job);
    const address = { namespace: job.namespace, name: service.metadata.name };
    if (await ignoring([404], this.client.get(pathOf(SERVICES, address), { priority: options?.priority }))) return;
    const path = pathOf(SERVICES, { namespace: job.namespace });
    await orAdmissionError(ignoring([409], this.client.create(path, service, options)));
  }

  async #try(request: PodRequest): Promise<Admitted> {
    const { job, jobSpec, pool } = request;
    const relaxed = jobSpec.deadline - (jobSpec.duration ?? Infinity) - Date.now() / 1000 > 30 * MINUTE;
    const priority = relaxed ? 'trial' : 'action';
    const { metadata, spec } = await this.#dryRun(request, 'binding', { priority });
    const needs = podNeeds(spec, { namespace: job.namespace, labels: metadata.labels });
    const gang = jobSpec.parallelism > 1 && job.kind === 'DeadlineJob';
    const makesClaims = [...(needs.volumeClaims ?? []), ...(needs.resourceClaims ?? [])].some((use) => use.template);
    const usage = quotaUsageOf(spec, claimedDevices(needs, this.cluster));
    const quotas = await this.quotasIn(job.namespace);
    const admitted = {
      ...needs,
      inTurn: job.kind === 'Job',
      ownScheduler: spec.schedulerName !== SCHEDULER_NAME || spec.schedulingGroup !== undefined,
      affinityInjected: !sameJson(spec.affinity, readTemplate(job.template).spec.affinity ?? undefined),
      quotaUsage: gang || makesClaims ? usage : undefined,
      underQuota: overQuota(usage, pool.maxNodes * pool.slotsPerNode, quotas) !== undefined,
    };
    // Or nodes would be bought, again and again, for pods that cannot be made.
    if (admitted.quotaUsage !== undefined) checkRoom(request, usage, quotas);
    if (gang) await this.createService(request, { query: { ...STRICT, dryRun: 'All' }, priority });
    await (job.kind === 'Job' ? this.checkGate(request) : this.confinementOf(request, admitted));
    return admitted;
  }

  async #dryRun(request: PodRequest, confinement: Confinement, { priority }: CallOptions): Promise<RawPod> {
    const path = pathOf(PODS, { namespace: request.job.namespace });
    const options = { query: { ...STRICT, dryRun: 'All' }, priority };
    const pod = await orAdmissionError(
      this.client.create<RawPod>(path, buildPod(request, TRIAL, 0, confinement), options),
    );
    if (pod.spec.nodeName)
      throw new AdmissionError('PodRefused', 'Admission sets the nodeName of the pod, which Laxity must choose.');
    return pod;
  }
}

/** The pods of a plain Job are no gang, and may run one after another. */
function checkRoom({ job, jobSpec }: PodRequest, usage: QuotaUsage, quotas: readonly Quota[]): void {
  const cause = overQuota(usage, job.kind === 'Job' ? 1 : jobSpec.parallelism, quotas);
  if (cause !== undefined) throw quotaExceeded(cause);
}
