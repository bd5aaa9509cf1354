import type { ClaimUse, Footprint, HostPort, Labels, PodNeeds, PodTerm, Resources, Spread } from './needs.js';
import type { Container, PodAffinity, PodSpec } from './pod-spec.js';
import { disksOf, volumeClaimsOf } from './pod-volumes.js';
import { addResources, maxResources, parseResources, type Quantities } from './resources.js';
import { labelOf } from './selector.js';

/** Which pod a spec is of. Only one that has been made has a name, and claims of its own. */
export interface PodIdentity {
  readonly namespace?: string;
  readonly labels?: Labels;
  readonly name?: string;
  readonly resourceClaimStatuses?: readonly { readonly name: string; readonly resourceClaimName?: string }[];
}

export const ANY_ADDRESS = '0.0.0.0';
const ONE_POD = parseResources({ pods: 1 });

export function podRequests(spec: PodSpec): Resources {
  // A pod-level request stands in for what the containers ask of that resource.
  const requests = { ...totalOf(spec, requestsOf), ...parseResources(spec.resources?.requests ?? {}), ...ONE_POD };
  return addResources(requests, parseResources(spec.overhead ?? {}));
}

export function footprint(spec: PodSpec, pod: PodIdentity = {}): Footprint {
  return {
    requests: podRequests(spec),
    hostPorts: hostPorts(spec),
    namespace: pod.namespace,
    labels: pod.labels,
    priority: spec.priority === 0 ? undefined : spec.priority,
    podAntiAffinity: unlessEmpty(termsOf(spec.affinity?.podAntiAffinity, pod)),
    volumeClaims: unlessEmpty(volumeClaimsOf(spec, pod.name)),
    disks: unlessEmpty(disksOf(spec)),
    resourceClaims: unlessEmpty(resourceClaimsOf(spec, pod)),
  };
}

export function podNeeds(spec: PodSpec, pod: PodIdentity = {}): PodNeeds {
  const os = spec.os?.name;
  return {
    ...footprint(spec, pod),
    // The kubelet rejects a pod that is meant for another operating system.
    nodeSelector: { ...(os === undefined ? {} : { 'kubernetes.io/os': os }), ...spec.nodeSelector },
    affinity: spec.affinity?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution?.nodeSelectorTerms ?? [],
    tolerations: spec.tolerations ?? [],
    podAffinity: unlessEmpty(termsOf(spec.affinity?.podAffinity, pod)),
    spread: unlessEmpty(spreadOf(spec, pod)),
    features: unlessEmpty(featuresOf(spec)),
  };
}

/** What another pod of the same spec would need: the claims that were made for this one go with it. */
export function needsOfNext(needs: PodNeeds): PodNeeds {
  const unnamed = <T>(use: ClaimUse<T>): ClaimUse<T> => (use.template === undefined ? use : { template: use.template });
  return {
    ...needs,
    volumeClaims: needs.volumeClaims?.map(unnamed),
    resourceClaims: needs.resourceClaims?.map(unnamed),
  };
}

/** The most that the containers ask at any one time: each init container runs beside the sidecars before it. */
export function totalOf(spec: PodSpec, quantitiesOf: (container: Container) => Quantities): Resources {
  const { containers = [], initContainers = [] } = spec;
  const amountOf = (container: Container): Resources => parseResources(quantitiesOf(container));
  let sidecars: Resources = {};
  let whileStarting: Resources = {};
  for (const container of initContainers) {
    const together = addResources(sidecars, amountOf(container));
    if (isSidecar(container)) sidecars = together;
    whileStarting = maxResources(whileStarting, together);
  }
  return maxResources(whileStarting, containers.map(amountOf).reduce(addResources, sidecars));
}

/** A limit with no request is the request too. The API server fills that in on a pod, but not on a template. */
function requestsOf({ resources }: Container): Quantities {
  return { ...resources?.limits, ...resources?.requests };
}

export function isSidecar(container: Container): boolean {
  return container.restartPolicy === 'Always';
}

function hostPorts({ containers = [], initContainers = [], hostNetwork = false }: PodSpec): HostPort[] {
  return [...initContainers.filter(isSidecar), ...containers]
    .flatMap((container) => container.ports ?? [])
    .map(({ containerPort, hostPort, hostIP, protocol }) => ({
      port: (hostNetwork ? containerPort : hostPort) ?? 0,
      protocol: protocol ?? 'TCP',
      ip: hostIP ?? ANY_ADDRESS,
    }))
    .filter(({ port }) => port > 0);
}

/** The API server has already merged a term's `matchLabelKeys` and `mismatchLabelKeys` into its selector. */
function termsOf(affinity: PodAffinity | undefined, { namespace = '' }: PodIdentity): PodTerm[] {
  const terms = affinity?.requiredDuringSchedulingIgnoredDuringExecution ?? [];
  return terms.map(({ topologyKey, labelSelector, namespaces = [], namespaceSelector }) => ({
    topologyKey,
    labelSelector,
    namespaces: namespaces.length === 0 && namespaceSelector === undefined ? [namespace] : namespaces,
    namespaceSelector,
  }));
}

function spreadOf({ topologySpreadConstraints = [] }: PodSpec, { labels = {} }: PodIdentity): Spread[] {
  return topologySpreadConstraints
    .filter(({ whenUnsatisfiable }) => whenUnsatisfiable === 'DoNotSchedule')
    .map(({ labelSelector, matchLabelKeys = [], ...spread }) => {
      // Before Kubernetes 1.34 the API server leaves this to the scheduler.
      const own = matchLabelKeys.flatMap((key) => {
        const value = labelOf(labels, key);
        return value === undefined ? [] : { key, operator: 'In', values: [value] };
      });
      const matchExpressions = [...(labelSelector?.matchExpressions ?? []), ...own];
      return { ...spread, labelSelector: labelSelector && { ...labelSelector, matchExpressions } };
    });
}

function resourceClaimsOf({ resourceClaims = [] }: PodSpec, pod: PodIdentity): ClaimUse<string>[] {
  return resourceClaims.map(({ name, resourceClaimName, resourceClaimTemplateName: template }) => ({
    claim: resourceClaimName ?? pod.resourceClaimStatuses?.find((status) => status.name === name)?.resourceClaimName,
    template,
  }));
}

function featuresOf({ containers, initContainers, hostNetwork, hostUsers }: PodSpec): string[] {
  const all = [...(initContainers ?? []), ...(containers ?? [])];
  const rules = all.flatMap(({ restartPolicyRules }) => restartPolicyRules ?? []);
  const mounts = all.flatMap(({ volumeMounts }) => volumeMounts ?? []);
  const features = {
    RestartAllContainersOnContainerExits: rules.some(({ action }) => action === 'RestartAllContainers'),
    UserNamespacesHostNetworkSupport: hostNetwork === true && hostUsers === false,
    VolumeBindMountOptions: mounts.some(({ bindMountOptions = [] }) => bindMountOptions.length > 0),
  };
  return Object.entries(features).flatMap(([name, needed]) => (needed ? name : []));
}

function unlessEmpty<T>(list: readonly T[]): readonly T[] | undefined {
  return list.length > 0 ? list : undefined;
}
