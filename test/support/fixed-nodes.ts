import { RetryLater, type FixedProvider } from '../../src/ports/provider.js';
import type { ObjectStore } from '../../src/simulator/object-store.js';

/** The static provider on a simulated cluster. Like the real one, it lists from the cache and writes on a fresh read. */
export function fixedNodes(store: ObjectStore, { pool, nodes }): FixedProvider {
  const selects = ({ labels }) => Object.entries(pool.spec.nodeSelector).every(([key, value]) => labels[key] === value);
  const stateOf = (node) => {
    if (node.heldBy === pool.name) return selects(node) ? 'launched' : 'deleting';
    return selects(node) ? (node.heldBy === undefined ? 'spare' : 'taken') : undefined;
  };
  return {
    kind: 'fixed',
    machines: () =>
      [...nodes.values()]
        .map((node) => ({ name: node.name, node: node.name, orderedAt: node.createdAt, state: stateOf(node) }))
        .filter(({ state }) => state !== undefined),
    async claim({ name }) {
      const node = store.nodes.get(name);
      if (node === undefined || (node.heldBy ?? pool.name) !== pool.name) throw new RetryLater('no longer spare');
      store.setNode({ ...node, heldBy: pool.name });
    },
    async remove({ name }) {
      const node = store.nodes.get(name);
      if (node?.heldBy === pool.name) store.setNode({ ...node, heldBy: undefined });
    },
    close: () => undefined,
  };
}
