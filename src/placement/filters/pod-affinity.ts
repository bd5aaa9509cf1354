import { ALL, type ClusterView, type Resident } from '../cluster-state.js';
import { wrongNode } from '../fit.js';
import type { Footprint, PodNeeds, PodTerm, Requirement } from '../needs.js';
import { formatRequirements, labelOf, matchesSelector, mayHave, requirementsOf } from '../selector.js';
import { nodeOf, residents, unschedulable, willRunOn, type Assumed, type Filter, type Surroundings } from './filter.js';

/** The scheduler's InterPodAffinity. A domain is the nodes that share a value of a term's topology key. */

/** The domains that a term closes, and the DaemonSets whose pods will close that of any node they come to. */
type Barred = Readonly<{ term: PodTerm; values: ReadonlySet<string>; daemonSets: readonly PodNeeds[] }>;

/** Only a pod that matches every term counts for any of them. */
export function meetsAffinity(other: Footprint, { podAffinity: terms }: PodNeeds, cluster: ClusterView): boolean {
  return terms?.[0] !== undefined && terms.every((term) => matches(term, other, cluster));
}

export function podAffinity(pod: PodNeeds, around: Surroundings): Filter | undefined {
  const { podAffinity: terms } = pod;
  if (terms?.[0] === undefined) return undefined;
  const { cluster } = around;
  const matchesAll = (other: Footprint): boolean => meetsAffinity(other, pod, cluster);
  const found = residents(podsInScope(terms[0], cluster), matchesAll, around);
  const there = found.filter(({ later }) => !(later && around.atOnce));
  const domains = terms.map((term) => ({ term, values: domainsOf(there, term, around) }));
  // The first of a group that only wants its own kind may go anywhere.
  const first = matchesAll(pod) && terms.every((term) => domainsOf(found, term, around).size === 0);
  const daemonSets = [...cluster.objects.daemonSet.values()].filter(matchesAll);

  const check: Filter['check'] = (node) => {
    const withDaemon = first || (node.expected === true && daemonSets.some((daemon) => !wrongNode(daemon, node)));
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
  return keepOut(barred, 'its pod anti-affinity');
}

/** The anti-affinity of the pods that are there. Those may be another team's, so none is named. */
export function othersAntiAffinity(pod: Footprint, around: Surroundings): Filter | undefined {
  const { cluster, assumed, ignores } = around;
  const applies = (term: PodTerm): boolean => matches(term, pod, cluster);
  const barred: Barred[] = [];
  for (const scope of [pod.namespace, ALL]) {
    for (const { key, term } of cluster.antiAffinities.by('namespace', scope)) {
      const owners = applies(term) ? [...cluster.pods.by('antiAffinity', key)] : undefined;
      if (owners)
        barred.push({
          term,
          values: domainsOf(
            owners.filter((other) => !ignores(other)),
            term,
            around,
          ),
          daemonSets: [],
        });
    }
  }
  for (const other of assumed) {
    for (const term of other.podAntiAffinity?.filter(applies) ?? [])
      barred.push({ term, values: domainsOf([other], term, around), daemonSets: [] });
  }
  for (const daemon of cluster.objects.daemonSet.by('repels', ALL))
    for (const term of daemon.podAntiAffinity?.filter(applies) ?? [])
      barred.push({ term, values: new Set(), daemonSets: [daemon] });
  return barred.length === 0 ? undefined : keepOut(barred, 'the anti-affinity of another pod');
}

function keepOut(barred: readonly Barred[], whose: string): Filter {
  const check: Filter['check'] = (node) => {
    const broken = barred.find(({ term, values, daemonSets }) => {
      const value = labelOf(node.labels, term.topologyKey);
      return value !== undefined && (values.has(value) || daemonSets.some((daemon) => willRunOn(daemon, node)));
    });
    return broken && unschedulable(`${whose} forbids ${describe(broken.term)}`);
  };
  return { reads: barred.map(({ term }) => keyOf(term)), check };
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

function keyOf({ topologyKey }: PodTerm): Requirement {
  return { key: topologyKey, operator: 'Exists' };
}

function describe({ labelSelector = {}, topologyKey }: PodTerm): string {
  const labels = formatRequirements(requirementsOf(labelSelector));
  return `a pod ${labels && `with ${labels} `}in the same ${topologyKey}`;
}
