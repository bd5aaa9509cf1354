import assert from 'node:assert/strict';
import type { Json } from './api.js';
import { conditionOf, podsIn, podTemplate, type Behaviour } from './objects.js';
import type { Tenant } from './use-laxity.js';
import { until } from './wait.js';

/** Gated pods and plain Jobs. */

/** Terms that allow no wait, and a pod that runs until the test ends it. */
export const NOW = { duration: '15m', within: '15m' };
export const LONG = { runSeconds: 900 };

export const batchJobsIn = (namespace: string) => `/apis/batch/v1/namespaces/${namespace}/jobs`;

export function annotationsOf(fields: Json): Json {
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [`laxity.dev/${key}`, value]));
}

export function gatedTemplate(fields: Json, behaviour: Behaviour = {}): Json {
  const { metadata, spec } = podTemplate(behaviour);
  return {
    metadata: { annotations: { ...metadata.annotations, ...annotationsOf(fields) } },
    spec: { ...spec, schedulingGates: [{ name: 'laxity.dev/deadline' }] },
  };
}

export function gatedPod(tenant: Tenant, name: string, fields: Json, behaviour?: Behaviour): Json {
  const { metadata, spec } = gatedTemplate({ pool: tenant.name, ...fields }, behaviour);
  return { apiVersion: 'v1', kind: 'Pod', metadata: { ...metadata, name, namespace: tenant.name }, spec };
}

export function gatedJob(tenant: Tenant, name: string, fields: Json, spec: Json = {}, behaviour?: Behaviour): Json {
  const template = gatedTemplate({ pool: tenant.name, ...fields }, behaviour);
  return {
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata: { name, namespace: tenant.name },
    spec: { template, ...spec },
  };
}

export function plainJob(tenant: Tenant, name: string, fields: Json, spec: Json = {}, behaviour?: Behaviour): Json {
  return {
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata: { name, namespace: tenant.name, annotations: annotationsOf({ pool: tenant.name, ...fields }) },
    spec: { suspend: true, template: podTemplate(behaviour), ...spec },
  };
}

export function cronJobOf({ metadata: { annotations, ...metadata }, spec }: Json, schedule: Json): Json {
  const jobTemplate = { metadata: { annotations }, spec };
  return { apiVersion: 'batch/v1', kind: 'CronJob', metadata, spec: { ...schedule, jobTemplate } };
}

/** Laxity's status of a plain Job or a gated pod, as an object that `conditionOf` reads. */
export function reportOn(object: Json): Json {
  const json = conditionOf(object, 'laxity.dev/Status')?.message ?? object.metadata.annotations?.['laxity.dev/status'];
  return { status: JSON.parse(json ?? '{}') };
}

export function untilJob(tenant: Tenant, name: string, check: (job: Json) => unknown, seconds = 60): Promise<Json> {
  const probe = async () => {
    const job = await tenant.cluster.api.get(`${batchJobsIn(tenant.name)}/${name}`);
    assert.ok(check(job), JSON.stringify([reportOn(job), job.status]));
    return job;
  };
  return until(`Job ${name}`, probe, seconds);
}

/** `check` is given Laxity's status of the pod, and the pod. */
export function untilPod(tenant: Tenant, name: string, check: (report: Json, pod: Json) => unknown): Promise<Json> {
  const probe = async () => {
    const pod = await tenant.cluster.api.get(`${podsIn(tenant.name)}/${name}`);
    assert.ok(check(reportOn(pod), pod), JSON.stringify(pod.status));
    return pod;
  };
  return until(`pod ${name}`, probe, 60);
}

export const has = (type: string, reason: string) => (report: Json) => conditionOf(report, type)?.reason === reason;
export const inPhase = (phase: string) => (report: Json) => report.status.phase === phase;
export const isGated = (pod: Json) => pod.spec.schedulingGates !== undefined;
export const isComplete = (job: Json) => conditionOf(job, 'Complete');

export function untilRunning(tenant: Tenant, count: number): Promise<Json[]> {
  const probe = async () => {
    const pods = (await tenant.pods()).filter(
      (pod) => pod.status.phase === 'Running' && !pod.metadata.deletionTimestamp,
    );
    return pods.length === count && pods;
  };
  return until(`${count} pods to run in ${tenant.name}`, probe, 60) as Promise<Json[]>;
}

/** Gives its message. */
export async function untilEvent(tenant: Tenant, kind: string, reason: string, name?: string): Promise<string> {
  const about = `involvedObject.kind=${kind},reason=${reason}${name ? `,involvedObject.name=${name}` : ''}`;
  const path = `/api/v1/namespaces/${tenant.name}/events?fieldSelector=${about},source=laxity`;
  return until(`an event with ${about}`, async () => (await tenant.cluster.api.list(path))[0]?.message, 60);
}

/** Ends a pod that KWOK runs. */
export function finish(tenant: Tenant, { metadata }: Json, exitCode = 0): Promise<Json> {
  const annotations = { 'test.laxity.dev/run-seconds': '0', 'test.laxity.dev/exit-code': String(exitCode) };
  return tenant.cluster.api.patch(`/api/v1/namespaces/${tenant.name}/pods/${metadata.name}`, {
    metadata: { annotations },
  });
}

export function drain({ cluster }: Tenant, node: string): Promise<string> {
  return cluster.kubectl(['drain', node, '--timeout=60s']);
}

/** Has admission refuse an edit that gives the tenant's pod of that name Laxity's toleration. Gives the way to stop that. */
export async function denyTolerations({ cluster, name }: Tenant, pod: string): Promise<() => Promise<unknown>> {
  const root = '/apis/admissionregistration.k8s.io/v1/validatingadmission';
  const matchConstraints = {
    namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': name } },
    resourceRules: [{ apiGroups: [''], apiVersions: ['v1'], operations: ['CREATE', 'UPDATE'], resources: ['pods'] }],
  };
  const expression = `object.metadata.name != '${pod}' || !object.spec.tolerations.exists(t, t.key == 'laxity.dev/pool')`;
  await cluster.api.create(`${root}policies`, {
    metadata: { name },
    spec: { matchConstraints, validations: [{ expression }] },
  });
  await cluster.api.create(`${root}policybindings`, {
    metadata: { name },
    spec: { policyName: name, validationActions: ['Deny'] },
  });
  const probe = { metadata: { name: pod }, spec: { ...podTemplate().spec, tolerations: [{ key: 'laxity.dev/pool' }] } };
  await until('the policy to apply', () =>
    cluster.api.create(`${podsIn(name)}?dryRun=All`, probe).then(
      () => false,
      () => true,
    ),
  );
  return () => cluster.api.delete(`${root}policybindings/${name}`);
}
