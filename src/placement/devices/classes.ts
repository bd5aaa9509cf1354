import type { ClusterView } from '../cluster-state.js';
import type { ClaimUse, Device, Footprint, Resources } from '../needs.js';
import { objectKey, type DeviceClaim, type DeviceClass } from '../objects.js';
import { addResources, renamed } from '../resources.js';
import { selects } from './selector.js';

/** Kubernetes lets a pod ask for a class's devices by this extended resource. */
export const CLASS_PREFIX = 'deviceclass.resource.kubernetes.io/';

/** The class that serves an extended resource on nodes with no device plugin for it. Of several, the newest does. */
export function classServing(resource: string, classes: Iterable<DeviceClass>): DeviceClass | undefined {
  return [...classes]
    .filter(({ name, extendedResource }) => resource === extendedResource || resource === CLASS_PREFIX + name)
    .sort((a, b) => b.createdAt - a.createdAt || a.name.localeCompare(b.name))[0];
}

export function mayMatch(selectors: readonly string[], { properties }: Device): boolean {
  return selectors.every((expression) => selects(expression, properties) !== false);
}

/** What a claim asks for, from the claim itself once it exists. */
export function requestsIn(
  { claim, template }: ClaimUse<string>,
  namespace: string | undefined,
  { objects }: ClusterView,
): DeviceClaim | undefined {
  return (
    objects.resourceClaim.get(claim && objectKey(namespace, claim)) ??
    objects.resourceClaimTemplate.get(template && objectKey(namespace, template))
  );
}

/** The devices that the pod is sure to take for itself through claims, in thousandths by class. */
export function claimedDevices({ resourceClaims = [], namespace }: Footprint, cluster: ClusterView): Resources {
  return resourceClaims
    .filter(({ template }) => template !== undefined)
    .flatMap((use) => requestsIn(use, namespace, cluster)?.requests ?? [])
    .flatMap(([only, ...others]) => (only === undefined || others.length > 0 || only.adminAccess ? [] : only))
    .map(({ className, count }) => ({ [className]: 1000 * (count === 'all' ? 1 : count) }))
    .reduce(addResources, {});
}

/** The pod's requests, with those devices. */
export function withClaimedDevices(pod: Footprint, cluster: ClusterView): Resources {
  if (pod.resourceClaims === undefined) return pod.requests;
  return addResources(pod.requests, renamed(claimedDevices(pod, cluster), CLASS_PREFIX));
}

/** For each of the pod's device requests, the resource names of the classes that would do. */
export function classesWanted({ resourceClaims = [], namespace }: Footprint, cluster: ClusterView): string[][] {
  return resourceClaims
    .flatMap((use) => requestsIn(use, namespace, cluster)?.requests ?? [])
    .map((alternatives) => alternatives.map(({ className }) => CLASS_PREFIX + className));
}
