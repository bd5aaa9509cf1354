import { CAPACITY_LABEL, POOL_LABEL, SPOT, USAGE_LABEL } from '../../api/names.js';
import type { ProviderClients } from '../../kube/clients.js';
import { editNode, removalMark, type NodeEdit } from '../../kube/edit-node.js';
import { holderOf } from '../../kube/fixed-node-marks.js';
import { inBatches } from '../../kube/requests.js';
import { matchesLabels } from '../../placement/selector.js';
import type { ProviderContext } from '../../ports/provider.js';
import type { Machine, NodeRecord } from '../../ports/records.js';
import { isOwnKind } from '../kind-of-node.js';

/** A placeholder's node is the pool's only once it has the pool's label: until then a static pool may take it. */
export function withNode({ pool, nodes }: ProviderContext, placeholder: Machine): Machine {
  const node = placeholder.node === undefined ? undefined : nodes.get(placeholder.node);
  if (node === undefined) return placeholder;
  if (isHeldByStaticPool(node, pool.name)) {
    // With no node named, the controller deletes the placeholder and cordons nothing.
    const problem = `its placeholder landed on node ${node.name}, which a static pool holds`;
    return { ...placeholder, node: undefined, state: 'failed', problem };
  }
  const unlabelled = placeholder.state === 'launched' && node.labels[POOL_LABEL] !== pool.name;
  return unlabelled ? { ...placeholder, state: 'launching' } : placeholder;
}

/** Makes the pool's label follow the placeholders, which keeps static pools off their nodes. */
export async function labelNodes(
  context: ProviderContext,
  placeholders: readonly Machine[],
  clients: ProviderClients,
): Promise<void> {
  const { pool, nodes, spot } = context;
  const taken = new Set(placeholders.map(({ node }) => node));
  const editFor = (node: NodeRecord): NodeEdit | undefined => {
    if (isHeldByStaticPool(node, pool.name)) return undefined;
    if (!taken.has(node.name)) return releaseEdit(node, context);
    return node.labels[POOL_LABEL] === pool.name && isOwnKind(context, node.labels)
      ? undefined
      : { labels: { [POOL_LABEL]: pool.name, [CAPACITY_LABEL]: spot ? SPOT : null, [USAGE_LABEL]: null } };
  };
  const wrong = [...nodes.values()].filter((node) => editFor(node) !== undefined);
  await inBatches(wrong, ({ name }) => editNode(clients, name, editFor));
}

/** The autoscaler may keep the node, so it is left as it was found. */
function releaseEdit({ labels, markedForRemoval }: NodeRecord, context: ProviderContext): NodeEdit | undefined {
  const { pool } = context;
  const { nodeSelector } = pool.spec;
  const owner = labels[POOL_LABEL];
  const ours =
    owner === undefined ? matchesLabels(nodeSelector, labels) : owner === pool.name && isOwnKind(context, labels);
  // A label that the pool selects came with the node.
  const unlabel = owner !== undefined && nodeSelector[POOL_LABEL] !== owner;
  if (!ours || !(unlabel || markedForRemoval)) return undefined;
  return {
    ...(unlabel && { labels: { [POOL_LABEL]: null, [CAPACITY_LABEL]: null } }),
    ...(markedForRemoval && removalMark(false)),
  };
}

/** No affinity keeps a placeholder off a node that its own pool held by annotation when it was static, so it takes it. */
function isHeldByStaticPool(node: NodeRecord, pool: string): boolean {
  return holderOf(node) !== undefined && node.heldBy !== pool;
}
