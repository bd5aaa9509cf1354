import { POOL_LABEL } from '../api/names.js';
import { type FixedProvider, type Machine, NotNow, type ProviderContext } from '../controller/provider.js';
import type { NodeRecord } from '../controller/records.js';
import type { Labels, NodeOffer } from '../placement/needs.js';
import { matchesLabels } from '../placement/selector.js';
import type { ProviderClients } from './clients.js';
import { editNode, type NodeEdit } from './edit-node.js';
import { IN_USE, SPARE, USAGE_LABEL } from './names.js';
import { inBatches } from './requests.js';
import { Upkeep } from './upkeep.js';

const CONTROL_PLANE_TAINTS = ['node-role.kubernetes.io/control-plane', 'node-role.kubernetes.io/master'];

type LabelledNode = Pick<NodeOffer, 'labels' | 'taints'>;

/**
 * The nodes that the pool's selector matches. They may have other tenants, so they are only ever labelled. A node in
 * use carries the pool's label, which has room for one name: that is what keeps two pools apart.
 */
export class StaticProvider implements FixedProvider {
  readonly kind = 'fixed';
  readonly #context: ProviderContext;
  readonly #clients: ProviderClients;
  readonly #upkeep: Upkeep;

  constructor(context: ProviderContext, clients: ProviderClients) {
    this.#context = context;
    this.#clients = clients;
    this.#upkeep = new Upkeep(context.pool.name, clients.log, () => this.#labelNewcomers());
  }

  machines(): Machine[] {
    const machines: Machine[] = [];
    for (const node of this.#context.nodes.values()) {
      const inUse = this.#holds(node.labels);
      if (!inUse && (node.deleting || !this.#mayClaim(node))) continue;
      const state = inUse ? 'launched' : 'spare';
      machines.push({ name: node.name, node: node.name, orderedAt: node.createdAt, state });
    }
    return machines;
  }

  async claim({ name }: Machine): Promise<void> {
    const labels = { [POOL_LABEL]: this.#context.pool.name, [USAGE_LABEL]: IN_USE };
    const claimed = await this.#label(name, (node) =>
      this.#holds(node.labels) || this.#mayClaim(node) ? { labels } : undefined,
    );
    if (!claimed) throw new NotNow(`node ${name} is no longer spare`);
  }

  async remove({ name }: Machine): Promise<void> {
    await this.#label(name, ({ labels }) => {
      if (!this.#holds(labels)) return undefined;
      return { labels: { [POOL_LABEL]: null, [USAGE_LABEL]: this.#selects(labels) ? SPARE : null } };
    });
  }

  close(): void {
    this.#upkeep.stop();
  }

  /** No job waits for a label, so these writes give way to those that start work. */
  #label(name: string, decide: (node: NodeRecord) => NodeEdit | undefined): Promise<boolean> {
    return editNode(this.#clients, name, decide, 'status');
  }

  #selects(labels: Labels): boolean {
    return matchesLabels(this.#context.pool.spec.nodeSelector, labels);
  }

  /** A node that stops matching the selector is still held until its work is done. */
  #holds(labels: Labels): boolean {
    return labels[POOL_LABEL] === this.#context.pool.name && labels[USAGE_LABEL] === IN_USE;
  }

  #mayClaim({ labels, taints }: LabelledNode): boolean {
    const controlPlane = taints.some(({ key }) => CONTROL_PLANE_TAINTS.includes(key));
    return labels[POOL_LABEL] === undefined && this.#selects(labels) && !controlPlane;
  }

  async #labelNewcomers(): Promise<void> {
    const unlabelled = (node: LabelledNode): boolean => node.labels[USAGE_LABEL] !== SPARE && this.#mayClaim(node);
    await inBatches([...this.#context.nodes.values()].filter(unlabelled), ({ name }) =>
      this.#label(name, (node) => (unlabelled(node) ? { labels: { [USAGE_LABEL]: SPARE } } : undefined)),
    );
  }
}
