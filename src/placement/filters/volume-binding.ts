import type { ClusterView } from '../cluster-state.js';
import { storageOf } from '../describe-node.js';
import type { Footprint, NodeOffer, NodeSelectorTerm, PodNeeds, Requirement } from '../needs.js';
import type { Volume } from '../objects.js';
import { formatRequirements, matchesSelector, matchesTerms, requirementsOf } from '../selector.js';
import { OLDER_KEYS, REGION, ZONE } from '../zones.js';
import { claimNotReady, doesNotFit, nodeOf, refuseAll, unboundPods } from './filter.js';
import type { Conflict, Filter, Surroundings } from './filter.js';
import { claimsOf, type Claim } from './volume-claims.js';

const TOPOLOGY_KEYS = [ZONE, REGION, ...OLDER_KEYS.keys()];

/** The volumes that claims will be bound to, by the claim's key or, for one that is not yet made, by itself. */
type Bindings = Map<string | Claim, Volume>;

/** The scheduler's VolumeBinding and VolumeZone: each claim has a volume that the node can reach, or will get one. */
export function volumeBinding(pod: PodNeeds, around: Surroundings): Filter | undefined {
  if (pod.volumeClaims === undefined) return undefined;
  const { cluster } = around;
  const claims = claimsOf(pod, cluster);
  const problem = claims.find((claim) => claim.problem)?.problem;
  if (problem !== undefined) return refuseAll(problem);

  const promised: Bindings = new Map();
  if (claims.some((claim) => candidatesFor(claim, cluster).length > 0)) {
    for (const other of unboundPods(around)) {
      const node = nodeOf(other, around);
      if (node !== undefined) bind(claimsOf(other, cluster), node, promised, cluster);
    }
  }
  return {
    reads: claims.flatMap((claim) => requirementsFor(claim, cluster)),
    check: (node) => bind(claims, node, new Map(promised), cluster),
  };
}

/** The pod's claims that wait for a node to be named, so that a volume can be made there, or that wait for that volume. */
export function toProvision(pod: Footprint, cluster: ClusterView): { name: string; selectedNode?: string }[] {
  return claimsOf(pod, cluster).flatMap((claim, index) => {
    const { volume, problem, storageClass, selectedNode } = claim;
    const name = pod.volumeClaims?.[index]?.claim;
    const dynamic = storageClass?.driver !== undefined && candidatesFor(claim, cluster).length === 0;
    return name !== undefined && dynamic && !volume && !problem ? { name, selectedNode } : [];
  });
}

/** Like the scheduler, it serves the smallest claim first, with the smallest volume that will do. */
function bind(
  claims: readonly Claim[],
  node: NodeOffer,
  bindings: Bindings,
  cluster: ClusterView,
): Conflict | undefined {
  for (const claim of claims.toSorted((a, b) => a.request.size - b.request.size)) {
    const taken = new Set(bindings.values());
    const volume =
      claim.volume ??
      bindings.get(claim.key ?? claim) ??
      candidatesFor(claim, cluster).find((each) => !taken.has(each) && reaches(node, each));
    if (volume !== undefined && claim.volume === undefined) bindings.set(claim.key ?? claim, volume);
    const conflict = volume === undefined ? cannotProvision(claim, node, cluster) : outOfReach(claim, volume, node);
    if (conflict !== undefined) return conflict;
  }
  return undefined;
}

function reaches(node: NodeOffer, { affinity }: Volume): boolean {
  return affinity === undefined || matchesTerms(affinity, node);
}

function outOfReach({ title, volume: bound }: Claim, volume: Volume, node: NodeOffer): Conflict | undefined {
  if (!reaches(node, volume))
    return doesNotFit(`the volume of ${title} has a node affinity for ${formatTerms(volume.affinity ?? [])}`);
  // Labels count only on a bound volume, and only against a node that is in some zone or region.
  if (bound === undefined || !TOPOLOGY_KEYS.some((key) => key in node.labels)) return undefined;
  const unmet = zoneLabelsOf(volume).find((requirement) => {
    const key = requirement.key in node.labels ? requirement.key : (OLDER_KEYS.get(requirement.key) ?? requirement.key);
    return !matchesTerms([{ matchExpressions: [{ ...requirement, key }] }], node);
  });
  return unmet && doesNotFit(`the volume of ${title} is in ${formatRequirements([unmet])}`);
}

function zoneLabelsOf({ labels }: Volume): Requirement[] {
  return TOPOLOGY_KEYS.flatMap((key) => (labels[key] ? { key, operator: 'In', values: labels[key].split('__') } : []));
}

/** The volumes that an unbound claim could be bound to, smallest first. */
function candidatesFor(claim: Claim, { objects }: ClusterView): Volume[] {
  const { key, request, storageClass } = claim;
  if (claim.volume || claim.selectedNode !== undefined || !storageClass?.waitsForConsumer) return [];
  const suitable = [...objects.volume.by('availableInClass', storageClass.name)].filter(
    ({ size, volumeMode, attributesClass }) =>
      size >= request.size && volumeMode === request.volumeMode && attributesClass === request.attributesClass,
  );
  const reserved = suitable.find(({ reservedFor }) => key !== undefined && reservedFor === key);
  if (reserved !== undefined) return [reserved];
  return suitable
    .filter(({ reservedFor, labels }) => reservedFor === undefined && matchesSelector(request.selector ?? {}, labels))
    .filter(({ accessModes }) => request.accessModes.every((mode) => accessModes.includes(mode)))
    .sort((a, b) => a.size - b.size);
}

function cannotProvision(claim: Claim, node: NodeOffer, { objects }: ClusterView): Conflict | undefined {
  const { title, request, storageClass, selectedNode = node.name } = claim;
  if (selectedNode !== node.name) return claimNotReady(`the volume of ${title} is being made for node ${selectedNode}`);
  // An ephemeral volume that is bound at once can be judged only when its pod has been made.
  if (storageClass === undefined || (!storageClass.waitsForConsumer && storageClass.driver === undefined))
    return undefined;
  const { name, driver, topologies } = storageClass;
  if (driver === undefined) return claimNotReady(`${title} finds no free volume of StorageClass ${name}`);
  if (topologies !== undefined && !matchesTerms(topologies, node))
    return doesNotFit(`StorageClass ${name} of ${title} makes volumes only for ${formatTerms(topologies)}`);

  const tracked = storageClass.waitsForConsumer && objects.csiDriver.get(driver)?.storageCapacity === true;
  const full = tracked && largestVolumeOn(node, name, objects) < request.size;
  return full ? claimNotReady(`StorageClass ${name} has no storage capacity left for ${title}`) : undefined;
}

function largestVolumeOn(node: NodeOffer, className: string, { storageCapacity }: ClusterView['objects']): number {
  const known = storageOf(node, storageCapacity.by('class', className))[className];
  // A node that has yet to come may bring storage of its own.
  return known ?? (node.expected ? (node.storage?.[className] ?? Infinity) : -1);
}

function requirementsFor(claim: Claim, cluster: ClusterView): Requirement[] {
  const { volume, storageClass } = claim;
  const terms = volume
    ? [...(volume.affinity ?? []), { matchExpressions: zoneLabelsOf(volume) }]
    : [...candidatesFor(claim, cluster).flatMap(({ affinity = [] }) => affinity), ...(storageClass?.topologies ?? [])];
  return terms.flatMap(requirementsOf);
}

function formatTerms(terms: readonly NodeSelectorTerm[]): string {
  return terms.map((term) => formatRequirements(requirementsOf(term))).join(' or ');
}
