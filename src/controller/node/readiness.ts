import type { NodeOffer, Resources } from '../../placement/needs.js';
import { firstUntolerated, isTransientTaint } from '../../placement/taints.js';
import type { NodePhase, NodeView } from '../../planner/snapshot.js';
import type { NodeRecord } from '../../ports/records.js';
import { isUnclaimed } from '../values/info.js';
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
  if (state.initialized || input.pool.fixed) return { phase: usable ? 'ready' : 'unusable' };
  if (node === undefined || !usable) return { phase: node?.cordoned && node.ready ? 'unusable' : 'starting' };
  return stillStarting(state, node, input, now) ?? { phase: 'ready' };
}

function isGoing({ removal, machine }: NodeState): boolean {
  return removal !== undefined || machine.state === 'deleting' || machine.state === 'failed';
}

/** A Ready node may yet be waiting for its DaemonSets, for a device, or for a taint to go. */
function stillStarting(state: NodeState, node: NodeRecord, input: NodeInput, now: number): Readiness | undefined {
  if (state.occupancy.occupants.length > 0) return undefined;
  const { allocatable, declared, learned } = input.pool.template;
  const settles = allocatable === undefined && state.inheritedAt === undefined;
  const settledAt = settles ? (state.healthySince ?? now) + SETTLING_SECONDS : -Infinity;
  if (now < settledAt) return { phase: 'starting', until: settledAt };
  const until = state.machine.orderedAt + input.pool.startupTimeout;
  if (now >= until) return undefined;
  if (missingDevice(node, declared) ?? (learned && fallsShortOf(learned, node))) return { phase: 'starting', until };
  return !learned && lacksWhatJobsNeed(input, node) ? { phase: 'starting', until, takesJobs: true } : undefined;
}

/** Whether the pool's next node is likely to be as this one is now. */
export function isTypical(state: NodeState, offer: NodeOffer, input: NodeInput, now: number): boolean {
  const { template, fixed, startupTimeout } = input.pool;
  if (fixed) return isUsable(state);
  if (missingDevice(offer, template.declared) !== undefined) return false;
  const young = now < state.machine.orderedAt + startupTimeout;
  if (template.learned === undefined) return !(young && lacksWhatJobsNeed(input, offer));
  // The template may be of a half-started node. Any other edit of a node says nothing of the next one.
  return state.offer === undefined || (young && fallsShortOf(offer, template.learned));
}

/** Whether the node lacks a device that the other has, or bears a taint that the other has lost. */
function fallsShortOf(other: NodeOffer, node: NodeOffer): boolean {
  const isUsual = (key: string): boolean => other.taints.some((taint) => taint.key === key);
  const extraTaint = node.taints.some(({ key, effect }) => effect !== 'PreferNoSchedule' && !isUsual(key));
  return extraTaint || missingDevice(node, other.allocatable) !== undefined;
}

/** The same until the pool has a template, by what the waiting jobs ask for. */
function lacksWhatJobsNeed({ poolJobs }: NodeInput, node: NodeOffer): boolean {
  for (const { needs, view } of poolJobs.values()) {
    if (needs === undefined || view?.state !== 'waiting') continue;
    if (missingDevice(node, needs.requests) ?? firstUntolerated(node.taints, needs.tolerations)) return true;
  }
  return false;
}

/** A plugin advertises an extended resource some time after the node is Ready. */
export function missingDevice({ allocatable }: NodeOffer, wanted: Resources = {}): string | undefined {
  return Object.keys(wanted).find((name) => name.includes('/') && (wanted[name] ?? 0) > 0 && !allocatable[name]);
}
