import { hasConstraints, selectsNodes } from '../../placement/constraints.js';
import type { NodeView } from '../../planner/snapshot.js';
import type { PoolInput, PoolState } from './state.js';

/** Each is tried on every node, so only this many waiting jobs have a say in which nodes the others use. */
const MOST_JOBS = 64;

/** The nodes' views, with what the waiting jobs that cannot run just anywhere need of them. */
export function withDemand(views: readonly NodeView[], state: PoolState, { jobs }: PoolInput): readonly NodeView[] {
  const { feasibility, fixed, cluster } = state;
  if (!feasibility.askedCluster && !feasibility.limitsSomeJob) return views;
  const waiting = [...jobs.byUid.values()].flatMap(({ needs, spec, view }) =>
    needs && (view?.state === 'waiting' || view?.state === 'stopping') ? { needs, spec } : [],
  );
  // A node that is let go takes its local volumes with it.
  const kept = new Set(
    fixed ? [] : waiting.flatMap(({ needs, spec }) => feasibility.verdictOn(needs, spec.parallelism).nodes ?? []),
  );
  const demand = new Map<string, number>();
  const limited = waiting.filter(({ needs }) => selectsNodes(needs) || hasConstraints(needs, cluster));
  for (const { needs } of limited.slice(0, MOST_JOBS)) {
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
