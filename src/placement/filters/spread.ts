import { notSelected } from '../fit.js';
import type { Footprint, NodeOffer, PodNeeds, Spread } from '../needs.js';
import { labelOf, matchesSelector, mayHave, requirementsOf } from '../selector.js';
import { firstUntolerated } from '../taints.js';
import { doesNotFit, nodeOf, residents, unschedulable } from './filter.js';
import type { Conflict, Filter, Surroundings } from './filter.js';

/** The scheduler's PodTopologySpread, over the nodes that the pod's own spec selects. */
export function topologySpread(pod: PodNeeds, around: Surroundings): Filter | undefined {
  const { spread } = pod;
  if (spread === undefined) return undefined;
  const checks = spread.map((constraint) => prepare(constraint, pod, around));
  return {
    reads: spread.map(({ topologyKey }) => ({ key: topologyKey, operator: 'Exists' })),
    check: (node) => checks.reduce<Conflict | undefined>((found, check) => found ?? check(node), undefined),
  };
}

function prepare(constraint: Spread, pod: PodNeeds, around: Surroundings): Filter['check'] {
  const { topologyKey, labelSelector, maxSkew, minDomains = 1 } = constraint;
  const domains = countByDomain(constraint, pod, around);
  const fewest = [...domains.values()].reduce((least, { now }) => Math.min(least, now), Infinity);
  const own = Number(labelSelector !== undefined && matchesSelector(labelSelector, pod.labels ?? {}));

  return (node) => {
    if (mayHave(node, topologyKey)) return undefined;
    const value = labelOf(node.labels, topologyKey);
    if (value === undefined) return doesNotFit(`its topology spread needs a node labelled ${topologyKey}`);
    const here = domains.get(value);
    // A node that is yet to come may bring a domain of its own, with no pod in it.
    const least = here === undefined || domains.size < minDomains ? 0 : fewest;
    if ((here?.all ?? 0) + own - least <= maxSkew) return undefined;
    return unschedulable(`its topology spread over ${topologyKey} would have a skew above ${maxSkew}`);
  };
}

function countByDomain(
  constraint: Spread,
  pod: PodNeeds,
  around: Surroundings,
): Map<string | undefined, { now: number; all: number }> {
  const { cluster, expectedNodes } = around;
  const { topologyKey, labelSelector } = constraint;
  const domains = new Map<string | undefined, { now: number; all: number }>();
  const eligible = new Set<NodeOffer | undefined>();
  const present = [...cluster.nodes.values()].filter(({ name }) => !expectedNodes.has(name));
  for (const node of [...present, ...expectedNodes.values()]) {
    if (!isEligible(node, constraint, pod)) continue;
    eligible.add(node);
    domains.set(node.labels[topologyKey], { now: 0, all: 0 });
  }
  // An empty selector matches the pod itself, and yet counts no other.
  if (labelSelector === undefined || requirementsOf(labelSelector).length === 0) return domains;

  const isMatch = ({ namespace, labels = {} }: Footprint): boolean =>
    namespace === pod.namespace && matchesSelector(labelSelector, labels);
  for (const other of residents(cluster.pods.by('namespace', pod.namespace), isMatch, around)) {
    const node = nodeOf(other, around);
    const counts = eligible.has(node) && !other.stopping ? domains.get(node?.labels[topologyKey]) : undefined;
    if (counts === undefined) continue;
    counts.all++;
    if (!(other.later && around.atOnce)) counts.now++;
  }
  return domains;
}

function isEligible(node: NodeOffer, { nodeAffinityPolicy, nodeTaintsPolicy }: Spread, pod: PodNeeds): boolean {
  return (
    (pod.spread ?? []).every(({ topologyKey }) => labelOf(node.labels, topologyKey) !== undefined) &&
    (nodeAffinityPolicy === 'Ignore' || notSelected(pod, node) === undefined) &&
    (nodeTaintsPolicy !== 'Honor' || firstUntolerated(node.taints, pod.tolerations) === undefined)
  );
}
