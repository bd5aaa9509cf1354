import { excessNodes } from './excess.js';
import type { Pass } from './pass.js';
import type { NodeView } from './snapshot.js';

/** What the pool's jobs can have. The policy, the queue and the forecast all go by it. */
export interface UsableCapacity {
  /** Those that take work, or will once they have started. */
  readonly nodes: readonly NodeView[];
  /** Spare nodes, as many as `maxNodes` leaves room for. */
  readonly spare: readonly NodeView[];
  /** How many more can be ordered. */
  readonly orderable: number;
  /** Of all three kinds, less what other people's pods take. */
  readonly slots: number;
}

export function usableCapacity(pass: Pass): UsableCapacity {
  const { snapshot, slotsPerNode } = pass;
  const excess = excessNodes(pass);
  const [nodes, spare]: [NodeView[], NodeView[]] = [[], []];
  // A node that is being removed can be replaced in a moment.
  let room = snapshot.settings.maxNodes;
  for (const node of snapshot.nodes) {
    if (node.state === 'spare') spare.push(node);
    else if (node.state !== 'removing') room--;
    if ((node.state === 'ready' || node.state === 'starting') && !excess.has(node)) nodes.push(node);
  }
  if (spare.length > room) spare.sort((a, b) => slotsOn(b, pass) - slotsOn(a, pass)).length = Math.max(0, room);
  const orderable = snapshot.canOrder ? Math.max(0, room - spare.length) : 0;
  let slots = orderable * slotsPerNode;
  for (const node of nodes) slots += slotsOn(node, pass);
  for (const node of spare) slots += slotsOn(node, pass);
  return { nodes, spare, orderable, slots };
}

export function slotsOn({ foreignSlots = 0 }: NodeView, { slotsPerNode }: Pass): number {
  return slotsPerNode - foreignSlots;
}
