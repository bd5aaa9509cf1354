import type { Placer } from './placer.js';
import type { Plan } from './plan.js';
import type { NodeView, Snapshot } from './snapshot.js';
import type { TaskState } from './task-store.js';

export interface Sizing {
  readonly actions: Pick<Plan, 'addNodes' | 'zones' | 'claimNodes' | 'removeNodes'>;
  readonly wakeAt: number;
  readonly desiredNodes: number;
}

/** `least` nodes are kept whether or not they are needed. Any that are missing are ordered to suit `next`. */
type Floor = Readonly<{ least: number; next: TaskState | undefined }>;

/** Which nodes to add and remove, once the tasks are placed. */
export function sizePool({ nodes, settings }: Snapshot, placer: Placer, floor: Floor, now: number): Sizing {
  let present = placer.added.length;
  let needed = present;
  // A busy spot node is none of those that are always there.
  const least = floor.least && floor.least + nodes.filter(({ spot, state }) => spot && state === 'ready').length;
  const idle: NodeView[] = [];
  for (const node of nodes) {
    if (node.state !== 'ready' && node.state !== 'starting') continue;
    present++;
    if (node.occupants.length > 0 || placer.taken.has(node.name)) needed++;
    else if (node.state === 'ready' && node.removable) idle.push(node);
  }
  while (present < least && (placer.addNode(floor.next) ?? placer.addNode(undefined)) !== undefined) present++;

  // A node beyond a lowered maxNodes does not wait to time out.
  const expiry = (node: NodeView): number => (placer.excess.has(node) ? 0 : node.idleSince + settings.idleTimeout);
  const surplus = idle.sort((a, b) => expiry(a) - expiry(b)).slice(0, Math.max(0, present - least));
  const removed = [
    ...surplus.filter((node) => expiry(node) <= now),
    ...idle.filter((node) => placer.inTheWay.has(node)),
  ];
  const zones = placer.added.flatMap(({ zone }) => zone ?? []);
  return {
    actions: {
      addNodes: placer.added.filter(({ node }) => node === undefined).length,
      ...(zones.length > 0 && { zones }),
      claimNodes: placer.added.flatMap(({ node }) => node?.name ?? []),
      removeNodes: [...new Set(removed)].map(({ name }) => name),
    },
    wakeAt: surplus.map(expiry).find((time) => time > now) ?? Infinity,
    desiredNodes: Math.min(Math.max(needed, least), settings.maxNodes),
  };
}
