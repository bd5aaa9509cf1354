import { GROUP, LONGEST_LABEL, poolTaint } from '../../api/names.js';
import type { KarpenterSpec } from '../../api/providers.js';
import type { KubeClient } from '../../kube/client.js';
import { shortened } from '../../kube/digest.js';
import type { KubeObject, Resource } from '../../kube/objects.js';
import { retryingConflicts } from '../../kube/requests.js';
import { sameJson } from '../../model/same-json.js';
import { fromTimestamp } from '../../model/time.js';
import type { Quantities } from '../../placement/resources.js';
import type { ProviderContext } from '../../ports/provider.js';
import { stemOf } from '../kind-of-node.js';
import { PoolObject } from '../pool-object.js';

const NODE_POOLS: Resource = { apiVersion: 'karpenter.sh/v1', plural: 'nodepools' };
const NEXT_CLAIM_ANNOTATION = `${GROUP}/next-claim`;

interface NodePoolSpec {
  readonly limits?: Quantities;
  readonly disruption?: { readonly consolidateAfter?: string; readonly budgets?: readonly object[] };
  readonly template: {
    readonly spec: {
      readonly nodeClassRef: KarpenterSpec['nodeClassRef'];
      readonly requirements: readonly object[];
      readonly taints?: readonly object[];
    };
  };
}

interface RawNodePool extends KubeObject {
  readonly spec: NodePoolSpec;
}

/**
 * The NodePool that a pool's claims name, since Karpenter's clouds expect each claim to have one. Karpenter can
 * neither launch nor disrupt a node of it. It also keeps the count of claims, which must outlast them.
 */
export class NodePool extends PoolObject<RawNodePool> {
  readonly #spec: NodePoolSpec;
  /** Claim numbers below this are used, as far as this process knows. */
  #next = 0;
  #recorded = 0;

  constructor(client: KubeClient, context: ProviderContext, { nodeClassRef }: KarpenterSpec) {
    const pool = context.pool.name;
    const name = shortened(`laxity-${stemOf(context)}`, LONGEST_LABEL);
    const spec = {
      limits: { cpu: '0', memory: '0' },
      disruption: { consolidateAfter: 'Never', budgets: [{ nodes: '0' }] },
      // With no requirements, an edit of the pool's own marks no claim as drifted.
      template: { spec: { nodeClassRef, requirements: [], taints: [poolTaint(pool)] } },
    };
    super(client, { pool, resource: NODE_POOLS, kind: 'NodePool', name, fields: { spec } });
    this.#spec = spec;
  }

  /** A claim's number is not yet written down. */
  get behind(): boolean {
    return this.#recorded < this.#next;
  }

  /** Only a claim that was seen uses its number up, so that an order that is repeated picks the same one. */
  noteClaim(number: number): void {
    this.#next = Math.max(this.#next, number + 1);
  }

  /** Makes or corrects the NodePool, and gives the number of the next claim. */
  async reconcile(): Promise<number> {
    await retryingConflicts(async () => {
      const current = await this.#ensureClass();
      const recorded = nextClaimOf(current);
      const next = (this.#next = Math.max(this.#next, recorded));
      if (recorded < next || !sameJson(essentials(current.spec), essentials(this.#spec))) {
        const annotations = { [NEXT_CLAIM_ANNOTATION]: String(next) };
        const metadata = { resourceVersion: current.metadata.resourceVersion, annotations };
        await this.client.patch(this.path, { metadata, spec: this.#spec });
      }
      this.#recorded = next;
    });
    return this.#next;
  }

  async #ensureClass(): Promise<RawNodePool> {
    const current = await this.ensure();
    const [has, wanted] = [current.spec.template.spec.nodeClassRef, this.#spec.template.spec.nodeClassRef];
    if (has.group === wanted.group && has.kind === wanted.kind) return current;
    // Karpenter lets neither change. The NodePool owns no claim, so none goes with it.
    this.#next = Math.max(this.#next, nextClaimOf(current));
    await this.delete();
    return this.ensure();
  }
}

/** The count starts at the NodePool's time of creation in seconds, and so above that of one that was deleted. */
function nextClaimOf({ metadata }: RawNodePool): number {
  const recorded = Number(metadata.annotations?.[NEXT_CLAIM_ANNOTATION]);
  return Math.max(Number.isSafeInteger(recorded) ? recorded : 0, fromTimestamp(metadata.creationTimestamp));
}

/** Leaves out what the API server fills in. */
function essentials({ limits, disruption, template }: NodePoolSpec): unknown[] {
  return [limits?.cpu, limits?.memory, disruption?.budgets, template.spec.nodeClassRef];
}
