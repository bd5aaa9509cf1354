import type { Job } from '../model/job.js';
import type { Peak } from '../optimum/witness.js';
import type { Lifetimes } from '../policies/cost/lifetimes.js';
import type { PolicyChoice, PolicyMemory } from '../policies/policy.js';

/** Changing one of these takes a new planner. */
export interface PlannerSetup {
  readonly policy: PolicyChoice;
  readonly horizon: number;
  readonly slotsPerNode: number;
  readonly memory?: PlannerMemory;
  /** Set where the objective is cost: the nodes that are paid for, used or not. */
  readonly committedNodes?: number;
}

/** What a planner cannot work out again from the cluster. */
export interface PlannerMemory {
  readonly peaks: readonly Peak[];
  readonly policy: PolicyMemory;
}

export interface PoolSettings {
  readonly provisioning: 'OnDemand' | 'Upfront';
  readonly minNodes: number;
  readonly maxNodes: number;
  /** Every usable node is there to be filled, as those below `minNodes` are. */
  readonly useSpare?: boolean;
  /** From ordering a node until it is usable, as learned. */
  readonly nodeStartup: number;
  /** From placing a pod until it runs, as learned. */
  readonly podStartup: number;
  readonly idleTimeout: number;
  readonly safetyMargin: number;
  /** Run time that each preemption adds to a job. */
  readonly preemptionCost: number;
}

/** `duration` sets the latest start. A job whose release lies ahead is known, but may not start. */
export interface JobView extends Job {
  /** Its duration was learned, so a change in that is no edit. */
  readonly undeclared?: boolean;
  /** Within its namespace. */
  readonly family?: string;
  /** The run time that capacity is planned with. Its duration unless given. */
  readonly expected?: number;
  /** It is planned to end this much early, where it has the room. */
  readonly margin?: number;
  /**
   * `placed`: has nodes, and runs or is about to. `stopping`: its pods are going, and it waits again once they are
   * gone. `ended`: finished, deleted or no longer accepted; after a restart a job may be first seen so.
   */
  readonly state: 'waiting' | 'placed' | 'stopping' | 'ended';
  /** Run time counted before the present attempt. For an ended job, all that it ran; 0 if it never did. */
  readonly executed: number;
  /** When the present attempt's pods began to run. */
  readonly runningSince: number | undefined;
  readonly preemptions: number;
  /** A back-off: the job may not start before this. */
  readonly heldUntil: number;
  /** It is given slots at its release, whatever the policy says. Its window still counts for the optimum. */
  readonly atOnce?: boolean;
  /** The longest that its pods may take to stop. */
  readonly gracePeriod: number;
  /** In a full pool, a higher one is saved first. 0 unless given. */
  readonly priority?: number;
  /** The late jobs of one namespace cannot put off those of another. */
  readonly namespace?: string;
  /** A reclaim would cost it nothing but time, and it does not keep off spot nodes. */
  readonly mayUseSpot?: boolean;
}

/** Neither its spec nor a history gives a duration that its window holds. */
export function isGuessed({ undeclared, atOnce }: JobView): boolean {
  return undeclared === true && atOnce === true;
}

/** A pod of one of the pool's jobs. */
export interface Occupant {
  readonly job: string;
  readonly slots: number;
  /** Set once the pod is stopping: when it is gone at the latest. */
  readonly leavesBy: number | undefined;
}

/**
 * `starting`: ordered and not yet usable. `spare`: usable at once, but not counted until work is placed on it.
 * `unusable` (cordoned, not ready) and `removing` nodes take no work, but count towards `maxNodes`.
 */
export type NodePhase = 'starting' | 'ready' | 'spare' | 'unusable' | 'removing';

