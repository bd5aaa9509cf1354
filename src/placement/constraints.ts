import { ALL, type ClusterView } from './cluster-state.js';
import { resourceClaims, usesDevices } from './filters/devices.js';
import type { Conflict, Filter, Surroundings } from './filters/filter.js';
import { hostPorts } from './filters/host-ports.js';
import { othersAntiAffinity, podAffinity, podAntiAffinity } from './filters/pod-affinity.js';
import { topologySpread } from './filters/spread.js';
import { volumeBinding } from './filters/volume-binding.js';
import { claimsOf } from './filters/volume-claims.js';
import { accessModes, attachLimits } from './filters/volume-use.js';
import type { NodeOffer, PodNeeds } from './needs.js';

/** What lasts comes first, so that it is what a message names. */
const FILTERS = [
  volumeBinding,
  resourceClaims,
  attachLimits,
  accessModes,
  hostPorts,
  topologySpread,
  podAffinity,
  podAntiAffinity,
  othersAntiAffinity,
];

/** False for most pods, which then need no filter prepared. */
export function hasConstraints(pod: PodNeeds, { antiAffinities, objects }: ClusterView): boolean {
  const own = pod.volumeClaims ?? pod.disks ?? pod.spread ?? pod.podAffinity ?? pod.podAntiAffinity ?? pod.hostPorts[0];
  const others =
    antiAffinities.by('namespace', pod.namespace).size +
    antiAffinities.by('namespace', ALL).size +
    objects.daemonSet.by('repels', ALL).size;
  return own !== undefined || others > 0 || usesDevices(pod, objects.deviceClass);
}

/** The filters that look beyond one node's labels, taints and resources, and that bear on this pod. */
export function constraintsOf(pod: PodNeeds, around: Surroundings): readonly Filter[] {
  const filters: Filter[] = [];
  for (const prepare of FILTERS) {
    const filter = prepare(pod, around);
    if (filter !== undefined) filters.push(filter);
  }
  return filters;
}

export function conflictOn(node: NodeOffer, filters: readonly Filter[]): Conflict | undefined {
  for (const { check } of filters) {
    const conflict = check(node);
    if (conflict !== undefined) return conflict;
  }
  return undefined;
}

/** Whether the node of a gang's first pod may limit those of the others. */
export function tiesGang({ podAffinity, volumeClaims = [], resourceClaims = [] }: PodNeeds): boolean {
  return (
    podAffinity !== undefined || [...volumeClaims, ...resourceClaims].some(({ template }) => template === undefined)
  );
}

/** Whether binding the pod takes more than a Binding: a volume to be made or bound, or devices to be allocated. */
export function needsScheduler(pod: PodNeeds, cluster: ClusterView): boolean {
  const unbound = claimsOf(pod, cluster).some(({ volume }) => volume === undefined);
  // Only the scheduler knows whether a kubelet that declares no feature is too old to declare any.
  return unbound || usesDevices(pod, cluster.objects.deviceClass) || pod.features !== undefined;
}

export function selectsNodes({ affinity, nodeSelector }: PodNeeds): boolean {
  return affinity.length > 0 || Object.keys(nodeSelector).length > 0;
}
