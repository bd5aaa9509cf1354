import type { Footprint, HostPort, NodeOffer, NodeSelectorTerm, PodNeeds, Resources } from './needs.js';
import { ANY_ADDRESS } from './pod-needs.js';
import { formatQuantity } from './resources.js';
import { firstMissingLabel, matchesSelector } from './selector.js';
import { firstUntolerated, formatTaint } from './taints.js';

/** Why the pod cannot join `neighbours` on the node, in words for its owner. Undefined if it can. */
export function misfit(needs: PodNeeds, node: NodeOffer, neighbours: readonly Footprint[]): string | undefined {
  return (
    wrongNode(needs, node) ??
    portClash(needs.hostPorts, neighbours) ??
    shortage(needs.requests, node.allocatable, neighbours)
  );
}

function wrongNode({ nodeSelector, affinity, tolerations }: PodNeeds, node: NodeOffer): string | undefined {
  const key = firstMissingLabel(nodeSelector, node.labels);
  if (key !== undefined) return `it needs a node labelled ${key}=${nodeSelector[key] ?? ''}`;
  if (affinity.length > 0 && !affinity.some((term) => matchesTerm(term, node))) {
    return 'its required node affinity does not match';
  }
  const taint = firstUntolerated(node.taints, tolerations);
  return taint && `it does not tolerate the taint ${formatTaint(taint)}`;
}

/** Unlike an empty label selector, an empty term matches nothing. */
function matchesTerm({ matchExpressions = [], matchFields = [] }: NodeSelectorTerm, node: NodeOffer): boolean {
  return (
    matchExpressions.length + matchFields.length > 0 &&
    matchesSelector({ matchExpressions }, node.labels) &&
    matchesSelector({ matchExpressions: matchFields }, { 'metadata.name': node.name })
  );
}

function portClash(ports: readonly HostPort[], neighbours: readonly Footprint[]): string | undefined {
  for (const wanted of ports) {
    const taken = neighbours.some(({ hostPorts }) => hostPorts.some((held) => overlap(wanted, held)));
    if (taken) return `it needs host port ${wanted.port}/${wanted.protocol}, which is taken`;
  }
  return undefined;
}

function overlap(a: HostPort, b: HostPort): boolean {
  const sameAddress = a.ip === b.ip || a.ip === ANY_ADDRESS || b.ip === ANY_ADDRESS;
  return a.port === b.port && a.protocol === b.protocol && sameAddress;
}

function shortage(requests: Resources, allocatable: Resources, neighbours: readonly Footprint[]): string | undefined {
  for (const name in requests) {
    const wanted = requests[name] ?? 0;
    if (wanted === 0) continue;
    let free = allocatable[name] ?? 0;
    for (const neighbour of neighbours) free -= neighbour.requests[name] ?? 0;
    if (wanted <= free) continue;

    if (name === 'pods') return 'the node has no room for another pod';
    // The kubelet would admit a pod without an extended resource that the node does not advertise.
    const offer = name in allocatable ? `${formatQuantity(name, Math.max(0, free))} is free` : 'the node has none';
    return `it requests ${formatQuantity(name, wanted)} ${name}, and ${offer}`;
  }
  return undefined;
}

/**
 * How many of a node's equal slots the pod's largest request fills, from 1 to `slotsPerNode`. Resources that `room`
 * does not name are left out: whether the pod fits at all is for `misfit` to say.
 */
export function slotsNeeded(requests: Resources, room: Resources, slotsPerNode: number): number {
  let slots = 1;
  for (const name in requests) {
    const wanted = requests[name] ?? 0;
    const available = room[name];
    if (name === 'pods' || wanted === 0 || available === undefined) continue;
    slots = Math.max(slots, Math.ceil((wanted * slotsPerNode) / available));
  }
  return Math.min(slots, slotsPerNode);
}
