import { PLACEHOLDER_LABEL } from '../../api/names.js';
import { ignoring } from '../../kube/api-error.js';
import type { ProviderClients } from '../../kube/clients.js';
import { CONFIG_MAPS, controllerOf, pathOf, PODS, type KubeObject, type OwnerReference } from '../../kube/objects.js';
import { inBatches } from '../../kube/requests.js';
import type { ProviderContext } from '../../ports/provider.js';
import type { Machine } from '../../ports/records.js';
import { stemOf } from '../kind-of-node.js';
import { PoolObject } from '../pool-object.js';

/**
 * The empty ConfigMap that a pool's placeholders name as their controller, since `kubectl drain` refuses a pod that has
 * none. Were the DeadlinePool their owner, deleting it would hand busy nodes back to the autoscaler.
 */
export class PlaceholderOwner extends PoolObject<KubeObject> {
  #adopted = false;

  constructor({ workload, namespace }: ProviderClients, context: ProviderContext) {
    const name = `laxity-placeholders-${stemOf(context)}`;
    super(workload, { pool: context.pool.name, resource: CONFIG_MAPS, kind: 'ConfigMap', namespace, name });
  }

  /** Makes the ConfigMap if it is missing. */
  async reference(): Promise<OwnerReference> {
    const { name, uid } = (await this.ensure()).metadata;
    return { apiVersion: CONFIG_MAPS.apiVersion, kind: 'ConfigMap', name, uid, controller: true };
  }

  /** Takes over, once, the placeholders that an earlier version left to the DeadlinePool. */
  async adopt(placeholders: readonly Machine[]): Promise<void> {
    if (this.#adopted) return;
    const { pool, namespace } = this.options;
    const query = { labelSelector: `${PLACEHOLDER_LABEL}=${pool}` };
    const pods = await this.client.list<KubeObject>(pathOf(PODS, { namespace }), { query });
    const names = new Set(placeholders.map(({ name }) => name));
    const old = pods.filter((pod) => controllerOf(pod) === undefined && names.has(pod.metadata.name));
    const ownerReferences = old.length === 0 ? [] : [await this.reference()];
    await inBatches(old, ({ metadata: { name, uid } }) =>
      ignoring([404], this.client.patch(pathOf(PODS, { namespace, name }), { metadata: { uid, ownerReferences } })),
    );
    this.#adopted = true;
  }
}
