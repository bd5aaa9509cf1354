import type { DeadlinePoolSpec } from '../api/deadline-pool.js';
import * as names from '../api/names.js';
import { toTimestamp } from '../model/time.js';
import type { Labels } from '../placement/needs.js';
import { AdmissionError } from '../ports/cluster.js';
import type { Attempt, JobSpec } from '../ports/records.js';
import { digest } from './digest.js';
import { apiVersionOf, type OwnerReference } from './objects.js';
import { isOwnGate, pinnedTo, withToleration } from './pinning.js';
import { readTemplate, type Container, type Template } from './pod-template.js';
import type { SeenJob } from './read-resources.js';

const LONGEST_STEM = 40;

export interface PodRequest {
  readonly job: SeenJob;
  readonly jobSpec: JobSpec;
  readonly pool: DeadlinePoolSpec;
}

/**
 * What keeps a pod to its node. With `binding`, Laxity binds it. `pinnedBinding` adds a node affinity, lest a webhook
 * hand it to a scheduler. With `gate` and `pin` a scheduler binds it: once Laxity has pinned it, or at once.
 */
export type Confinement = 'binding' | 'pinnedBinding' | 'gate' | 'pin';

type Named = { readonly metadata: { readonly name: string } };

/** The pod of one index of an attempt. */
export function buildPod(request: PodRequest, attempt: Attempt, index: number, confinement: Confinement): Named {
  const { job, jobSpec } = request;
  const { metadata = {}, spec } = checked(readTemplate(job.template), job);
  const node = attempt.nodes[index] ?? '';
  const stem = stemOf(job);
  const gang = jobSpec.parallelism > 1;
  const common = {
    name: podName(request, attempt, index),
    labels: { ...metadata.labels, ...labelsOf(request) },
    annotations: { ...protectionFor(request.pool, jobSpec.preemptible), ...metadata.annotations },
    ownerReferences: [ownerReference(job)],
  };
  const confined = { ...spec, ...confine(spec, request, node, confinement) };
  // It is only ever tried, and must be like the pods that the Job controller makes.
  if (job.kind === 'Job') return Object.assign({ metadata: common }, { spec: confined });

  const env = environment(request, attempt, index);
  // Ours come first, so that the template's own variables can refer to them.
  const withEnv = (container: Container): Container => ({
    ...container,
    env: [...env, ...(container.env ?? []).filter(({ name }) => !env.some((own) => own.name === name))],
  });
  const pod = {
    metadata: {
      ...common,
      annotations: {
        ...common.annotations,
        [names.MAIN_CONTAINERS_ANNOTATION]: mainContainers({ metadata, spec }).join(','),
        [names.ATTEMPT_ANNOTATION]: String(attempt.number),
        [names.INDEX_ANNOTATION]: String(index),
        [names.NODE_ANNOTATION]: node,
      },
    },
    spec: {
      ...confined,
      ...schedulingOf(spec, confinement),
      // Each retry is a new pod, so that it is counted and planned.
      restartPolicy: 'Never',
      containers: spec.containers.map(withEnv),
      initContainers: spec.initContainers?.map(withEnv),
      ...(gang && { hostname: `${stem}-${index}`, subdomain: stem }),
    },
  };
  return pod;
}

/** It follows from the job's UID, so the pod can be made only once. */
export function podName({ job, jobSpec }: PodRequest, { number }: Attempt, index: number): string {
  return `${stemOf(job)}-${number}${jobSpec.parallelism > 1 ? `-${index}` : ''}`;
}

export function labelsOf({ job, jobSpec }: PodRequest): Labels {
  const pool = { [names.POOL_LABEL]: jobSpec.pool };
  if (job.kind === 'Job') return pool;
  return {
    ...pool,
    [names.JOB_LABEL]: labelFor(job),
    ...(jobSpec.parallelism > 1 && { [names.GANG_LABEL]: stemOf(job) }),
  };
}

/** The fields that let a pod onto the pool's nodes and keep it to one. A suspended Job's may be edited too. */
export function confine(spec: Template['spec'], { job, jobSpec }: PodRequest, node: string, how: Confinement): object {
  const gates = (spec.schedulingGates ?? []).filter(({ name }) => !isOwnGate(name));
  const gate = { name: job.kind === 'Job' ? names.DEADLINE_GATE : names.BINDING_GATE };
  return {
    tolerations: withToleration(spec.tolerations ?? [], names.poolTaint(jobSpec.pool)),
    affinity: (how === 'pin' || how === 'pinnedBinding' ? pinnedTo(spec.affinity, node) : spec.affinity) ?? null,
    schedulingGates: how === 'gate' ? [...gates, gate] : gates,
  };
}

function schedulingOf({ schedulerName, topologySpreadConstraints }: Template['spec'], how: Confinement): object {
  const own = [names.SCHEDULER_NAME, 'default-scheduler', ''].includes(schedulerName ?? '') ? undefined : schedulerName;
  if (how === 'binding' || how === 'pinnedBinding') return { schedulerName: own ?? names.SCHEDULER_NAME };
  // To a pinned pod its node is the only domain, which would be too few. Laxity has counted the real ones.
  const spread = topologySpreadConstraints?.map((each) =>
    each.nodeAffinityPolicy === 'Ignore' ? each : { ...each, minDomains: undefined },
  );
  return { schedulerName: own, topologySpreadConstraints: spread };
}

/** Gives the pods of a gang their names in DNS, before they are ready and across attempts. */
export function buildService(job: SeenJob): Named {
  const name = stemOf(job);
  const service = {
    metadata: { name, labels: { [names.JOB_LABEL]: labelFor(job) }, ownerReferences: [ownerReference(job)] },
    spec: { clusterIP: 'None', publishNotReadyAddresses: true, selector: { [names.GANG_LABEL]: name } },
  };
  return service;
}

/** Without a scale subresource on their owner, pods can be covered only by a whole-number `minAvailable`. */
export function buildDisruptionBudget(job: SeenJob, { pool, parallelism }: JobSpec): object {
  const selector = job.selector ?? { matchLabels: { [names.JOB_LABEL]: labelFor(job) } };
  return {
    metadata: { name: stemOf(job), labels: { [names.BUDGET_LABEL]: pool }, ownerReferences: [ownerReference(job)] },
    spec: { minAvailable: parallelism, selector },
  };
}

/** Where another autoscaler also manages the nodes, it must leave a running job alone. */
export function needsProtection({ provider, spot }: DeadlinePoolSpec): boolean {
  return (provider.placeholder ?? provider.static ?? spot?.provider.placeholder) !== undefined;
}

function protectionFor(pool: DeadlinePoolSpec, preemptible: boolean): Labels {
  if (!needsProtection(pool)) return {};
  // Karpenter's drain at a spot notice skips an annotated pod, which would have no SIGTERM to save its work on.
  return preemptible ? names.NOT_SAFE_TO_EVICT : names.AUTOSCALER_PROTECTION;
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
  return { apiVersion: apiVersionOf(kind), kind, name, uid: objectUid, controller: true };
}

/** A DNS label that is the job's alone, even beside an earlier job of the same name. */
function stemOf({ name, objectUid }: SeenJob): string {
  const label = name.replaceAll('.', '-').replace(/^(?=\d)/, 'j');
  return `${label.slice(0, LONGEST_STEM)}-${digest(objectUid)}`;
}

function labelFor({ name }: SeenJob): string {
  return name.length <= names.LONGEST_LABEL ? name : `${name.slice(0, names.LONGEST_LABEL - 9)}-${digest(name)}`;
}
