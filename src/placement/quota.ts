import type { Resources } from './needs.js';
import { footprint, totalOf } from './pod-needs.js';
import type { PodSpec } from './pod-spec.js';
import { addResources, formatQuantity, parseResources, renamed, type Quantities } from './resources.js';
import { matchesSelector } from './selector.js';

/** What a pod counts for in a ResourceQuota. */
export interface QuotaUsage {
  readonly pod: Resources;
  /** The scopes that it is in. That of `PriorityClass` has the class's name. */
  readonly scopes: Readonly<Record<string, string>>;
  /** Of the claims that are made for it, which no scope of pods covers. */
  readonly claims: Resources;
}

export interface Quota {
  readonly metadata: { readonly name: string };
  readonly spec?: {
    readonly scopes?: readonly string[];
    readonly scopeSelector?: {
      readonly matchExpressions?: readonly Readonly<{ scopeName: string; operator: string; values?: string[] }>[];
    };
  };
  readonly status?: { readonly hard?: Quantities; readonly used?: Quantities };
}

const ONE = 1000;

/** `devices` is how many devices of each class its claim templates ask for, in thousandths. */
export function quotaUsageOf(spec: PodSpec, devices: Resources): QuotaUsage {
  const { requests, volumeClaims = [], resourceClaims = [] } = footprint(spec);
  const stated = {
    ...totalOf(spec, ({ resources }) => resources?.limits ?? {}),
    ...parseResources(spec.resources?.limits ?? {}),
  };
  const overhead = Object.entries(parseResources(spec.overhead ?? {})).filter(([name]) => name in stated);
  const limits = addResources(stated, Object.fromEntries(overhead));
  const volumes = volumeClaims
    .flatMap(({ template }) => template ?? [])
    .map(({ className = '', size }) => {
      const own = { persistentvolumeclaims: ONE, 'requests.storage': size };
      return {
        ...own,
        ...renamed(own, `${className}.storageclass.storage.k8s.io/`),
        'count/persistentvolumeclaims': ONE,
      };
    });
  const made = {
    'count/resourceclaims.resource.k8s.io': ONE * resourceClaims.filter(({ template }) => template).length,
  };
  return {
    pod: { ...requests, ...renamed(requests, 'requests.'), ...renamed(limits, 'limits.'), 'count/pods': ONE },
    scopes: scopesOf(spec),
    claims: [...volumes, renamed(devices, '', '.deviceclass.resource.k8s.io/devices')].reduce(addResources, made),
  };
}

/** Why so many such pods would pass a quota, if they would. */
export function overQuota(usage: QuotaUsage, pods: number, quotas: readonly Quota[]): string | undefined {
  for (const { metadata, spec, status = {} } of quotas) {
    if (!covers(spec, usage)) continue;
    const used = parseResources(status.used ?? {});
    for (const [name, hard] of Object.entries(parseResources(status.hard ?? {}))) {
      const wanted = pods * (usage.pod[name] ?? usage.claims[name] ?? 0);
      if (wanted === 0 || (used[name] ?? 0) + wanted <= hard) continue;
      const amount = (value: number): string => formatQuantity(name.replace(/^\w+\./, ''), value);
      const beside = wanted <= hard ? ' beside what is in use' : '';
      return `exceeded quota: ${metadata.name}, which allows ${amount(hard)} ${name} in all, and the job needs ${amount(wanted)}${beside}`;
    }
  }
  return undefined;
}

function covers(spec: Quota['spec'] = {}, usage: QuotaUsage): boolean {
  const matchExpressions = [
    ...(spec.scopes ?? []).map((key) => ({ key, operator: 'Exists' })),
    ...(spec.scopeSelector?.matchExpressions ?? []).map(({ scopeName, ...rest }) => ({ key: scopeName, ...rest })),
  ];
  return matchesSelector({ matchExpressions }, usage.scopes);
}

function scopesOf(spec: PodSpec): Record<string, string> {
  const { containers = [], initContainers = [], affinity, priorityClassName, activeDeadlineSeconds } = spec;
  const asked = [spec, ...containers, ...initContainers]
    .flatMap(({ resources }) => [resources?.requests ?? {}, resources?.limits ?? {}])
    .map(parseResources);
  const terms = [affinity?.podAffinity, affinity?.podAntiAffinity].flatMap((each) => [
    ...(each?.requiredDuringSchedulingIgnoredDuringExecution ?? []),
    ...(each?.preferredDuringSchedulingIgnoredDuringExecution ?? []).map(({ podAffinityTerm }) => podAffinityTerm),
  ]);
  const crosses = terms.some(({ namespaces = [], namespaceSelector }) => namespaces.length > 0 || namespaceSelector);
  return {
    [activeDeadlineSeconds === undefined ? 'NotTerminating' : 'Terminating']: '',
    [asked.some(({ cpu = 0, memory = 0 }) => cpu + memory > 0) ? 'NotBestEffort' : 'BestEffort']: '',
    ...(priorityClassName ? { PriorityClass: priorityClassName } : {}),
    ...(crosses && { CrossNamespacePodAffinity: '' }),
  };
}
