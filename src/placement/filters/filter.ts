import { ALL, type ClusterView, type Resident } from '../cluster-state.js';
import { wrongNode } from '../fit.js';
import type { NodeOffer, PodNeeds, Requirement } from '../needs.js';

/** Why a pod cannot go on a node. `DoesNotFit` lasts. The others pass as claims and other pods come and go. */
export interface Conflict {
  readonly reason: 'DoesNotFit' | 'ClaimNotReady' | 'Unschedulable';
  /** In words for the pod's owner. */
  readonly cause: string;
}

/** One of the scheduler's filters, prepared for one pod. */
export interface Filter {
  /** What it reads of a node's labels, which tells the zones that are worth asking for. */
  readonly reads: readonly Requirement[];
  readonly check: (node: NodeOffer) => Conflict | undefined;
}

/** A pod that a plan has put on a node. */
export interface Assumed extends Resident {
  /** It does not start at once. */
  readonly later?: boolean;
}

/** The cluster as a plan would leave it. */
export interface Surroundings {
  readonly cluster: ClusterView;
  readonly assumed: readonly Assumed[];
  /** These take the place of any Node of the same name. */
  readonly expectedNodes: ReadonlyMap<string, NodeOffer>;
  /** Whether one of the cluster's pods is taken to be gone. */
  readonly ignores: (pod: Resident) => boolean;
  /** The pod in question starts at once, so a later one may keep it off a node but never lets it on. */
  readonly atOnce: boolean;
}

export function doesNotFit(cause: string): Conflict {
  return { reason: 'DoesNotFit', cause };
}

export function claimNotReady(cause: string): Conflict {
  return { reason: 'ClaimNotReady', cause };
}

export function unschedulable(cause: string): Conflict {
  return { reason: 'Unschedulable', cause };
}

/** A filter that no node passes. */
export function refuseAll(conflict: Conflict): Filter {
  return { reads: [], check: () => conflict };
}

export function nodeOf({ node = '' }: Resident, { cluster, expectedNodes }: Surroundings): NodeOffer | undefined {
  return expectedNodes.get(node) ?? cluster.nodes.get(node);
}

/** Those of `known`, which the cluster has, that are not ignored, and the assumed pods that are `wanted`. */
export function residents(
  known: Iterable<Resident>,
  wanted: (pod: Resident) => boolean,
  { assumed, ignores }: Surroundings,
): Assumed[] {
  const found = assumed.filter(wanted);
  for (const pod of known) if (wanted(pod) && !ignores(pod)) found.push(pod);
  return found;
}

export function podsOn({ name }: NodeOffer, around: Surroundings): Resident[] {
  return residents(around.cluster.pods.by('node', name), ({ node }) => node === name, around);
}

/** The pods whose claims the scheduler has yet to serve, in the order in which it will. */
export function unboundPods({ cluster, assumed, ignores }: Surroundings): Resident[] {
  return [...[...cluster.pods.by('unbound', ALL)].filter((pod) => !ignores(pod)), ...assumed];
}

/** Whether a DaemonSet is sure to put a pod on a node that does not show all of its pods yet. */
export function willRunOn(daemon: PodNeeds, node: NodeOffer): boolean {
  return node.expected === true && !node.unknown && wrongNode(daemon, node) === undefined;
}
