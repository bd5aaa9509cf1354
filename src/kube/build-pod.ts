import type { DeadlinePoolSpec } from '../api/deadline-pool.js';
import * as names from '../api/names.js';
import { AdmissionError } from '../ports/cluster.js';
import type { Attempt, JobSpec } from '../ports/records.js';
import { toTimestamp } from '../model/time.js';
import { digest } from './digest.js';
import { JOBS, type OwnerReference } from './objects.js';
import { needsScheduler, pinnedTo, readTemplate, type Container, type Template } from './pod-template.js';
import type { SeenPlainJob } from './read-plain-job.js';
import type { SeenJob } from './read-resources.js';

const LONGEST_STEM = 40;

export interface PodRequest {
  readonly job: SeenJob;
  readonly jobSpec: JobSpec;
  readonly pool: DeadlinePoolSpec;
}

/** The pod of one index of an attempt. Its name follows from those and the job's UID, so it can be made only once. */
export function buildPod(request: PodRequest, attempt: Attempt, index: number): { metadata: { name: string } } {
  const { job, jobSpec } = request;
  const { metadata = {}, spec } = checked(readTemplate(job.template), job);
  const node = attempt.nodes[index] ?? '';
  const stem = stemOf(job);
  const gang = jobSpec.parallelism > 1;
  const env = environment(request, attempt, index);
  // Ours come first, so that the template's own variables can refer to them.
  const withEnv = (container: Container): Container => ({
    ...container,
    env: [...env, ...(container.env ?? []).filter(({ name }) => !env.some((own) => own.name === name))],
  });
  const pod = {
    metadata: {
      name: `${stem}-${attempt.number}${gang ? `-${index}` : ''}`,
      labels: {
        ...metadata.labels,
        [names.JOB_LABEL]: labelFor(job),
        [names.POOL_LABEL]: jobSpec.pool,
        ...(gang && { [names.GANG_LABEL]: stem }),
      },
      annotations: {
        ...protectionFor(request),
        ...metadata.annotations,
        [names.MAIN_CONTAINERS_ANNOTATION]: mainContainers({ metadata, spec }).join(','),
        [names.ATTEMPT_ANNOTATION]: String(attempt.number),
        [names.INDEX_ANNOTATION]: String(index),
        [names.NODE_ANNOTATION]: node,
      },
      ownerReferences: [ownerReference(job)],
    },
    spec: {
      ...spec,
      // Each retry is a new pod, so that it is counted and planned.
      restartPolicy: 'Never',
      containers: spec.containers.map(withEnv),
      initContainers: spec.initContainers?.map(withEnv),
      tolerations: [...(spec.tolerations ?? []), names.poolTaint(jobSpec.pool)],
      ...(needsScheduler(spec)
        ? { affinity: pinnedTo(spec.affinity, attempt.nodes.slice(index, index + 1)) }
        : { schedulerName: names.SCHEDULER_NAME }),
      ...(gang && { hostname: `${stem}-${index}`, subdomain: stem }),
    },
  };
  return pod;
}

/** Gives the pods of a gang their names in DNS, before they are ready and across attempts. */
export function buildService(job: SeenJob): object {
  const name = stemOf(job);
  return {
    metadata: { name, labels: { [names.JOB_LABEL]: labelFor(job) }, ownerReferences: [ownerReference(job)] },
    spec: { clusterIP: 'None', publishNotReadyAddresses: true, selector: { [names.GANG_LABEL]: name } },
  };
}

/** Without a scale subresource on their owner, pods can be covered only by a whole-number `minAvailable`. */
export function buildDisruptionBudget(job: SeenJob | SeenPlainJob, { pool, parallelism }: JobSpec): object {
  const selector = 'selector' in job ? job.selector : { matchLabels: { [names.JOB_LABEL]: labelFor(job) } };
  return {
    metadata: { name: stemOf(job), labels: { [names.BUDGET_LABEL]: pool }, ownerReferences: [ownerReference(job)] },
    spec: { minAvailable: parallelism, selector },
  };
}

/** Where another autoscaler also manages the nodes, it must leave a running job alone. */
export function protectionFor({ pool: { provider }, jobSpec }: PodRequest): Readonly<Record<string, string>> {
  if (provider.placeholder === undefined && provider.static === undefined) return {};
  // Karpenter's drain at a spot notice skips an annotated pod, which would have no SIGTERM to save its work on.
  return jobSpec.preemptible ? names.NOT_SAFE_TO_EVICT : names.AUTOSCALER_PROTECTION;
}

function checked(template: Template, job: SeenJob): Template {
  const { metadata, spec } = template;
  const refuse = (message: string): never => {
    throw new AdmissionError('InvalidTemplate', `spec.template.${message}`);
  };
  if (spec.nodeName) refuse('spec.nodeName: must not be set, since Laxity chooses the node');
  if (spec.restartPolicy === 'Always') refuse('spec.restartPolicy: must be Never or OnFailure');
  if (metadata?.namespace && metadata.namespace !== job.namespace) refuse("metadata.namespace: must be the job's own");
  const unknown = mainContainers(template).find(
    (name) => !spec.containers.some((container) => container.name === name),
  );
  if (unknown !== undefined)
    refuse(`metadata.annotations: ${names.MAIN_CONTAINERS_ANNOTATION} names no container: ${JSON.stringify(unknown)}`);
  return template;
}

function mainContainers({ metadata, spec }: Template): string[] {
  const named = metadata?.annotations?.[names.MAIN_CONTAINERS_ANNOTATION];
  return named?.split(',').map((name) => name.trim()) ?? spec.containers.map(({ name }) => name);
}

function environment({ job, jobSpec }: PodRequest, attempt: Attempt, index: number): { name: string; value: string }[] {
  const stem = stemOf(job);
  return Object.entries({
    LAXITY_DEADLINE: toTimestamp(jobSpec.deadline),
    LAXITY_ATTEMPT: attempt.number,
    LAXITY_EXECUTED_SECONDS: attempt.executedSeconds,
    LAXITY_INDEX: index,
    LAXITY_PARALLELISM: jobSpec.parallelism,
    ...(jobSpec.parallelism > 1 && { LAXITY_SERVICE: stem, LAXITY_LEADER: `${stem}-0.${stem}` }),
  }).map(([name, value]) => ({ name, value: String(value) }));
}

function ownerReference({ kind, name, objectUid }: SeenJob): OwnerReference {
  const apiVersion = kind === 'Job' ? JOBS.apiVersion : names.API_VERSION;
  return { apiVersion, kind, name, uid: objectUid, controller: true };
}

/** A DNS label that is the job's alone, even beside an earlier job of the same name. */
function stemOf({ name, objectUid }: SeenJob): string {
  const label = name.replaceAll('.', '-').replace(/^(?=\d)/, 'j');
  return `${label.slice(0, LONGEST_STEM)}-${digest(objectUid)}`;
}

function labelFor({ name }: SeenJob): string {
  return name.length <= names.LONGEST_LABEL ? name : `${name.slice(0, names.LONGEST_LABEL - 9)}-${digest(name)}`;
}
