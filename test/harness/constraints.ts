import type { Json } from './api.js';
import type { Cluster } from './cluster.js';
import { deadlineJob, kwokNode, NODES, podsIn, type Behaviour } from './objects.js';
import { Tenant } from './use-laxity.js';
import { until } from './wait.js';

export const [HOSTNAME, ZONE] = ['kubernetes.io/hostname', 'topology.kubernetes.io/zone'];
export const STORAGE = '/apis/storage.k8s.io/v1';
export const DEVICES = '/apis/resource.k8s.io/v1';

/** A static pool with the node `<name>-<index>` in each zone. */
export async function fixedPool(cluster: Cluster, name: string, zones: string[], spec: Json = {}): Promise<Tenant> {
  for (const [index, zone] of zones.entries())
    await cluster.api.create(NODES, kwokNode(`${name}-${index}`, { group: name, [ZONE]: zone }));
  const pool = { provider: { static: {} }, nodeSelector: { group: name }, maxNodes: zones.length, ...spec };
  const tenant = await Tenant.create(cluster, name, pool);
  await tenant.untilPool('have its nodes', ({ status }) => {
    if (status.nodes.spare !== zones.length) throw new Error();
  });
  return tenant;
}

/** A job that must start now and has no retry, with more in its pod's spec. */
export function jobWith(name: string, podSpec: Json, spec: Json = {}, behaviour: Behaviour = {}): Json {
  const job = deadlineJob(name, { duration: '10m', backoffLimit: 0, ...spec }, behaviour);
  Object.assign(job.spec.template.spec, podSpec);
  return job;
}

export function required(topologyKey: string, matchLabels: Json): Json {
  return { requiredDuringSchedulingIgnoredDuringExecution: [{ topologyKey, labelSelector: { matchLabels } }] };
}

export function mounting(claimName: string): Json {
  return { volumes: [{ name: 'data', persistentVolumeClaim: { claimName } }] };
}

export function claimSpec(storageClassName: string, accessMode = 'ReadWriteOnce'): Json {
  return { storageClassName, accessModes: [accessMode], resources: { requests: { storage: '1Gi' } } };
}

export function createVolume(cluster: Cluster, name: string, labels: Json, spec: Json = {}): Promise<Json> {
  const matchExpressions = Object.entries(labels).map(([key, value]) => ({ key, operator: 'In', values: [value] }));
  return cluster.api.create('/api/v1/persistentvolumes', {
    metadata: { name },
    spec: {
      capacity: { storage: '1Gi' },
      accessModes: ['ReadWriteOnce'],
      csi: { driver: 'disk.example.com', volumeHandle: name },
      nodeAffinity:
        matchExpressions.length > 0 ? { required: { nodeSelectorTerms: [{ matchExpressions }] } } : undefined,
      ...spec,
    },
  });
}

/** A claim with a volume that only nodes with these labels can reach. */
export async function boundClaim(
  { cluster, name: namespace }: Tenant,
  name: string,
  labels: Json,
  mode = 'ReadWriteOnce',
) {
  const volumeName = `${namespace}-${name}`;
  await createVolume(cluster, volumeName, labels, { accessModes: [mode] });
  const path = `/api/v1/namespaces/${namespace}/persistentvolumeclaims`;
  await cluster.api.create(path, { metadata: { name }, spec: { ...claimSpec('', mode), volumeName } });
  await until('the claim to be bound', async () => (await cluster.api.get(`${path}/${name}`)).status.phase === 'Bound');
}

/** Has admission apply a JSON patch, given in CEL, to the tenant's new pods. Gives the way to stop that. */
export async function mutatePods(tenant: Tenant, patches: string[], when = 'true'): Promise<() => Promise<void>> {
  const { cluster, name } = tenant;
  const root = '/apis/admissionregistration.k8s.io/v1/mutatingadmission';
  const mark = 'JSONPatch{op: "add", path: "/spec/terminationGracePeriodSeconds", value: 7}';
  await cluster.api.create(`${root}policies`, {
    metadata: { name },
    spec: {
      matchConstraints: {
        namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': name } },
        resourceRules: [{ apiGroups: [''], apiVersions: ['v1'], operations: ['CREATE'], resources: ['pods'] }],
      },
      matchConditions: [{ name: 'when', expression: `object.metadata.?name.orValue("") == "probe" || ${when}` }],
      reinvocationPolicy: 'Never',
      mutations: [...patches, mark].map((patch) => ({
        patchType: 'JSONPatch',
        jsonPatch: { expression: `[${patch}]` },
      })),
    },
  });
  await cluster.api.create(`${root}policybindings`, { metadata: { name }, spec: { policyName: name } });
  const probe = { metadata: { name: 'probe' }, spec: { containers: [{ name: 'main', image: 'example.com/work' }] } };
  const applies = async () =>
    (await cluster.api.create(`${podsIn(name)}?dryRun=All`, probe)).spec.terminationGracePeriodSeconds === 7;
  await until('the policy to apply', applies);
  return async () => {
    await cluster.api.delete(`${root}policybindings/${name}`);
    await until('the policy to end', async () => !(await applies()));
  };
}

/** `value` is CEL, whose maps and lists may not mix types. */
export function setField(path: string, value: string): string {
  return `JSONPatch{op: "add", path: "${path}", value: ${value}}`;
}

/** What a job that has succeeded had to go through, and where it ran. */
export async function outcomeOf(tenant: Tenant, name: string) {
  const { attempts, failures, nodes } = (await tenant.untilPhase(name, 'Succeeded', 45)).status;
  return { attempts, failures, nodes: nodes.toSorted() };
}

export const atFirstTry = (...nodes: string[]) => ({ attempts: 1, failures: 0, nodes });
