import { API_VERSION, POOL_LABEL } from '../api/names.js';
import type { PlaceholderSpec } from '../api/providers.js';
import type { ElasticProvider, Machine, ProviderContext } from '../controller/provider.js';
import type { NodeRecord } from '../controller/records.js';
import { ignoring } from '../kube/api-error.js';
import { type KubeObject, NODES, pathOf, PODS } from '../kube/objects.js';
import { InputError } from '../model/input-error.js';
import { matchesLabels } from '../placement/selector.js';
import type { ProviderClients } from './clients.js';
import { editNode, removalMark, type NodeEdit } from './edit-node.js';
import { AUTOSCALER_PROTECTION, IN_USE, PLACEHOLDER_LABEL, poolTaint, USAGE_LABEL } from './names.js';
import { NumberedMachines } from './numbered-machines.js';
import { inBatches } from './requests.js';
import { Upkeep } from './upkeep.js';

interface PlaceholderPod extends KubeObject {
  readonly spec: { readonly nodeName?: string };
  readonly status?: {
    readonly phase?: string;
    readonly conditions?: readonly { type: string; status: string; message?: string }[];
  };
}

/**
 * One small pod for each node that the pool wants. While it is pending it makes the cluster's autoscaler add a node,
 * and while it runs it keeps that autoscaler from removing the node.
 */
export async function openPlaceholder(
  context: ProviderContext,
  spec: PlaceholderSpec,
  clients: ProviderClients,
): Promise<ElasticProvider> {
  const { pool, nodes, changed } = context;
  if (Object.keys(pool.spec.nodeSelector).length === 0) {
    throw new InputError("the placeholder provider needs a nodeSelector that names the autoscaler's node group");
  }

  const placeholders = await NumberedMachines.open<PlaceholderPod>(clients, {
    pool: pool.name,
    resource: PODS,
    namespace: clients.namespace,
    label: PLACEHOLDER_LABEL,
    build: (name) => placeholderPod(name, pool, spec),
    read: readPlaceholder,
    onChange: changed,
  });

  /** The pool's label follows the placeholders, which keeps static pools off these nodes. */
  const editFor = (
    { name, labels, markedForRemoval }: NodeRecord,
    held: ReadonlySet<string | undefined>,
  ): NodeEdit | undefined => {
    const owner = labels[POOL_LABEL];
    if (held.has(name))
      return owner === pool.name ? undefined : { labels: { [POOL_LABEL]: pool.name, [USAGE_LABEL]: null } };
    const neverLabelled = owner === undefined && markedForRemoval && matchesLabels(pool.spec.nodeSelector, labels);
    // The autoscaler may keep the node, so it is handed back as it was found.
    return owner === pool.name || neverLabelled
      ? { labels: { [POOL_LABEL]: null }, ...(markedForRemoval && removalMark(false)) }
      : undefined;
  };
  const labelNodes = async (): Promise<void> => {
    const held = new Set(placeholders.list().map(({ node }) => node));
    const wrong = [...nodes.values()].filter((node) => editFor(node, held) !== undefined);
    await inBatches(wrong, ({ name }) => editNode(clients, name, (node) => editFor(node, held)));
  };

  /** It has ended, its node is gone, or its node is being drained and its protection would stall that. */
  const isSpent = async ({ node: name, state }: Machine): Promise<boolean> => {
    if (name === undefined) return false;
    if (state === 'deleting') return true;
    const node = nodes.get(name);
    return node?.deleting ?? (await ignoring([404], clients.workload.get(pathOf(NODES, { name })))) === undefined;
  };

  const upkeep = new Upkeep(pool.name, clients.log, async () => {
    await inBatches(placeholders.list(), async (machine) => {
      if (await isSpent(machine)) await placeholders.remove(machine);
    });
    await labelNodes();
  });

  return {
    kind: 'elastic',
    machines: () => placeholders.list(),
    growTo: (total) => placeholders.growTo(total),
    remove: (machine) => placeholders.remove(machine),
    close: () => {
      upkeep.stop();
      placeholders.close();
    },
  };
}

function readPlaceholder({ spec, status }: PlaceholderPod): Pick<Machine, 'node' | 'state' | 'problem'> {
  const node = spec.nodeName;
  // An evicted placeholder says nothing of its node, so the machine has not failed.
  if (status?.phase === 'Failed' || status?.phase === 'Succeeded') return { node, state: 'deleting' };
  if (node !== undefined) return { node, state: 'launched' };
  // Being unschedulable is how it asks for a node, and is no problem in itself.
  return { node, state: 'launching' };
}

function placeholderPod(name: string, pool: ProviderContext['pool'], spec: PlaceholderSpec): object {
  const notInUseByStaticPool = { matchExpressions: [{ key: USAGE_LABEL, operator: 'NotIn', values: [IN_USE] }] };
  const oneOnEachNode = {
    labelSelector: { matchExpressions: [{ key: PLACEHOLDER_LABEL, operator: 'Exists' }] },
    topologyKey: 'kubernetes.io/hostname',
  };
  return {
    metadata: {
      name,
      labels: { [PLACEHOLDER_LABEL]: pool.name },
      annotations: AUTOSCALER_PROTECTION,
      ownerReferences: [{ apiVersion: API_VERSION, kind: 'DeadlinePool', name: pool.name, uid: pool.uid }],
    },
    spec: {
      nodeSelector: pool.spec.nodeSelector,
      tolerations: [poolTaint(pool.name), ...spec.tolerations],
      affinity: {
        nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: [notInUseByStaticPool] } },
        podAntiAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [oneOnEachNode] },
      },
      terminationGracePeriodSeconds: 0,
      automountServiceAccountToken: false,
      enableServiceLinks: false,
      securityContext: { runAsNonRoot: true, runAsUser: 65535, seccompProfile: { type: 'RuntimeDefault' } },
      containers: [
        {
          name: 'pause',
          image: spec.image,
          // Next to nothing, since the kubelet would not make it give way to a job.
          resources: { requests: { cpu: '1m', memory: '8Mi' } },
          securityContext: {
            allowPrivilegeEscalation: false,
            readOnlyRootFilesystem: true,
            capabilities: { drop: ['ALL'] },
          },
        },
      ],
    },
  };
}
