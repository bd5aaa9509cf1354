import type { Footprint } from '../../placement/needs.js';
import type { Occupant } from '../../planner/snapshot.js';
import type { PodRecord } from '../../ports/records.js';
import type { Inventory } from '../inventory.js';
import { LINGER_SECONDS, OVERDUE_SECONDS } from '../jobs/pod-work.js';
import type { TrackedJob } from '../jobs/tracked-job.js';
import type { Shape } from './shape.js';

export interface Occupancy {
  readonly occupants: readonly Occupant[];
  /** What takes room on the node: all of it, and what is not on its way out. */
  readonly present: readonly Footprint[];
  readonly staying: readonly Footprint[];
  /** An attempt is there whose end is not yet stored. */
  readonly claimed: boolean;
  /** Someone else's pod is there. */
  readonly shared: boolean;
  /** When a stopping pod turns overdue. */
  readonly changesAt: number;
}

export const VACANT: Occupancy = {
  occupants: [],
  present: [],
  staying: [],
  claimed: false,
  shared: false,
  changesAt: Infinity,
};

/** Who is on a node, counting the pods that are planned for it and not yet made. */
export function occupancyOf(node: string, inventory: Inventory, shape: Shape, now: number): Occupancy {
  const [occupants, present, staying]: [Occupant[], Footprint[], Footprint[]] = [[], [], []];
  const claims = inventory.claims.get(node);
  let shared = false;
  let changesAt = Infinity;

  for (const pod of inventory.podsOnNode.get(node)) {
    const promised = leavesBy(pod, pod.owner && inventory.jobs.get(pod.owner.job));
    const leaving = promised !== undefined && now <= promised + OVERDUE_SECONDS;
    if (leaving) changesAt = Math.min(changesAt, promised + OVERDUE_SECONDS + 1);
    else staying.push(pod);
    present.push(pod);
    if (pod.owner === undefined) shared ||= !pod.daemon;
    else
      occupants.push({
        job: pod.owner.job,
        slots: shape.slotsOf(pod.requests),
        leavesBy: leaving ? promised : undefined,
      });
  }
  for (const job of claims) {
    for (const needs of unmadePods(job, node)) {
      occupants.push({ job: job.uid, slots: shape.slotsOf(needs.requests), leavesBy: undefined });
      present.push(needs);
      staying.push(needs);
    }
  }
  return { occupants, present, staying, claimed: claims.size > 0, shared, changesAt };
}

function leavesBy({ stopping, outcome, owner }: PodRecord, job: TrackedJob | undefined): number | undefined {
  if (stopping !== undefined) return stopping.until;
  if (job?.spec === undefined || owner === undefined) return undefined;
  if (outcome?.at !== undefined) return outcome.at + LINGER_SECONDS;
  const ended = job.finished || owner.attempt <= job.status.endedAttempts;
  return ended && job.endedAt !== undefined ? job.endedAt + job.spec.gracePeriod : undefined;
}

function unmadePods({ intent, needs, pods }: TrackedJob, node: string): Footprint[] {
  if (intent === undefined || needs === undefined) return [];
  const made = new Set(pods.of(intent.number).map(({ index }) => index));
  return intent.nodes.flatMap((planned, index) => (planned === node && !made.has(index) ? [needs] : []));
}
