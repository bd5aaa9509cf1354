import type { z } from 'zod';
import { API_VERSION } from '../api/names.js';
import type { JobRecord } from '../ports/records.js';

export interface OwnerReference {
  readonly apiVersion: string;
  readonly kind: string;
  readonly name: string;
  readonly uid: string;
  readonly controller?: boolean;
}

export interface ObjectMeta {
  readonly name: string;
  readonly generateName?: string;
  readonly namespace?: string;
  readonly uid: string;
  readonly resourceVersion: string;
  readonly generation?: number;
  readonly creationTimestamp: string;
  readonly deletionTimestamp?: string;
  readonly deletionGracePeriodSeconds?: number;
  readonly labels?: Readonly<Record<string, string>>;
  readonly annotations?: Readonly<Record<string, string>>;
  readonly ownerReferences?: readonly OwnerReference[];
  readonly managedFields?: readonly { readonly manager?: string; readonly fieldsV1?: FieldSet }[];
}

/** The fields that one manager has set, as a tree. */
export interface FieldSet {
  readonly [key: string]: FieldSet | undefined;
}

/** An object as the API server sends it: plain JSON, with times as text. */
export interface KubeObject {
  readonly metadata: ObjectMeta;
}

export interface KubeCondition {
  readonly type: string;
  readonly status: string;
  readonly reason?: string;
  readonly message?: string;
  readonly lastTransitionTime?: string;
}

export interface Resource {
  readonly apiVersion: string;
  readonly plural: string;
}

export const PODS: Resource = { apiVersion: 'v1', plural: 'pods' };
export const NODES: Resource = { apiVersion: 'v1', plural: 'nodes' };
export const NAMESPACES: Resource = { apiVersion: 'v1', plural: 'namespaces' };
export const SERVICES: Resource = { apiVersion: 'v1', plural: 'services' };
export const RESOURCE_QUOTAS: Resource = { apiVersion: 'v1', plural: 'resourcequotas' };
export const CONFIG_MAPS: Resource = { apiVersion: 'v1', plural: 'configmaps' };
export const EVENTS: Resource = { apiVersion: 'v1', plural: 'events' };
export const JOBS: Resource = { apiVersion: 'batch/v1', plural: 'jobs' };
export const CRON_JOBS: Resource = { apiVersion: 'batch/v1', plural: 'cronjobs' };
export const DISRUPTION_BUDGETS: Resource = { apiVersion: 'policy/v1', plural: 'poddisruptionbudgets' };
export const PRIORITY_CLASSES: Resource = { apiVersion: 'scheduling.k8s.io/v1', plural: 'priorityclasses' };
export const LEASES: Resource = { apiVersion: 'coordination.k8s.io/v1', plural: 'leases' };
export const DEADLINE_JOBS: Resource = { apiVersion: API_VERSION, plural: 'deadlinejobs' };
export const DEADLINE_POOLS: Resource = { apiVersion: API_VERSION, plural: 'deadlinepools' };

export interface Address {
  readonly namespace?: string;
  readonly name?: string;
}

/** The path of a collection or, given a name, of one object. Names are escaped. */
export function pathOf({ apiVersion, plural }: Resource, { namespace, name }: Address = {}): string {
  const root = apiVersion.includes('/') ? `/apis/${apiVersion}` : `/api/${apiVersion}`;
  const scope = namespace === undefined ? '' : `/namespaces/${encodeURIComponent(namespace)}`;
  return `${root}${scope}/${plural}${name === undefined ? '' : `/${encodeURIComponent(name)}`}`;
}

export function apiVersionOf(kind: JobRecord['kind']): string {
  return { DeadlineJob: DEADLINE_JOBS, Job: JOBS, Pod: PODS }[kind].apiVersion;
}

export function controllerOf({ metadata }: KubeObject): OwnerReference | undefined {
  return metadata.ownerReferences?.find((owner) => owner.controller === true);
}

/** The key of a job. Anyone can write any UID into an owner reference, so it counts only within its namespace. */
export function jobKey({ namespace = '', uid }: { readonly namespace?: string; readonly uid: string }): string {
  return `${namespace}/${uid}`;
}

/** JSON that anyone may have written, as in an annotation or a ConfigMap. Nothing if it is not of the schema. */
export function parseJson<T>(schema: z.ZodType<T>, json: string | undefined): T | undefined {
  try {
    return json === undefined ? undefined : schema.safeParse(JSON.parse(json)).data;
  } catch {
    return undefined;
  }
}
