import { sameJson } from '../../model/same-json.js';
import type { NodeSelectorTerm, PodNeeds } from '../../placement/needs.js';
import { needsOfNext } from '../../placement/pod-needs.js';
import { maxResources } from '../../placement/resources.js';

/** The terms multiply with each pod that has an affinity of its own. */
const MOST_TERMS = 100;

/**
 * A group is planned as pods that are alike, on nodes that suit them all. Each is checked against its node by its own
 * needs before it is released. Gives the cause if no node could.
 */
export function needsOfGroup([first, ...others]: readonly PodNeeds[]): PodNeeds | string | undefined {
  if (first === undefined || others.length === 0) return first;
  let needs = needsOfNext(first);
  const affinities = [first.affinity];
  for (const { requests, nodeSelector, affinity, tolerations } of others) {
    const label = Object.keys(nodeSelector).find(
      (key) => nodeSelector[key] !== (needs.nodeSelector[key] ?? nodeSelector[key]),
    );
    if (label !== undefined) return `they select different values of the node label ${label}`;
    const isNew = !affinities.some((known) => sameJson(known, affinity));
    if (isNew && needs.affinity.length * affinity.length > MOST_TERMS)
      return 'their node affinities differ in too many ways';
    if (isNew) affinities.push(affinity);
    needs = {
      ...needs,
      requests: maxResources(needs.requests, requests),
      nodeSelector: { ...needs.nodeSelector, ...nodeSelector },
      affinity: isNew ? both(needs.affinity, affinity) : needs.affinity,
      tolerations: needs.tolerations.filter((own) => tolerations.some((other) => sameJson(own, other))),
    };
  }
  return needs;
}

/** Each is a list of alternatives, or empty for any node. */
function both(a: PodNeeds['affinity'], b: PodNeeds['affinity']): PodNeeds['affinity'] {
  if (a.length === 0 || b.length === 0) return [...a, ...b];
  const joined = (x: NodeSelectorTerm, y: NodeSelectorTerm): NodeSelectorTerm => ({
    matchExpressions: [...(x.matchExpressions ?? []), ...(y.matchExpressions ?? [])],
    matchFields: [...(x.matchFields ?? []), ...(y.matchFields ?? [])],
  });
  return a.flatMap((x) => b.map((y) => joined(x, y)));
}
