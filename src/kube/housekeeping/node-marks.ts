import { HELD_BY_ANNOTATION, SPARE, USAGE_LABEL } from '../../api/names.js';
import { isUnreadable, type NodeRecord, type PoolRecord } from '../../ports/records.js';
import type { ProviderClients } from '../clients.js';
import { editNode, type NodeEdit } from '../edit-node.js';
import { holderOf, labelsSpare, releaseMark } from '../fixed-node-marks.js';
import type { SeenPod } from '../read-pod.js';
import { inBatches } from '../requests.js';

export interface MarkSources {
  readonly pools: { values(): Iterable<PoolRecord> };
  readonly nodes: { values(): Iterable<NodeRecord> };
  readonly pods: { values(): Iterable<SeenPod> };
}

/**
 * Keeps the marks on fixed nodes true to the pools that there are now: `spare` on the free nodes of pools that keep
 * some spare, and nothing left by a pool that is deleted or has taken a provider.
 */
export async function correctNodeMarks(clients: ProviderClients, sources: MarkSources): Promise<void> {
  const pools = [...sources.pools.values()];
  const wrong = [...sources.nodes.values()].filter((node) => correctionOf(node, pools) !== undefined);
  if (wrong.length === 0) return;

  // A node stays in use until its jobs end, or someone might power it down.
  const busy = new Set<string | undefined>();
  for (const { owner, gating, node, terminated } of sources.pods.values())
    if (!terminated && (owner !== undefined || gating?.placed !== undefined || gating?.labelled)) busy.add(node);
  await inBatches(
    wrong.filter(({ name }) => !busy.has(name)),
    // No job waits for these writes.
    ({ name }) => editNode(clients, name, (node) => correctionOf(node, [...sources.pools.values()]), 'status'),
  );
}

function correctionOf(node: NodeRecord, pools: readonly PoolRecord[]): NodeEdit | undefined {
  const holder = holderOf(node);
  // A provider has taken it since.
  if (node.heldBy !== undefined && node.heldBy !== holder) return { annotations: { [HELD_BY_ANNOTATION]: null } };

  const spare = pools.some(({ spec }) => !isUnreadable(spec) && labelsSpare(node, spec));
  if (holder !== undefined) {
    const { spec } = pools.find(({ name }) => name === holder) ?? {};
    const holds = spec !== undefined && (isUnreadable(spec) || spec.provider.static !== undefined);
    return holds ? undefined : releaseMark(spare);
  }
  if (spare === (node.labels[USAGE_LABEL] === SPARE)) return undefined;
  // The label may be that of a pool that cannot be read.
  if (!spare && pools.some(({ spec }) => isUnreadable(spec))) return undefined;
  return { labels: { [USAGE_LABEL]: spare ? SPARE : null } };
}
