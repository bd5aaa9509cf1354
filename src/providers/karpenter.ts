import { POOL_LABEL } from '../api/names.js';
import type { KarpenterSpec } from '../api/providers.js';
import type { ElasticProvider, Machine, ProviderContext } from '../controller/provider.js';
import { hasCode } from '../kube/api-error.js';
import type { KubeObject, Resource } from '../kube/objects.js';
import { InputError } from '../model/input-error.js';
import type { ProviderClients } from './clients.js';
import { poolTaint } from './names.js';
import { type NumberedMachine, NumberedMachines } from './numbered-machines.js';

const NODE_CLAIMS: Resource = { apiVersion: 'karpenter.sh/v1', plural: 'nodeclaims' };
const NODE_POOL_LABEL = 'karpenter.sh/nodepool';
const STAGES = ['Launched', 'Registered', 'Initialized'];
/** Reasons that Karpenter gives while a launch is simply under way. */
const UNDER_WAY = ['AwaitingReconciliation', 'NodeNotFound', 'NodeNotReady', 'KnownEphemeralTaintsExist'];
const DROPPED = 'there may be no capacity, or the node class may not be ready';

interface NodeClaim extends KubeObject {
  readonly status?: {
    readonly nodeName?: string;
    readonly conditions?: readonly { type: string; status: string; reason?: string; message?: string }[];
  };
}

/** NodeClaims that belong to no NodePool: Karpenter launches and ends them, but never consolidates or drifts them. */
export async function openKarpenter(
  { pool, changed }: ProviderContext,
  spec: KarpenterSpec,
  clients: ProviderClients,
): Promise<ElasticProvider> {
  if (NODE_POOL_LABEL in pool.spec.nodeSelector || spec.requirements.some(({ key }) => key === NODE_POOL_LABEL)) {
    throw new InputError(`${NODE_POOL_LABEL} would let Karpenter remove busy nodes: take it out of the pool`);
  }

  // Karpenter tells of a launch that it gives up by deleting the claim. It is shown as failed until `remove`.
  const dropped = new Map<string, Machine>();
  const removedByUs = new Set<string>();
  const noticeDrop = (current: NumberedMachine | undefined, previous: NumberedMachine): void => {
    const leaving = current === undefined || current.state === 'deleting';
    if (leaving && previous.state === 'launching' && !removedByUs.has(previous.uid)) {
      const problem = `NodeClaim ${previous.name} was deleted before its node was ready: ${previous.problem ?? DROPPED}`;
      dropped.set(previous.name, { ...previous, state: 'failed', problem });
    }
    if (current === undefined) removedByUs.delete(previous.uid);
  };

  const claims = await NumberedMachines.open<NodeClaim>(clients, {
    pool: pool.name,
    resource: NODE_CLAIMS,
    label: POOL_LABEL,
    build: (name) => nodeClaim(name, pool, spec),
    read: readNodeClaim,
    onChange: (current, previous) => {
      if (previous !== undefined) noticeDrop(current, previous);
      changed();
    },
  }).catch((error: unknown) => {
    throw hasCode(error, 404)
      ? new Error(`Karpenter is not installed: ${NODE_CLAIMS.apiVersion} is not served`)
      : error;
  });

  return {
    kind: 'elastic',
    machines: () => [...claims.list().filter(({ name }) => !dropped.has(name)), ...dropped.values()],
    growTo: (total) => claims.growTo(total, dropped.keys()),
    remove: async (machine) => {
      const uid = claims.find(machine)?.uid;
      if (uid !== undefined) removedByUs.add(uid);
      await claims.remove(machine);
      if (dropped.get(machine.name)?.orderedAt === machine.orderedAt) dropped.delete(machine.name);
    },
    close: () => {
      claims.close();
    },
  };
}

function nodeClaim(name: string, pool: ProviderContext['pool'], spec: KarpenterSpec): object {
  const { nodeSelector, nodeResources } = pool.spec;
  // As a mere label, a zone or an instance type would be stamped on whatever machine was launched.
  const selected = Object.entries(nodeSelector).map(([key, value]) => ({ key, operator: 'In', values: [value] }));
  return {
    apiVersion: NODE_CLAIMS.apiVersion,
    kind: 'NodeClaim',
    metadata: { name, labels: { ...nodeSelector, [POOL_LABEL]: pool.name } },
    spec: {
      nodeClassRef: spec.nodeClassRef,
      requirements: [...spec.requirements, ...selected],
      resources: { requests: spec.resources ?? nodeResources },
      taints: [poolTaint(pool.name)],
      startupTaints: spec.startupTaints,
      // By default a node is drained after 30 days, busy or not.
      expireAfter: 'Never',
    },
  };
}

function readNodeClaim({ status }: NodeClaim): Pick<Machine, 'node' | 'state' | 'problem'> {
  const stages = STAGES.map((stage) => status?.conditions?.find(({ type }) => type === stage));
  const node = status?.nodeName;
  if (stages.at(-1)?.status === 'True') return { node, state: 'launched' };

  const stage = stages.find((condition) => condition?.status !== 'True');
  const stuck = stage?.reason !== undefined && !UNDER_WAY.includes(stage.reason);
  return { node, state: 'launching', problem: stuck ? (stage.message ?? stage.reason) : undefined };
}
