import { hasConstraints, selectsNodes } from '../../placement/constraints.js';
import type { NodeView } from '../../planner/snapshot.js';
import type { PoolInput, PoolState } from './state.js';

/** Each is tried on every node, so only this many waiting jobs have a say in which nodes the others use. */
const MOST_JOBS = 64;

/** The nodes' views, with what the waiting jobs that cannot run just anywhere need of them. */
export function withDemand(views: readonly NodeView[], state: PoolState, { jobs }: PoolInput): readonly NodeView[] {
  const { feasibility, fixed, cluster } = state;
  if (!feasibility.askedOffers && !feasibility.askedCluster) return views;
  const demand = new Map<string, number>();
  const kept = new Set<string>();
  let heard = 0;
  for (const { needs, spec, view } of jobs.byUid.values()) {
    if (needs === undefined || (view?.state !== 'waiting' && view?.state !== 'stopping')) continue;
    // A node that is let go takes its local volumes with it.
    if (!fixed) for (const name of feasibility.verdictOn(needs, spec.parallelism).nodes ?? []) kept.add(name);
    if (heard >= MOST_JOBS || !(selectsNodes(needs) || hasConstraints(needs, cluster))) continue;
    heard++;
    const choices = feasibility.choicesOf(needs);
    for (const name of choices) demand.set(name, (demand.get(name) ?? 0) + 1 / choices.length);
  }
  return views.map((view) => {
    const { name, removable } = view;
    return demand.has(name) || kept.has(name)
      ? { ...view, demand: demand.get(name), removable: removable && !kept.has(name) }
      : view;
  });
}
