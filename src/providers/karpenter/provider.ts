import { POOL_LABEL } from '../../api/names.js';
import type { KarpenterSpec } from '../../api/providers.js';
import { hasCode } from '../../kube/api-error.js';
import type { ProviderClients } from '../../kube/clients.js';
import { shortened } from '../../kube/digest.js';
import { PeriodicTask } from '../../kube/periodic-task.js';
import { NothingToManage, type ElasticProvider, type ProviderContext } from '../../ports/provider.js';
import type { Machine } from '../../ports/records.js';
import { stemOf } from '../kind-of-node.js';
import { NumberedMachines, type NumberedMachine } from '../numbered-machines.js';
import { refuseSpec } from '../refuse-spec.js';
import { NODE_CLAIMS, NODE_POOL_LABEL, nodeClaim, readNodeClaim, requirementsOf, type NodeClaim } from './claim.js';
import { NodePool } from './node-pool.js';

const DROPPED = 'there may be no capacity, or the node class may not be ready';
/** With its number a claim's name must fit in a label, and after `aks-` in the 64 characters of an Azure VM's name. */
const LONGEST_PREFIX = 48;

/**
 * NodeClaims that Karpenter launches and ends, but never consolidates or replaces. No name is used twice, since a cloud
 * may name the machine after its claim and still hold parts of the last one.
 */
export async function openKarpenter(
  context: ProviderContext,
  spec: KarpenterSpec,
  clients: ProviderClients,
): Promise<ElasticProvider> {
  const { pool, spot, changed } = context;
  const nodePool = new NodePool(clients.workload, context, spec);

  // Karpenter tells of a launch that it gives up by deleting the claim. It is shown as failed until `remove`.
  const dropped = new Map<string, Machine>();
  const removedByUs = new Set<string>();
  const recordIfDropped = (current: NumberedMachine | undefined, previous: NumberedMachine): void => {
    const leaving = current === undefined || current.state === 'deleting';
    if (leaving && previous.state === 'launching' && !removedByUs.has(previous.uid)) {
      const problem = `NodeClaim ${previous.name} was deleted before its node was ready: ${previous.problem ?? DROPPED}`;
      dropped.set(previous.name, { ...previous, state: 'failed', problem });
    }
    if (current === undefined) removedByUs.delete(previous.uid);
  };

  const claims = await NumberedMachines.open<NodeClaim>(clients, {
    pool: pool.name,
    spot,
    prefix: shortened(stemOf(context), LONGEST_PREFIX),
    resource: NODE_CLAIMS,
    label: POOL_LABEL,
    prepare: async () => ({
      from: await nodePool.reconcile(),
      build: (name, zone) => nodeClaim({ name, zone }, context, spec, nodePool.name),
    }),
    read: readNodeClaim,
    onChange: (current, previous) => {
      if (current !== undefined) nodePool.noteClaim(current.number);
      if (previous !== undefined) recordIfDropped(current, previous);
      changed();
    },
  }).catch((error: unknown) => {
    throw hasCode(error, 404)
      ? new NothingToManage(`Karpenter is not installed: ${NODE_CLAIMS.apiVersion} is not served`)
      : error;
  });

  // A claim needs its NodePool until it has registered.
  const task = new PeriodicTask(`keep NodePool ${nodePool.name} in order`, clients.log, async () => {
    if (nodePool.behind || claims.list().some(({ state }) => state === 'launching')) await nodePool.reconcile();
  });

  const provider: ElasticProvider = {
    kind: 'elastic',
    machines: () => [...claims.list().filter(({ name }) => !dropped.has(name)), ...dropped.values()],
    growTo: async (total, zones) => {
      await claims.growTo(total, zones, dropped.keys());
      task.runSoon();
    },
    remove: async (machine) => {
      const uid = claims.find(machine)?.uid;
      if (uid !== undefined) removedByUs.add(uid);
      await claims.remove(machine);
      if (dropped.get(machine.name)?.orderedAt === machine.orderedAt) dropped.delete(machine.name);
    },
    cleanUp: async () => {
      await task.finish();
      await nodePool.delete();
    },
    close: () => {
      task.stop();
      claims.close();
    },
  };
  return requirementsOf(pool, spec).some(({ key }) => key === NODE_POOL_LABEL)
    ? refuseSpec(provider, `Laxity sets ${NODE_POOL_LABEL} to a NodePool of its own: take it out of the pool`)
    : provider;
}
