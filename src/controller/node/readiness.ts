import { awaitsDriver } from '../../placement/awaited.js';
import type { NodeOffer, PodNeeds } from '../../placement/needs.js';
import { firstUntolerated, isTransientTaint } from '../../placement/taints.js';
import type { NodePhase, NodeView } from '../../planner/snapshot.js';
import type { NodeRecord } from '../../ports/records.js';
import { isUnclaimed, type JobInfo } from '../values/info.js';
import { fallsShortOf, missingDevice } from '../values/node-template.js';
import { asDependable, isReclaimed } from '../values/spot.js';
import type { NodeInput, NodeState } from './state.js';

/** The first node of an unknown size is given this long for its DaemonSets to arrive and be counted. */
const SETTLING_SECONDS = 3;
/** This taint trails the cordon, in both directions, so the cordon itself is looked at. */
const CORDON = 'node.kubernetes.io/unschedulable';

export type Readiness = Pick<NodeView, 'takesJobs'> & { readonly phase: NodePhase; readonly until?: number };

export function isHealthy(node: NodeRecord | undefined): node is NodeRecord {
  if (node === undefined || !node.ready || node.deleting) return false;
  return !node.taints.some(
    (taint) => isTransientTaint(taint) && taint.effect !== 'PreferNoSchedule' && taint.key !== CORDON,
  );
}

export function isUsable({ node, machine }: NodeState): boolean {
  return isHealthy(node) && !node.cordoned && machine.state !== 'launching';
}

/** What the planner may do with the node. `until` is set if that changes by the passing of time alone. */
export function readinessOf(state: NodeState, input: NodeInput, now: number): Readiness {
  const { node, machine } = state;
  const usable = isUsable(state);
  if (isGoing(state)) return { phase: 'removing' };
  if (isUnclaimed(machine) && !state.wanted) return { phase: usable && state.claimable ? 'spare' : 'unusable' };
  // A fixed node is as it is: nothing more is waited for.
  if (state.wasReady || input.pool.fixed) return { phase: usable ? 'ready' : 'unusable' };
  if (node !== undefined && usable) return startupOf(state, node, input, now);
  return { phase: state.initialized || (node?.cordoned && node.ready) ? 'unusable' : 'starting' };
}

function isGoing({ removal, machine, node }: NodeState): boolean {
  return (
    removal !== undefined || machine.state === 'deleting' || machine.state === 'failed' || isReclaimed(machine, node)
  );
}

/** A Ready node may yet be waiting for its DaemonSets, for a device, or for a taint to go. */
function startupOf(state: NodeState, node: NodeRecord, input: NodeInput, now: number): Readiness {
  const { allocatable, declared, learned } = input.pool.template;
  const inherited = state.inheritedAt !== undefined;
  const settledAt = allocatable || inherited ? -Infinity : (state.healthySince ?? now) + SETTLING_SECONDS;
  if (now < settledAt) return { phase: 'starting', until: settledAt };
  const until = state.machine.orderedAt + input.pool.startupTimeout;
  if (now >= until) return { phase: 'ready' };
  const like = state.machine.spot ? asDependable(node, input.pool.pool.spec) : node;
  if (missingDevice(node, declared) ?? (learned ? fallsShortOf(learned, like) : lacksWhatJobsNeed(input, like)))
    return { phase: 'starting', takesJobs: true, until };
  // After a restart it takes a moment to know what the jobs need.
  const unknown = inherited && !learned && [...input.poolJobs.values()].some(({ undecided }) => undecided);
  return unknown ? { phase: 'starting', takesJobs: true, until: now + 1 } : { phase: 'ready' };
}

/** A pool's first nodes are judged by the waiting jobs. A taint that one of them tolerates is taken to last. */
function lacksWhatJobsNeed({ waitingNeeds, pool }: NodeInput, node: NodeOffer): boolean {
  let tolerated: boolean | undefined;
  for (const needs of waitingNeeds()) {
    if (missingDevice(node, needs.requests) !== undefined || awaitsDriver(needs, node, pool.cluster)) return true;
    if (!tolerated) tolerated = firstUntolerated(node.taints, needs.tolerations) === undefined;
  }
  return tolerated === false;
}

/** What the waiting jobs need, once for all that `lacksWhatJobsNeed` cannot tell apart. */
export function distinctNeeds(jobs: Iterable<JobInfo>): PodNeeds[] {
  const distinct = new Map<string, PodNeeds>();
  for (const { needs, view } of jobs) {
    if (needs === undefined || view?.state !== 'waiting') continue;
    const { namespace, requests, tolerations, volumeClaims, resourceClaims } = needs;
    distinct.set(JSON.stringify([namespace, requests, tolerations, volumeClaims, resourceClaims]), needs);
  }
  return [...distinct.values()];
}
