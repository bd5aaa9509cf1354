import { REMOVAL_ANNOTATION } from '../api/names.js';
import type { Taint } from '../placement/needs.js';
import type { NodeRecord } from '../ports/records.js';
import { ignoring } from './api-error.js';
import type { ProviderClients } from './clients.js';
import { NODES, pathOf } from './objects.js';
import { readNode, type RawNode } from './read-node.js';
import type { Priority } from './request-queue.js';
import { retryingConflicts } from './requests.js';

export interface NodeEdit {
  /** `null` takes one off. */
  readonly labels?: Readonly<Record<string, string | null>>;
  readonly annotations?: Readonly<Record<string, string | null>>;
  readonly unschedulable?: boolean;
  /** Replaces them all. */
  readonly taints?: readonly Taint[];
}

/** The cordon and the mark that says whose it is always go together. */
export function removalMark(marked: boolean): NodeEdit {
  return { annotations: { [REMOVAL_ANNOTATION]: marked ? 'true' : null }, unschedulable: marked };
}

/**
 * Writes what `decide` makes of the node, only if the node is still as it saw it. The cache is tried first, and a
 * fresh read decides. Says whether it wrote: it does not if `decide` returns nothing or the node is gone.
 */
export async function editNode(
  { workload, nodes }: ProviderClients,
  name: string,
  decide: (node: NodeRecord) => NodeEdit | undefined,
  priority: Priority = 'action',
): Promise<boolean> {
  const path = pathOf(NODES, { name });
  const write = async (node: NodeRecord | undefined, resourceVersion: string | undefined): Promise<boolean> => {
    const edit = node && decide(node);
    if (edit === undefined || resourceVersion === undefined) return false;
    const { labels, annotations, ...spec } = edit;
    const patch = { metadata: { resourceVersion, labels, annotations }, spec };
    const written = await ignoring([404], workload.patch<RawNode>(path, patch, { priority }));
    if (written !== undefined) nodes.upsert(written);
    return written !== undefined;
  };

  if (await ignoring([409], write(nodes.get({ name }), nodes.versionOf({ name })))) return true;
  return retryingConflicts(async () => {
    const node = await ignoring([404], workload.get<RawNode>(path, { priority }));
    if (node !== undefined) nodes.upsert(node);
    return write(node && readNode(node), node?.metadata.resourceVersion);
  });
}
