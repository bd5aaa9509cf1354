import type { ClusterView } from '../cluster-state.js';
import { allocate } from '../devices/allocate.js';
import { classesWanted, classServing, requestsIn, withClaimedDevices } from '../devices/classes.js';
import { shortage } from '../fit.js';
import type { ClaimUse, Device, Footprint, NodeOffer, PodNeeds } from '../needs.js';
import { objectKey, type DeviceClaim, type ResourceClaim } from '../objects.js';
import { matchesTerms, requirementsOf } from '../selector.js';
import { claimNotReady, doesNotFit, nodeOf, refuseAll, unboundPods, unschedulable } from './filter.js';
import type { Conflict, Filter, Surroundings } from './filter.js';

/** A claim that has no devices yet. Pods that share it name it by `key`. */
type Unallocated = DeviceClaim & { readonly key?: string };

/** What the pods ahead of this one will be given. */
interface Promised {
  readonly devices: Set<string>;
  /** By the claim's key: the node that its devices are on, unless any node can reach them. */
  readonly claims: Map<string, string | undefined>;
}

/** The scheduler's DynamicResources: claims, and extended resources that a DeviceClass serves. */
export function resourceClaims(pod: PodNeeds, around: Surroundings): Filter | undefined {
  const { cluster } = around;
  const { namespace, resourceClaims: uses = [] } = pod;
  if (!usesDevices(pod, cluster.objects.deviceClass)) return undefined;
  const problem = uses.flatMap((use) => problemWith(use, namespace, cluster) ?? [])[0];
  if (problem !== undefined) return refuseAll(claimNotReady(problem));

  const allocated = uses.flatMap(({ claim = '' }) => {
    const nodes = allocationOf(claim, namespace, around)?.nodes;
    return nodes === undefined ? [] : { claim, nodes };
  });
  const ahead = unboundPods(around);
  const check: Filter['check'] = (node) => {
    const elsewhere = allocated.find(({ nodes }) => !matchesTerms(nodes, node));
    if (elsewhere) return unschedulable(`ResourceClaim ${elsewhere.claim} has its devices on another node`);
    const promised: Promised = { devices: new Set(), claims: new Map() };
    const reachesBeyond = node.devices?.some(({ local }) => !local) === true || uses.some(({ template }) => !template);
    for (const other of ahead) {
      const its = other.node === node.name ? node : reachesBeyond && nodeOf(other, around);
      if (its) serve(other, its, promised, around);
    }
    return serve(pod, node, promised, around);
  };
  return { reads: allocated.flatMap(({ nodes }) => nodes.flatMap(requirementsOf)), check };
}

export function usesDevices(pod: Footprint, classes: Pick<ClusterView['objects']['deviceClass'], 'values'>): boolean {
  if (pod.resourceClaims !== undefined) return true;
  for (const name in pod.requests)
    if (name.includes('/') && pod.requests[name] && classServing(name, classes.values())) return true;
  return false;
}

function problemWith(use: ClaimUse<string>, namespace: string | undefined, cluster: ClusterView): string | undefined {
  const title = use.template ? `ResourceClaimTemplate ${use.template}` : `ResourceClaim ${use.claim ?? ''}`;
  const stored = cluster.objects.resourceClaim.get(use.claim && objectKey(namespace, use.claim));
  const claim = requestsIn(use, namespace, cluster);
  if (claim === undefined) return `${title} does not exist`;
  if (stored?.deleting) return `${title} is being deleted`;
  const unknown = claim.requests.flat().find(({ className }) => !cluster.objects.deviceClass.get(className));
  return stored?.allocation
    ? undefined
    : unknown && `${title} names DeviceClass ${unknown.className}, which does not exist`;
}

function allocationOf(name: string, namespace: string | undefined, around: Surroundings): ResourceClaim['allocation'] {
  const claim = around.cluster.objects.resourceClaim.get(objectKey(namespace, name));
  return claim && isHeld(claim, around) ? claim.allocation : undefined;
}

function isHeld(claim: ResourceClaim, { cluster, ignores }: Surroundings): boolean {
  const isIgnored = (uid: string): boolean => {
    const pod = cluster.pods.get(uid);
    return pod !== undefined && ignores(pod);
  };
  return !cluster.isReleased(claim) && (claim.reservedFor.length === 0 || !claim.reservedFor.every(isIgnored));
}

/** Adds what the pod would be given on the node to `promised`. */
function serve(pod: Footprint, node: NodeOffer, promised: Promised, around: Surroundings): Conflict | undefined {
  const { cluster } = around;
  const all = unallocatedOf(pod, node, around);
  if (all.some(({ key = '' }) => (promised.claims.get(key) ?? node.name) !== node.name))
    return unschedulable('it shares a resource claim with a pod on another node');
  const claims = all.filter(({ key = '' }) => !promised.claims.has(key));
  if (claims.length === 0) return undefined;
  if (node.devices === undefined && node.expected) return shortOfClasses(pod, node, cluster);

  const isTaken = ({ id }: Device): boolean =>
    promised.devices.has(id) ||
    [...cluster.objects.resourceClaim.by('device', id)].some((claim) => isHeld(claim, around));
  const allocation = allocate(claims, node.devices ?? [], isTaken, cluster);
  if (allocation === undefined) {
    const classes = [...new Set(claims.flatMap(({ requests }) => requests.flat().map(({ className }) => className)))];
    const wanted = `the devices of class ${classes.join(' and ')} that its resource claims ask for`;
    const ever = allocate(claims, node.devices ?? [], () => false, cluster) !== undefined;
    return ever ? unschedulable(`other claims hold ${wanted}`) : doesNotFit(`the node lacks ${wanted}`);
  }
  for (const claim of claims) {
    const devices = allocation.get(claim) ?? [];
    for (const { id } of devices) promised.devices.add(id);
    if (claim.key) promised.claims.set(claim.key, devices.some(({ local }) => local) ? node.name : undefined);
  }
  return undefined;
}

function unallocatedOf(pod: Footprint, node: NodeOffer, around: Surroundings): Unallocated[] {
  const { cluster } = around;
  const { namespace, resourceClaims: uses = [], requests } = pod;
  const claims = uses.flatMap((use): Unallocated[] => {
    const claim = requestsIn(use, namespace, cluster);
    if (claim === undefined || allocationOf(use.claim ?? '', namespace, around)) return [];
    return [{ ...claim, key: use.claim && objectKey(namespace, use.claim) }];
  });
  const extended = (node.servedByClaims ?? []).flatMap((name) => {
    const className = classServing(name, cluster.objects.deviceClass.values())?.name;
    const count = (requests[name] ?? 0) / 1000;
    return className && count > 0
      ? [[{ name, className, count, selectors: [], adminAccess: false, tolerations: [] }]]
      : [];
  });
  return extended.length > 0 ? [...claims, { requests: extended, constraints: [] }] : claims;
}

/** Where only the number of a node's devices is known. */
function shortOfClasses(pod: Footprint, node: NodeOffer, cluster: ClusterView): Conflict | undefined {
  const absent = classesWanted(pod, cluster).find(
    (names) => !node.unknown && !names.some((name) => node.allocatable[name]),
  );
  const cause = absent
    ? `its resource claims ask for ${absent.join(' or ')}, and the node has none`
    : shortage(withClaimedDevices(pod, cluster), node, []);
  return cause === undefined ? undefined : doesNotFit(cause);
}