export interface NodeView {
  readonly name: string;
  readonly state: NodePhase;
  /** Set on a `starting` node that only some jobs wait for. One that fits it as it is starts at once. */
  readonly takesJobs?: boolean;
  readonly orderedAt: number;
  readonly occupants: readonly Occupant[];
  /** The sum of the occupants' slots. */
  readonly usedSlots: number;
  /** Set if other people's pods are there: the slots in which they leave no job of the pool room. */
  readonly foreignSlots?: number;
  /** Since when it has been ready and without occupants. */
  readonly idleSince: number;
  /** False while it holds someone else's pod or a result that is not yet recorded, or a waiting job needs this very node. */
  readonly removable: boolean;
  /** How much it is wanted by waiting jobs that cannot run just anywhere. Of like nodes, the least wanted is used first. */
  readonly demand?: number;
  /** It may be taken away at any time. */
  readonly spot?: boolean;
}

/** What is known of the spot nodes that a pool can have. */
export interface SpotSupply {
  /** Of a spot node, as a share of the price on demand. */
  readonly price: number;
  readonly maxNodes: number;
  readonly lifetimes: Lifetimes;
  /** The last order failed or is overdue, or a node was reclaimed since. No order is counted on until one comes. */
  readonly stockOut: boolean;
  /** When the last stock-out ended, if one has. */
  readonly backSince?: number;
  readonly canOrder: boolean;
  /** No job waits for an order that is older than this. */
  readonly overdueAfter: number;
  /** None may be ordered for a job that needs several. */
  readonly gangsPaused?: boolean;
  /** Dependable nodes are failing to come, so any job that finds none takes spot, safe or not. */
  readonly lastResort?: boolean;
}

export interface Snapshot {
  readonly settings: PoolSettings;
  /** The jobs that are new or different since the last plan, so that a pass costs nothing for the rest. */
  readonly changedJobs: readonly JobView[];
  readonly nodes: readonly NodeView[];
  /** False when no node can be ordered: the provider has only fixed nodes, or is backing off. */
  readonly canOrder: boolean;
  /** Absent unless jobs are to use spot nodes. */
  readonly spot?: SpotSupply;
  /**
   * Whether one pod of the job passes the node's taints, affinity, ports and real resources, beside the pods that
   * stay there and one pod of each job in `joining`. With `now`, stopping pods count too. Slots are not checked.
   */
  readonly fits: (job: string, node: string, joining: readonly string[], now: boolean) => boolean;
  /** The same, were these jobs stopped and their pods gone. Where it is absent, `suits` is asked. */
  readonly fitsWithout?: (stopped: readonly string[]) => Snapshot['fits'];
  /** Whether one pod of the job could have the node, were no other job on it. Absent if any job could have any. */
  readonly suits?: (job: string, node: string) => boolean;
  /** Whether the job's pod affinity asks for pods like the other's, so that stopping those may take its place away. */
  readonly needsBeside?: (job: string, other: string) => boolean;
  /**
   * Begins a new trial of what `fits` cannot judge: constraints between nodes, and nodes that have yet to come. The
   * pods of the `stopped` jobs are taken to be gone.
   */
  readonly reservations?: (stopped?: readonly string[]) => PlanReservations;
}

/** `later`: once stopping pods are gone and the node has settled. */
export type When = 'now' | 'later';

/** The pods that one trial has put on nodes. Each is judged beside all before it, on whatever node. */
export interface PlanReservations {
  /** Whether free slots may be of no use to the job. */
  constrains(job: string): boolean;
  /** Whether the node of its first pod may limit those of the others. */
  ties(job: string): boolean;
  /** `node` is one of the snapshot's, or one that `addNode` has named. */
  allows(job: string, node: string, when: When): boolean;
  /** A node to order that the job is allowed on, and its zone if that matters. */
  addNode(job: string | undefined): { readonly name: string; readonly zone: string | undefined } | undefined;
  /** Takes the job's pods to be gone, or to be there again. */
  setStopped?(job: string, stopped: boolean): void;
  reserve(job: string, node: string): void;
  /** Keeps the pods reserved since the last commit. `later` is set if they do not start at once. */
  commit(later: boolean): void;
  rollBack(): void;
}
