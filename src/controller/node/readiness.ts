import type { NodeOffer, Resources } from '../../placement/needs.js';
import { firstUntolerated, isTransientTaint } from '../../placement/taints.js';
import type { NodePhase } from '../../planner/snapshot.js';
import type { NodeRecord } from '../../ports/records.js';
import { isUnclaimed, type JobInfo } from '../values/info.js';
import type { NodeTemplate } from '../values/node-template.js';
import type { NodeInput, NodeState } from './state.js';

/** The first node of an unknown size is given this long for its DaemonSets to arrive and be counted. */
const SETTLING_SECONDS = 3;
/** This taint trails the cordon, in both directions, so the cordon itself is looked at. */
const CORDON = 'node.kubernetes.io/unschedulable';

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
export function readinessOf(state: NodeState, input: NodeInput, now: number): { phase: NodePhase; until?: number } {
  const { node, machine } = state;
  const usable = isUsable(state);
  if (isGoing(state)) return { phase: 'removing' };
  if (isUnclaimed(machine) && !state.wanted) return { phase: usable && state.claimable ? 'spare' : 'unusable' };
  // A fixed node is as it is: nothing more is waited for.
  if (state.initialized || input.pool.fixed) return { phase: usable ? 'ready' : 'unusable' };
  if (node === undefined || !usable) return { phase: node?.cordoned && node.ready ? 'unusable' : 'starting' };
  const until = readyAt(state, node, input);
  return { phase: now < until ? 'starting' : 'ready', until };
}

function isGoing({ removal, machine }: NodeState): boolean {
  return removal !== undefined || machine.state === 'deleting' || machine.state === 'failed';
}

function readyAt(state: NodeState, node: NodeRecord, { pool, poolJobs }: NodeInput): number {
  if (state.occupancy.occupants.length > 0) return -Infinity;
  if (fallsShortOf(pool.template, node) || (!pool.template.learned && lacksWhatJobsNeed(poolJobs.values(), node)))
    return state.machine.orderedAt + pool.startupTimeout;
  const settles = pool.template.allocatable === undefined && state.inheritedAt === undefined;
  return settles ? (state.healthySince ?? Infinity) + SETTLING_SECONDS : -Infinity;
}

/** Whether a new node still lacks a device that the pool's nodes have, or bears a taint that they lose. */
function fallsShortOf({ allocatable, learned }: NodeTemplate, node: NodeRecord): boolean {
  const isUsual = (key: string): boolean => learned?.taints.some((taint) => taint.key === key) ?? true;
  const extraTaint = node.taints.some(({ key, effect }) => effect !== 'PreferNoSchedule' && !isUsual(key));
  return extraTaint || missingDevice(node, allocatable) !== undefined;
}

/** The same for a pool's first nodes, by what the waiting jobs ask for. Each node asks, so nothing is copied. */
function lacksWhatJobsNeed(jobs: Iterable<JobInfo>, node: NodeRecord): boolean {
  let tolerated: boolean | undefined;
  for (const { needs, view } of jobs) {
    if (needs === undefined || view?.state !== 'waiting') continue;
    if (missingDevice(node, needs.requests) !== undefined) return true;
    if (!tolerated) tolerated = firstUntolerated(node.taints, needs.tolerations) === undefined;
  }
  return tolerated === false;
}

/** A plugin advertises an extended resource some time after the node is Ready. */
export function missingDevice({ allocatable }: NodeOffer, wanted: Resources = {}): string | undefined {
  return Object.keys(wanted).find((name) => name.includes('/') && (wanted[name] ?? 0) > 0 && !allocatable[name]);
}
