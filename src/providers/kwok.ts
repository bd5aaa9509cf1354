import { LONGEST_LABEL, POOL_LABEL, poolTaint, USAGE_LABEL } from '../api/names.js';
import type { KwokSpec } from '../api/providers.js';
import type { ProviderClients } from '../kube/clients.js';
import { NODES, type KubeObject } from '../kube/objects.js';
import { messageOf } from '../model/error-message.js';
import type { Labels } from '../placement/needs.js';
import { parseResources, type Quantities } from '../placement/resources.js';
import type { ElasticProvider, ProviderContext } from '../ports/provider.js';
import { capacityLabels, stemOf } from './kind-of-node.js';
import { NumberedMachines } from './numbered-machines.js';
import { refuseSpec } from './refuse-spec.js';

const FAKE_NODE = 'kwok.x-k8s.io/node';

/** Nodes with no machine behind them, for KWOK to play. */
export async function openKwok(
  context: ProviderContext,
  spec: KwokSpec,
  clients: ProviderClients,
): Promise<ElasticProvider> {
  const { pool, spot, changed } = context;
  // The kubelet's own limit. KWOK would offer a million.
  const allocatable = { pods: 110, ...spec.allocatable };
  const nodes = await NumberedMachines.open<KubeObject>(clients, {
    pool: pool.name,
    spot,
    prefix: stemOf(context),
    resource: NODES,
    label: POOL_LABEL,
    prepare: () => ({ build: (name) => fakeNode(name, context, allocatable) }),
    read: ({ metadata: { name, uid, annotations, labels } }) => {
      // A pool that once had another provider may have left its label on nodes that are not ours to delete.
      const ours = annotations?.[FAKE_NODE] === 'fake' && labels?.[USAGE_LABEL] === undefined;
      return ours ? { node: name, nodeUid: uid, state: 'launched' } : undefined;
    },
    onChange: changed,
  });

  const provider: ElasticProvider = {
    kind: 'elastic',
    machines: () => nodes.list(),
    growTo: (total) => nodes.growTo(total),
    remove: (machine) => nodes.remove(machine),
    close: () => {
      nodes.close();
    },
  };
  const problem = problemWith(pool.spec.nodeSelector, allocatable);
  return problem === undefined ? provider : refuseSpec(provider, problem);
}

function problemWith(nodeSelector: Labels, allocatable: Quantities): string | undefined {
  // No node with that label is taken for ours, so orders would never end.
  if (USAGE_LABEL in nodeSelector) return `${USAGE_LABEL} marks the nodes of static pools: take it out of nodeSelector`;
  try {
    parseResources(allocatable);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

function fakeNode(name: string, context: ProviderContext, allocatable: Quantities): object {
  const { pool } = context;
  return {
    metadata: {
      name,
      annotations: { [FAKE_NODE]: 'fake' },
      labels: {
        'kubernetes.io/hostname': name.slice(-LONGEST_LABEL).replace(/^[-.]+/, ''),
        'kubernetes.io/os': 'linux',
        'kubernetes.io/arch': 'amd64',
        ...pool.spec.nodeSelector,
        ...capacityLabels(context),
        [POOL_LABEL]: pool.name,
      },
    },
    spec: { taints: [poolTaint(pool.name)] },
    status: { capacity: allocatable, allocatable },
  };
}
