import type { JobView } from '../../planner/snapshot.js';
import type { PoolState } from './state.js';

/** A great batch, or the backlog after a restart, would make one pass so long that the lease ran out. */
const NEW_JOBS_A_PASS = 2_000;

/** The latest view of each changed job, for this pass or a `later` one. Only new waiting jobs are put off. */
export function intakeOf({ changedJobs, planner }: PoolState): Record<'taken' | 'later', JobView[]> {
  const views = [...new Map(changedJobs.map((view) => [view.id, view])).values()];
  if (views.length <= NEW_JOBS_A_PASS) return { taken: views, later: [] };
  const latestStart = ({ atOnce, release, deadline, duration }: JobView): number =>
    atOnce ? release : deadline - duration;
  const later = views
    .filter(({ id, state }) => state === 'waiting' && !planner.knows(id))
    .sort((a, b) => latestStart(a) - latestStart(b))
    .slice(NEW_JOBS_A_PASS);
  const putOff = new Set(later);
  return { taken: views.filter((view) => !putOff.has(view)), later };
}
