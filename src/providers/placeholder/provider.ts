import { GROUP, PLACEHOLDER_LABEL } from '../../api/names.js';
import type { PlaceholderSpec } from '../../api/providers.js';
import { ignoring } from '../../kube/api-error.js';
import type { ProviderClients } from '../../kube/clients.js';
import { NODES, pathOf, PODS } from '../../kube/objects.js';
import { PeriodicTask } from '../../kube/periodic-task.js';
import { inBatches } from '../../kube/requests.js';
import type { Labels } from '../../placement/needs.js';
import type { ElasticProvider, ProviderContext } from '../../ports/provider.js';
import type { Machine } from '../../ports/records.js';
import { stemOf } from '../kind-of-node.js';
import { NumberedMachines } from '../numbered-machines.js';
import { refuseSpec } from '../refuse-spec.js';
import { labelNodes, withNode } from './nodes.js';
import { PlaceholderOwner } from './owner.js';
import { placeholderPod, readPlaceholder, type PlaceholderPod } from './pod.js';

/**
 * One small pod for each node that the pool wants. While it is pending it makes the cluster's autoscaler add a node,
 * and while it runs it keeps that autoscaler from removing the node.
 */
export async function openPlaceholder(
  context: ProviderContext,
  spec: PlaceholderSpec,
  clients: ProviderClients,
): Promise<ElasticProvider> {
  const { pool, spot, nodes, changed } = context;
  const owner = new PlaceholderOwner(clients, context);
  let onChange = changed;
  const placeholders = await NumberedMachines.open<PlaceholderPod>(clients, {
    pool: pool.name,
    spot,
    prefix: stemOf(context),
    resource: PODS,
    namespace: clients.namespace,
    label: PLACEHOLDER_LABEL,
    prepare: async () => {
      const reference = await owner.reference();
      return { build: (name, zone) => placeholderPod({ name, zone }, context, spec, reference) };
    },
    read: (pod) => readPlaceholder(pod, pool.spec.nodeSelector),
    onChange: () => {
      onChange();
    },
  });

  /** It has ended or is out of date, its node is gone, or its node is being drained and its protection would stall that. */
  const isObsolete = async ({ node: name, state }: Machine): Promise<boolean> => {
    if (state === 'deleting') return true;
    if (name === undefined) return false;
    const node = nodes.get(name);
    return node?.deleting ?? (await ignoring([404], clients.workload.get(pathOf(NODES, { name })))) === undefined;
  };

  const task = new PeriodicTask(`keep the placeholders of pool ${pool.name} in order`, clients.log, async () => {
    await inBatches(placeholders.list(), async (machine) => {
      if (await isObsolete(machine)) await placeholders.remove(machine);
    });
    await labelNodes(context, placeholders.list(), clients);
    await owner.adopt(placeholders.list());
  });
  // A job waits for its node's label.
  onChange = () => {
    task.runSoon();
    changed();
  };

  const provider: ElasticProvider = {
    kind: 'elastic',
    machines: () => placeholders.list().map((placeholder) => withNode(context, placeholder)),
    growTo: (total, zones) => placeholders.growTo(total, zones),
    remove: (machine) => placeholders.remove(machine),
    cleanUp: async () => {
      await task.finish();
      await labelNodes(context, placeholders.list(), clients);
      await owner.delete();
    },
    close: () => {
      task.stop();
      placeholders.close();
    },
  };
  const problem = problemWith(pool.spec.nodeSelector);
  return problem === undefined ? provider : refuseSpec(provider, problem);
}

function problemWith(nodeSelector: Labels): string | undefined {
  const keys = Object.keys(nodeSelector);
  if (keys.length === 0) return "the placeholder provider needs a nodeSelector that names the autoscaler's node group";
  const own = keys.find((key) => key.startsWith(`${GROUP}/`));
  return own && `nodeSelector must name the node group by a label of its own: Laxity manages ${own}`;
}
