import { DO_NOT_DISRUPT, KARPENTER_CAPACITY_LABEL, POOL_LABEL, poolTaint, ZONE_ANNOTATION } from '../../api/names.js';
import type { KarpenterSpec } from '../../api/providers.js';
import type { KubeObject, Resource } from '../../kube/objects.js';
import type { Requirement } from '../../placement/needs.js';
import { ZONE } from '../../placement/zones.js';
import type { ProviderContext } from '../../ports/provider.js';
import type { Machine } from '../../ports/records.js';
import { capacityLabels } from '../kind-of-node.js';
import type { Order } from '../numbered-machines.js';

export const NODE_CLAIMS: Resource = { apiVersion: 'karpenter.sh/v1', plural: 'nodeclaims' };
export const NODE_POOL_LABEL = 'karpenter.sh/nodepool';
const STAGES = ['Launched', 'Registered', 'Initialized'];
/** Reasons that Karpenter gives while a launch is simply under way. */
const UNDER_WAY = ['AwaitingReconciliation', 'NodeNotFound', 'NodeNotReady', 'KnownEphemeralTaintsExist'];

type Pool = ProviderContext['pool'];

export interface NodeClaim extends KubeObject {
  readonly status?: {
    readonly nodeName?: string;
    readonly conditions?: readonly { type: string; status: string; reason?: string; message?: string }[];
  };
}

export function requirementsOf(pool: Pool, spec: KarpenterSpec): Requirement[] {
  // As a mere label, a zone or an instance type would be stamped on whatever machine was launched.
  const selected = Object.entries(pool.spec.nodeSelector).map(([key, value]) => is(key, value));
  const named = [...spec.requirements, ...selected];
  // Left to itself Karpenter buys spot, which the cloud may take back in the middle of a job.
  const given = named.some(({ key }) => key === KARPENTER_CAPACITY_LABEL);
  return given ? named : [...named, is(KARPENTER_CAPACITY_LABEL, 'on-demand')];
}

export function nodeClaim(
  { name, zone }: Order,
  context: ProviderContext,
  spec: KarpenterSpec,
  nodePool: string,
): object {
  const { pool } = context;
  const { nodeSelector, nodeResources } = pool.spec;
  return {
    apiVersion: NODE_CLAIMS.apiVersion,
    kind: 'NodeClaim',
    metadata: {
      name,
      labels: { ...nodeSelector, ...capacityLabels(context), [POOL_LABEL]: pool.name, [NODE_POOL_LABEL]: nodePool },
      // Karpenter copies it to the Node, where it holds even if someone edits the NodePool's budget.
      annotations: { ...DO_NOT_DISRUPT, [ZONE_ANNOTATION]: zone },
    },
    spec: {
      nodeClassRef: spec.nodeClassRef,
      requirements: [...requirementsOf(pool, spec), ...(zone === undefined ? [] : [is(ZONE, zone)])],
      resources: { requests: spec.resources ?? nodeResources },
      taints: [poolTaint(pool.name)],
      startupTaints: spec.startupTaints,
      // By default a node is drained after 30 days, busy or not.
      expireAfter: 'Never',
    },
  };
}

export function readNodeClaim({ status }: NodeClaim): Pick<Machine, 'node' | 'state' | 'problem'> {
  const stages = STAGES.map((stage) => status?.conditions?.find(({ type }) => type === stage));
  const node = status?.nodeName;
  if (stages.at(-1)?.status === 'True') return { node, state: 'launched' };

  const stage = stages.find((condition) => condition?.status !== 'True');
  const stuck = stage?.reason !== undefined && !UNDER_WAY.includes(stage.reason);
  return { node, state: 'launching', problem: stuck ? (stage.message ?? stage.reason) : undefined };
}

function is(key: string, value: string): Requirement {
  return { key, operator: 'In', values: [value] };
}
