import { MINUTE } from '../model/time.js';
import type { PodNeeds } from '../placement/needs.js';
import { podNeeds } from '../placement/pod-needs.js';
import { matchesSelector } from '../placement/selector.js';
import { AdmissionError } from '../ports/cluster.js';
import { ApiError, ignoring } from './api-error.js';
import { buildPod, buildService, type PodRequest } from './build-pod.js';
import type { KubeClient } from './client.js';
import { NAMESPACES, pathOf, PODS, SERVICES, type KubeObject } from './objects.js';
import type { RawPod } from './pod-status.js';

/** Jobs come in batches with one template, and one answer serves them all for this long. */
const ANSWER_KEPT_MS = 5_000;
/** No real attempt has this number, so the trial pod's name is never taken. */
const TRIAL = { number: 0, nodes: [], executedSeconds: 0 };
/** A misspelt field is refused instead of dropped. */
export const STRICT = { fieldValidation: 'Strict' };

/** Asks the API server what would become of a job's pod, after defaults, webhooks, quotas and Pod Security. */
export class Admission {
  readonly #answers = new Map<string, Promise<PodNeeds>>();

  constructor(private readonly client: KubeClient) {}

  async admit(request: PodRequest): Promise<PodNeeds> {
    await this.checkNamespace(request);
    const { job, jobSpec } = request;
    const key = [job.namespace, jobSpec.pool, jobSpec.parallelism, job.template].join('\n');
    let answer = this.#answers.get(key);
    if (answer === undefined) {
      answer = this.#dryRun(request);
      this.#answers.set(key, answer);
      const forget = (): boolean => this.#answers.delete(key);
      answer.then(() => setTimeout(forget, ANSWER_KEPT_MS).unref(), forget);
    }
    return answer;
  }

  async checkNamespace({ job, jobSpec, pool: { namespaceSelector } }: PodRequest): Promise<void> {
    const { matchLabels = {}, matchExpressions = [] } = namespaceSelector;
    if (Object.keys(matchLabels).length + matchExpressions.length === 0) return;
    const { metadata } = await this.client.get<KubeObject>(pathOf(NAMESPACES, { name: job.namespace }));
    if (matchesSelector(namespaceSelector, metadata.labels ?? {})) return;
    throw new AdmissionError(
      'NamespaceNotAllowed',
      `The namespaceSelector of pool ${jobSpec.pool} does not match namespace ${job.namespace}.`,
    );
  }

  async #dryRun(request: PodRequest): Promise<PodNeeds> {
    const { job, jobSpec } = request;
    const relaxed = jobSpec.deadline - jobSpec.duration - Date.now() / 1000 > 30 * MINUTE;
    const options = { query: { ...STRICT, dryRun: 'All' }, priority: relaxed ? 'status' : 'action' } as const;
    const pod = await orAdmissionError(
      this.client.create<RawPod>(pathOf(PODS, { namespace: job.namespace }), buildPod(request, TRIAL, 0), options),
    );
    // Or nodes would be bought, again and again, for a gang whose Service cannot be made.
    if (jobSpec.parallelism > 1 && job.kind === 'DeadlineJob') {
      const path = pathOf(SERVICES, { namespace: job.namespace });
      await orAdmissionError(ignoring([409], this.client.create(path, buildService(job), options)));
    }
    return podNeeds(pod.spec);
  }
}

/** Turns the API server's rejection into an `AdmissionError`. */
export async function orAdmissionError<T>(creation: Promise<T>): Promise<T> {
  try {
    return await creation;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    if (error.message.includes('failed calling webhook'))
      throw new AdmissionError('AdmissionUnavailable', `The API server cannot check the pod: ${error.message}`);
    // A webhook may deny with any code.
    const denied = /admission webhook|ValidatingAdmissionPolicy/.test(error.message);
    if (!denied && ![400, 403, 413, 422].includes(error.code)) throw error;
    // Without the pod's name the message is the same for every attempt, and is not written again.
    const message = error.message.replace(/^(pods?|services) "[^"]*" is (forbidden|invalid): /i, '');
    if (message.includes('exceeded quota'))
      throw new AdmissionError(
        'QuotaExceeded',
        `The job waits for room in the namespace's quota: ${message.split(',')[0] ?? ''}.`,
      );
    const byPolicy = denied || error.code === 403;
    throw new AdmissionError(byPolicy ? 'PodRefused' : 'InvalidTemplate', `The API server refuses the pod: ${message}`);
  }
}
