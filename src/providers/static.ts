import type { ProviderClients } from '../kube/clients.js';
import { editNode } from '../kube/edit-node.js';
import { holderOf, holdMark, isSelected, labelsSpare, releaseMark } from '../kube/fixed-node-marks.js';
import { RetryLater, type FixedProvider, type ProviderContext } from '../ports/provider.js';
import type { Machine, NodeRecord } from '../ports/records.js';

/** The nodes that the pool's selector matches. They may have other tenants, so they are only ever marked. */
export class StaticProvider implements FixedProvider {
  readonly kind = 'fixed';

  constructor(
    private readonly context: ProviderContext,
    private readonly clients: ProviderClients,
  ) {}

  machines(): Machine[] {
    const machines: Machine[] = [];
    for (const node of this.context.nodes.values()) {
      const state = this.#stateOf(node);
      if (state !== undefined) machines.push({ name: node.name, node: node.name, orderedAt: node.createdAt, state });
    }
    return machines;
  }

  async claim({ name }: Machine): Promise<void> {
    const { pool, nodes } = this.context;
    const hold = (): Promise<boolean> =>
      editNode(this.clients, name, (node) =>
        this.#stateOf(node) === 'spare' ? holdMark(pool.name, pool.spec) : undefined,
      );
    // A failure makes the plan take another node, so a lost reply must not pass for one.
    await hold().catch(hold);
    const node = nodes.get(name);
    if (node === undefined || holderOf(node) !== pool.name) throw new RetryLater(`node ${name} is no longer spare`);
  }

  async remove({ name }: Machine): Promise<void> {
    const { pool } = this.context;
    await editNode(this.clients, name, (node) =>
      holderOf(node) === pool.name ? releaseMark(labelsSpare(node, pool.spec)) : undefined,
    );
  }

  close(): void {
    // It has no watch of its own.
  }

  #stateOf(node: NodeRecord): Machine['state'] | undefined {
    const { name, spec } = this.context.pool;
    const [holder, selected] = [holderOf(node), isSelected(node, spec)];
    if (holder === name) return selected ? 'launched' : 'deleting';
    if (!selected || node.deleting) return undefined;
    return holder === undefined ? 'spare' : 'taken';
  }
}
