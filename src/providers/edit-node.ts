import { ignoring } from '../kube/api-error.js';
import { type KubeObject, NODES, pathOf } from '../kube/objects.js';
import type { Labels, Taint } from '../placement/needs.js';
import type { ProviderClients } from './clients.js';
import { retryingConflicts } from './requests.js';

interface RawNode extends KubeObject {
  readonly spec?: { readonly taints?: readonly Taint[] };
}

export interface NodeEdit {
  /** `null` takes a label off. */
  readonly labels: Readonly<Record<string, string | null>>;
  /** Replaces them all. */
  readonly taints?: readonly Taint[];
}

/**
 * Decides on a fresh read of the node, and writes only if it is still the same. Says whether it wrote: it does not if
 * `decide` returns nothing or the node is gone.
 */
export function editNode(
  { workload, nodes }: ProviderClients,
  name: string,
  decide: (node: { readonly labels: Labels; readonly taints: readonly Taint[] }) => NodeEdit | undefined,
): Promise<boolean> {
  const path = pathOf(NODES, { name });
  return retryingConflicts(async () => {
    const node = await ignoring([404], workload.get<RawNode>(path));
    if (node === undefined) return false;
    nodes.absorb(node);

    const edit = decide({ labels: node.metadata.labels ?? {}, taints: node.spec?.taints ?? [] });
    if (edit === undefined) return false;
    const metadata = { resourceVersion: node.metadata.resourceVersion, labels: edit.labels };
    const written = await ignoring([404], workload.patch<RawNode>(path, { metadata, spec: { taints: edit.taints } }));
    if (written !== undefined) nodes.absorb(written);
    return written !== undefined;
  });
}
