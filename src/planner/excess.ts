import type { Pass } from './pass.js';
import type { NodeView } from './snapshot.js';

const NONE: ReadonlySet<NodeView> = new Set();

/** The nodes beyond a lowered `maxNodes`. They take no more work, so these are the ones that will be empty soonest. */
export function excessNodes({ snapshot: { nodes, settings }, tasks }: Pass): ReadonlySet<NodeView> {
  if (nodes.length <= settings.maxNodes) return NONE;
  const present = nodes.filter(({ state }) => state === 'ready' || state === 'starting');
  if (present.length <= settings.maxNodes) return NONE;

  const remainingOf = (job: string): number => tasks.get(job)?.remaining ?? 0;
  const rank = ({ state, occupants, removable }: NodeView): number => {
    if (state === 'starting' && occupants.length === 0) return -3;
    if (occupants.length === 0) return removable ? -2 : -1;
    return Math.max(...occupants.map(({ job, leavesBy }) => (leavesBy === undefined ? remainingOf(job) : 0)));
  };
  return new Set(present.sort((a, b) => rank(a) - rank(b)).slice(0, present.length - settings.maxNodes));
}
