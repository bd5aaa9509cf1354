import { BINDING_GATE } from '../api/names.js';
import type { NodeSelectorTerm, Requirement } from '../placement/needs.js';
import { ignoring } from './api-error.js';
import type { KubeClient } from './client.js';
import { pathOf, PODS, type Address } from './objects.js';
import type { RawPod } from './pod-status.js';
import type { Affinity } from './pod-template.js';
import { retryingConflicts } from './requests.js';

const NAME_FIELD = 'metadata.name';

/** Narrows the affinity to the nodes. Terms are alternatives and may each name one node, so there is one for each pair. */
export function pinnedTo(original: Affinity, nodes: readonly string[]): Affinity {
  if (nodes.length === 0) return original;
  const terms = original?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution?.nodeSelectorTerms;
  const pin = (node: string): Record<string, unknown> => ({ key: NAME_FIELD, operator: 'In', values: [node] });
  const nodeSelectorTerms = [...new Set(nodes)].flatMap(
    (node) =>
      terms?.map((own) => {
        // An empty term matches nothing, and must not come to.
        const empty = !own.matchExpressions?.length && !own.matchFields?.length;
        return empty ? own : { ...own, matchFields: [...(own.matchFields ?? []), pin(node)] };
      }) ?? { matchFields: [pin(node)] },
  );
  return {
    ...original,
    nodeAffinity: { ...original?.nodeAffinity, requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms } },
  };
}

/** The terms as they were before `pinnedTo`. */
export function withoutPin(terms: readonly NodeSelectorTerm[], node: string): NodeSelectorTerm[] {
  return terms.flatMap((term) => {
    const { matchExpressions, matchFields = [] } = term;
    const last = matchFields.findLastIndex((field) => pins(field, node));
    const own = matchFields.filter((_field, index) => index !== last);
    if (last < 0) return term;
    return matchExpressions || own.length > 0
      ? { matchExpressions, matchFields: own.length > 0 ? own : undefined }
      : [];
  });
}

export function isPinned({ spec }: RawPod, node: string): boolean {
  const terms = spec.affinity?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution?.nodeSelectorTerms;
  const keepsThere = ({ matchExpressions = [], matchFields = [] }: NodeSelectorTerm): boolean =>
    matchExpressions.length + matchFields.length === 0 || matchFields.some((field) => pins(field, node));
  return terms?.every(keepsThere) ?? false;
}

export function isGated({ spec }: RawPod): boolean {
  return spec.schedulingGates?.some(({ name }) => name === BINDING_GATE) ?? false;
}

/** Pins a gated pod and lifts Laxity's gate, in one write. Gives the pod as it then is, unless it is gone. */
export function release(
  client: KubeClient,
  pod: Address & { readonly uid: string },
  node: string,
): Promise<RawPod | undefined> {
  const path = pathOf(PODS, pod);
  return retryingConflicts(async () => {
    const fresh = await ignoring([404], client.get<RawPod>(path, { priority: 'binding' }));
    if (fresh?.metadata.uid !== pod.uid || !isGated(fresh)) return fresh;
    const spec = {
      affinity: { nodeAffinity: pinnedTo(fresh.spec.affinity as Affinity, [node])?.nodeAffinity },
      schedulingGates: fresh.spec.schedulingGates?.filter(({ name }) => name !== BINDING_GATE),
    };
    const patch = { metadata: { resourceVersion: fresh.metadata.resourceVersion }, spec };
    return ignoring([404], client.patch<RawPod>(path, patch, { priority: 'binding' }));
  });
}

function pins({ key, operator, values }: Requirement, node: string): boolean {
  return key === NAME_FIELD && operator === 'In' && values?.[0] === node;
}
