import { shortage, wrongNode } from '../../placement/fit.js';
import type { Footprint, NodeOffer, Resources } from '../../placement/needs.js';
import type { NodeView } from '../../planner/snapshot.js';
import type { JobInfo, NodeInfo, OpenPool, PoolJobs } from '../values/info.js';

/** What other people's pods leave of a pool's nodes. */

/** A pool with no job is judged by one that asks for this share of a slot. */
const SMALL_JOB = 1 / 10;

/** The nodes' views. A slot is lost only if even the smallest of the pool's jobs has no room in it. */
export function withForeignSlots(nodes: readonly NodeInfo[], pool: OpenPool, jobs: PoolJobs): NodeView[] {
  const { slotsPerNode } = pool.pool.spec;
  let smallest: Resources | undefined;
  return nodes.map(({ view, offer, occupancy: { foreign } }) => {
    if (foreign.length === 0 || offer === undefined) return view;
    smallest ??= smallestSlot(jobs) ?? scaled(offer.allocatable, SMALL_JOB / slotsPerNode);
    const foreignSlots = Math.max(0, slotsPerNode - timesThatFit(smallest, offer, foreign));
    return { ...view, foreignSlots };
  });
}

/** A pool that orders its nodes can replace one of the wrong kind, but not one that someone else's pod keeps. */
export function suits(job: JobInfo | undefined, node: NodeInfo | undefined, { fixed }: OpenPool): boolean {
  const { offer, occupancy } = node ?? {};
  const foreign = occupancy?.foreign ?? [];
  if (job?.needs === undefined || offer === undefined || !(fixed || foreign.length > 0)) return true;
  return (wrongNode(job.needs, offer) ?? shortage(job.needs.requests, offer, foreign)) === undefined;
}

/** The least of each resource that any job asks for one slot. */
function smallestSlot({ byUid }: PoolJobs): Resources | undefined {
  let least: Record<string, number> | undefined;
  for (const { needs, view } of byUid.values()) {
    if (needs === undefined || view === undefined || view.state === 'ended') continue;
    least ??= scaled(needs.requests, 1 / view.slots);
    for (const name in least) least[name] = Math.min(least[name] ?? 0, (needs.requests[name] ?? 0) / view.slots);
  }
  return least;
}

function scaled(resources: Resources, factor: number): Record<string, number> {
  return Object.fromEntries(Object.entries(resources).map(([name, amount]) => [name, amount * factor]));
}

function timesThatFit(requests: Resources, { allocatable }: NodeOffer, beside: readonly Footprint[]): number {
  let times = Infinity;
  for (const [name, wanted] of Object.entries(requests)) {
    const taken = beside.reduce((total, pod) => total + (pod.requests[name] ?? 0), 0);
    if (wanted > 0 && taken > 0) times = Math.min(times, Math.max(0, (allocatable[name] ?? 0) - taken) / wanted);
  }
  return Math.floor(times + 1e-9);
}
