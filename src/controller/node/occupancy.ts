import type { Resident } from '../../placement/cluster-state.js';
import type { Footprint, NodeOffer } from '../../placement/needs.js';
import { addResources, subtractResources } from '../../placement/resources.js';
import { isTransientTaint } from '../../placement/taints.js';
import type { Occupant } from '../../planner/snapshot.js';
import type { PodRecord } from '../../ports/records.js';
import { goneBy, slotsOf, unmadePods, type Occupancy } from '../values/info.js';
import { OVERDUE_SECONDS } from '../values/job-pods.js';
import type { NodeInput } from './state.js';

/** Who is on a node, counting the pods that are assumed to be there and are not yet made. */
export function occupancyOf(input: NodeInput, now: number): Occupancy {
  const [occupants, present, staying]: [Occupant[], Resident[], Resident[]] = [[], [], []];
  const add = (pod: Resident, job: string | undefined, leavesBy?: number): void => {
    present.push(pod);
    if (leavesBy === undefined) staying.push(pod);
    if (job !== undefined) occupants.push({ job, slots: slotsOf(pod, input.pool), leavesBy });
  };
  const foreign: Footprint[] = [];
  let shared = false;
  let changesAt = Infinity;
  for (const pod of input.pods) {
    const due = goneBy(pod, input.jobs, now);
    const leaving = due !== undefined;
    if (leaving) changesAt = Math.min(changesAt, due + OVERDUE_SECONDS + 1);
    const isForeign = pod.owner === undefined && !pod.daemon;
    shared ||= isForeign;
    if (isForeign && !leaving) foreign.push(pod);
    add(pod, pod.owner?.job, due);
  }
  for (const job of input.attempts)
    for (const pod of unmadePods(job, input.pods)) if (pod.node === input.machine.node) add(pod, job.uid);
  return { occupants, present, staying, foreign, shared, changesAt };
}

/** What a node has for jobs once its DaemonSets are there, leaving out what is only so for the moment. */
export function offerOf(node: NodeOffer, pods: Iterable<PodRecord>): NodeOffer {
  const { name, labels, allocatable, servedByClaims, devices, attachLimits, storage, features } = node;
  const taints = node.taints.filter((taint) => !isTransientTaint(taint));
  const daemons = [...pods].flatMap(({ daemon, requests }) => (daemon ? [requests] : []));
  const free = subtractResources(allocatable, daemons.reduce(addResources, {}));
  return { name, labels, taints, allocatable: free, servedByClaims, devices, attachLimits, storage, features };
}
