import type { Footprint, HostPort, NodeOffer, PodNeeds, Resources } from './needs.js';
import { ANY_ADDRESS } from './pod-needs.js';
import { formatQuantity } from './resources.js';
import { matchesTerms, mayHave } from './selector.js';
import { firstUntolerated, formatTaint } from './taints.js';

/**
 * Why the pod cannot join `neighbours` on the node, in words for its owner. Undefined if it can. What depends on the
 * rest of the cluster is for `constraintsOf` to say.
 */
export function misfit(needs: PodNeeds, node: NodeOffer, neighbours: readonly Footprint[]): string | undefined {
  return wrongNode(needs, node) ?? portClash(needs.hostPorts, neighbours) ?? shortage(needs.requests, node, neighbours);
}

export function wrongNode(needs: PodNeeds, node: NodeOffer): string | undefined {
  const unselected = notSelected(needs, node);
  if (unselected !== undefined) return unselected;
  const taint = firstUntolerated(node.taints, needs.tolerations);
  if (taint !== undefined) return `it does not tolerate the taint ${formatTaint(taint)}`;
  // An older cluster's kubelets declare nothing.
  const feature = needs.features?.find((name) => node.features?.includes(name) === false);
  return feature && `it needs a kubelet with the feature ${feature}`;
}

export function notSelected({ nodeSelector, affinity }: PodNeeds, node: NodeOffer): string | undefined {
  for (const key in nodeSelector) {
    if (node.labels[key] !== nodeSelector[key] && !mayHave(node, key))
      return `it needs a node labelled ${key}=${nodeSelector[key] ?? ''}`;
  }
  return affinity.length === 0 || matchesTerms(affinity, node)
    ? undefined
    : 'its required node affinity does not match';
}

export function portClash(ports: readonly HostPort[], neighbours: readonly Footprint[]): string | undefined {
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

export function shortage(requests: Resources, node: NodeOffer, neighbours: readonly Footprint[]): string | undefined {
  const { allocatable, unknown = false } = node;
  for (const name in requests) {
    const wanted = requests[name] ?? 0;
    if (wanted === 0 || (unknown && !(name in allocatable))) continue;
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
