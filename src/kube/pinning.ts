import { BINDING_GATE, DEADLINE_GATE } from '../api/names.js';
import { sameJson } from '../model/same-json.js';
import type { Labels, NodeSelectorTerm, Requirement, Toleration } from '../placement/needs.js';
import { ignoring } from './api-error.js';
import type { KubeClient } from './client.js';
import { pathOf, PODS, type Address } from './objects.js';
import type { RawPod } from './pod-status.js';
import type { Affinity } from './pod-template.js';
import { retryingConflicts } from './requests.js';

const NAME_FIELD = 'metadata.name';

/** What a pod that Laxity did not make is given with its pin. */
export type Additions = Readonly<{ toleration: Toleration; labels: Labels; annotations: Labels; dryRun?: boolean }>;

/** Narrows the affinity to the node. Terms are alternatives, so each gets the pin. */
export function pinnedTo(original: Affinity, node: string): Affinity {
  const terms = original?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution?.nodeSelectorTerms;
  const pin = { key: NAME_FIELD, operator: 'In', values: [node] };
  const nodeSelectorTerms = terms?.map((own) => {
    // An empty term matches nothing, and must not come to.
    const empty = !own.matchExpressions?.length && !own.matchFields?.length;
    return empty ? own : { ...own, matchFields: [...(own.matchFields ?? []), pin] };
  }) ?? [{ matchFields: [pin] }];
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

export function isOwnGate(name: unknown): boolean {
  return name === BINDING_GATE || name === DEADLINE_GATE;
}

export function withToleration<Own>(tolerations: readonly Own[], added: Toleration): (Own | Toleration)[] {
  return tolerations.some((own) => sameJson(own, added)) ? [...tolerations] : [...tolerations, added];
}

export function isGated({ spec }: RawPod): boolean {
  return spec.schedulingGates?.some(({ name }) => isOwnGate(name)) ?? false;
}

/** Pins a gated pod and lifts Laxity's gate, in one write. Gives the pod as it then is, unless it is gone. */
export function release(
  client: KubeClient,
  pod: Address & { readonly uid: string },
  node: string,
  additions?: Additions,
): Promise<RawPod | undefined> {
  const path = pathOf(PODS, pod);
  return retryingConflicts(async () => {
    const fresh = await ignoring([404], client.get<RawPod>(path, { priority: 'binding' }));
    if (fresh?.metadata.uid !== pod.uid || !isGated(fresh)) return fresh;
    const spec = {
      affinity: { nodeAffinity: pinnedTo(fresh.spec.affinity as Affinity, node)?.nodeAffinity },
      schedulingGates: fresh.spec.schedulingGates?.filter(({ name }) => !isOwnGate(name)),
      tolerations: additions && withToleration(fresh.spec.tolerations ?? [], additions.toleration),
    };
    const { resourceVersion, labels, annotations } = fresh.metadata;
    const added = additions && {
      labels: { ...labels, ...additions.labels },
      annotations: { ...additions.annotations, ...annotations },
    };
    const patch = { metadata: { resourceVersion, ...added }, spec };
    const query = additions?.dryRun ? { dryRun: 'All' } : undefined;
    return ignoring([404], client.patch<RawPod>(path, patch, { priority: 'binding', query }));
  });
}

function pins({ key, operator, values }: Requirement, node: string): boolean {
  return key === NAME_FIELD && operator === 'In' && values?.[0] === node;
}
