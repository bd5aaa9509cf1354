import type { Plan } from './plan.js';
import type { Seating } from './seating.js';
import type { NodeView, Snapshot } from './snapshot.js';

export type Sizing = Pick<Plan, 'addNodes' | 'claimNodes' | 'removeNodes' | 'wakeAt'> & {
  readonly desiredNodes: number;
};

/** Which nodes to add and remove, once the tasks are seated. `least` are kept whether or not they are needed. */
export function sizePool({ nodes, settings }: Snapshot, seating: Seating, least: number, now: number): Sizing {
  let present = seating.added.length;
  let needed = present;
  const idle: NodeView[] = [];
  for (const node of nodes) {
    if (node.state !== 'ready' && node.state !== 'starting') continue;
    present++;
    if (node.occupants.length > 0 || seating.isTaken(node.name)) needed++;
    else if (node.state === 'ready' && node.removable) idle.push(node);
  }
  while (present < least && seating.addNode(Infinity) !== undefined) present++;

  const surplus = idle.sort((a, b) => a.idleSince - b.idleSince).slice(0, Math.max(0, present - least));
  // A pool whose maxNodes was lowered does not wait for its idle nodes to time out.
  const expiry = (node: NodeView, index: number): number =>
    index < present - settings.maxNodes ? now : node.idleSince + settings.idleTimeout;
  return {
    addNodes: seating.added.filter(({ node }) => node === undefined).length,
    claimNodes: seating.added.flatMap(({ node }) => node?.name ?? []),
    removeNodes: surplus.filter((node, index) => expiry(node, index) <= now).map(({ name }) => name),
    wakeAt: surplus.map(expiry).find((time) => time > now) ?? Infinity,
    desiredNodes: Math.min(Math.max(needed, least), settings.maxNodes),
  };
}
