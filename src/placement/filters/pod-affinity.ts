import { termKey, type ClusterView, type Resident } from '../cluster-state.js';
import { wrongNode } from '../fit.js';
import type { Footprint, NodeOffer, PodNeeds, PodTerm, Requirement } from '../needs.js';
import { formatRequirements, labelOf, matchesSelector, mayHave, requirementsOf } from '../selector.js';
import { nodeOf, residents, unschedulable, type Assumed, type Filter, type Surroundings } from './filter.js';

/** The scheduler's InterPodAffinity. A domain is the nodes that share a value of a term's topology key. */

export function podAffinity(pod: PodNeeds, around: Surroundings): Filter | undefined {
  const { podAffinity: terms } = pod;
  if (terms?.[0] === undefined) return undefined;
  const { cluster } = around;
  // Only a pod that matches every term counts for any of them.
  const matchesAll = (other: Footprint): boolean => terms.every((term) => matches(term, other, cluster));
  const found = residents(podsInScope(terms[0], cluster), matchesAll, around);
  const there = found.filter(({ later }) => !(later && around.atOnce));
  const domains = terms.map((term) => ({ term, values: domainsOf(there, term, around) }));
  // The first of a group that only wants its own kind may go anywhere.
  const first = matchesAll(pod) && terms.every((term) => domainsOf(found, term, around).size === 0);
  const daemonSets = [...cluster.objects.daemonSet.values()].filter(matchesAll);

  const check: Filter['check'] = (node) => {
    const withDaemon = first || (node.expected === true && daemonSets.some((daemon) => runsOn(daemon, node)));
    const unmet = domains.find(({ term: { topologyKey }, values }) => {
      if (mayHave(node, topologyKey)) return !withDaemon && values.size === 0;
      const value = labelOf(node.labels, topologyKey);
      return value === undefined || !(withDaemon || values.has(value));
    });
    return unmet && unschedulable(`its pod affinity needs ${describe(unmet.term)}`);
  };
  return { reads: terms.map(keyOf), check };
}

export function podAntiAffinity({ podAntiAffinity: terms }: PodNeeds, around: Surroundings): Filter | undefined {
  if (terms === undefined) return undefined;
  const { cluster } = around;
  const barred = terms.map((term) => {
    const isMatch = (other: Footprint): boolean => matches(term, other, cluster);
    const values = domainsOf(residents(podsInScope(term, cluster), isMatch, around), term, around);
    return { term, values, daemonSets: [...cluster.objects.daemonSet.values()].filter(isMatch) };
  });
  const check: Filter['check'] = (node) => {
    const broken = barred.find(({ term, values, daemonSets }) => {
      const value = labelOf(node.labels, term.topologyKey);
      const daemonComes = node.expected === true && !node.unknown && daemonSets.some((daemon) => runsOn(daemon, node));
      return value !== undefined && (values.has(value) || daemonComes);
    });
    return broken && unschedulable(`its pod anti-affinity forbids ${describe(broken.term)}`);
  };
  return { reads: terms.map(keyOf), check };
}

/** The anti-affinity of the pods that are there. Those may be another team's, so none is named. */
export function othersAntiAffinity(pod: Footprint, around: Surroundings): Filter | undefined {
  const { cluster, assumed, ignores } = around;
  const barred: { readonly term: PodTerm; readonly values: ReadonlySet<string> }[] = [];
  for (const key of cluster.pods.keysOf('antiAffinity')) {
    const pods = cluster.pods.by('antiAffinity', key);
    const term = termOf(key, pods);
    if (term === undefined || !matches(term, pod, cluster)) continue;
    const staying = [...pods].filter((other) => !ignores(other));
    barred.push({ term, values: domainsOf(staying, term, around) });
  }
  for (const other of assumed) {
    for (const term of other.podAntiAffinity ?? [])
      if (matches(term, pod, cluster)) barred.push({ term, values: domainsOf([other], term, around) });
  }
  if (barred.length === 0) return undefined;

  const check: Filter['check'] = ({ labels }) => {
    const broken = barred.find(({ term, values }) => {
      const value = labelOf(labels, term.topologyKey);
      return value !== undefined && values.has(value);
    });
    return broken && unschedulable(`the anti-affinity of another pod forbids ${describe(broken.term)}`);
  };
  return { reads: barred.map(({ term }) => keyOf(term)), check };
}

const KEYS = new WeakMap<PodTerm, string>();

/** The term that the pods are indexed by. */
function termOf(key: string, [pod]: Iterable<Resident>): PodTerm | undefined {
  return pod?.podAntiAffinity?.find((term) => {
    if (!KEYS.has(term)) KEYS.set(term, termKey(term));
    return KEYS.get(term) === key;
  });
}

function matches(term: PodTerm, { namespace = '', labels = {} }: Footprint, { objects }: ClusterView): boolean {
  const { labelSelector, namespaces, namespaceSelector } = term;
  const inScope =
    namespaces.includes(namespace) ||
    (namespaceSelector !== undefined &&
      matchesSelector(namespaceSelector, objects.namespace.get(namespace)?.labels ?? {}));
  return inScope && labelSelector !== undefined && matchesSelector(labelSelector, labels);
}

function podsInScope({ namespaces, namespaceSelector }: PodTerm, { pods }: ClusterView): Iterable<Resident> {
  return namespaceSelector ? pods.values() : namespaces.flatMap((name) => [...pods.by('namespace', name)]);
}

function domainsOf(pods: readonly Assumed[], { topologyKey }: PodTerm, around: Surroundings): Set<string> {
  return new Set(pods.flatMap((pod) => labelOf(nodeOf(pod, around)?.labels ?? {}, topologyKey) ?? []));
}

function runsOn(daemon: PodNeeds, node: NodeOffer): boolean {
  return wrongNode(daemon, node) === undefined;
}

function keyOf({ topologyKey }: PodTerm): Requirement {
  return { key: topologyKey, operator: 'Exists' };
}

function describe({ labelSelector = {}, topologyKey }: PodTerm): string {
  const labels = formatRequirements(requirementsOf(labelSelector));
  return `a pod ${labels && `with ${labels} `}in the same ${topologyKey}`;
}
