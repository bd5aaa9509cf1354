import { width, type Job } from '../model/job.js';
import type { Lifetimes } from './cost/lifetimes.js';

export const POLICY_NAMES = [
  'auto',
  'edf',
  'llf',
  'agreeable',
  'equal-duration',
  'common-deadline',
  'unit',
  'general',
  'immediate',
  'medium-fit',
] as const;

export type PolicyName = (typeof POLICY_NAMES)[number];

export interface PolicyChoice {
  readonly name: PolicyName;
  readonly alpha?: number;
  /** The optimum in slots, if known: the policy then runs semi-online, without doubling. */
  readonly optimum?: number;
}

/**
 * An unfinished job as a policy sees it. The planner has already moved `deadline` forward by start-up times and the
 * margins, and by what the job may take beyond its expected `duration`, so a policy lives in the paper's model. A task
 * is one object for life, which the planner keeps up to date; an edited job ends its task and arrives as a new one.
 */
export interface Task extends Job {
  /** Order of arrival, which breaks ties. */
  readonly order: number;
  /** Expected run time left now, at least 1. */
  readonly remaining: number;
  /** The same by its declared duration, where that differs. Its latest start allows for it. */
  readonly declaredLeft?: number;
  /** Holds its slots, or was granted them and waits for a node. */
  readonly running: boolean;
  /** Keeps its slots whatever the policy says: started and not preemptible, overrunning, rescued or just resumed. */
  readonly pinned: boolean;
  /** Finished, deleted or edited. A policy drops such a task when it next decides. */
  readonly ended: boolean;
  /** When it has run long enough to be preempted. */
  readonly stoppableAt?: number;
}

/** A pool's spot nodes, which may be taken away at any time. */
export interface SpotCapacity {
  /** Of a spot node, as a share of the price on demand. */
  readonly price: number;
  readonly lifetimes: Lifetimes;
  /** When the last stock-out ended. `-Infinity` if there is one now, or none was seen. */
  readonly backSince: number;
  /** From ordering a node until it is usable. */
  readonly nodeStartup: number;
  runs(task: Task): boolean;
  /** Whether the task may be there at all. */
  admits(task: Task): boolean;
  /** The time that one stop costs a preemptible task. */
  stopCost(task: Task): number;
  /** The last start on spot from which a reclaim at the worst moment can be made good on a dependable node. */
  lastStart(task: Task): number;
  /** Takes spot nodes for the task, or orders some that are expected `by` then. It starts there once they are ready. */
  tryPlace(task: Task, by: number): 'ready' | 'ordered' | undefined;
}

/** Why a task has the nodes that it has, in a pool whose objective is cost. */
export const START_REASONS = [
  'Committed',
  'Spot',
  'NodePaidFor',
  'NothingCheaper',
  'CommittedNodesBusy',
  'SpotUnavailable',
  'NoTimeForReclaim',
  'ReclaimLikely',
  'NotForSpot',
  'NearMaxNodes',
  'StartsAtOnce',
] as const;

export type StartReason = (typeof START_REASONS)[number];

/** What a task waits for, and when it is expected to start, if need be without that. */
export interface Wait {
  readonly reason: 'WaitingForCommittedNode' | 'WaitingForSpot' | 'Levelled';
  readonly start: number;
}

/** How far the pool may grow for a task that takes the place of others. */
export interface Room {
  readonly slotLimit: number;
  /** By how much it would take the busy slots past that. A node that is idle or starting does not make up for it. */
  readonly excess: number;
  /** It starts anyway, so it stops those that make room for some of its pods, and takes the rest past the limit. */
  readonly due: boolean;
}

export interface Capacity {
  readonly slotsPerNode: number;
  /** Slots that are always there. */
  readonly minSlots: number;
  readonly maxSlots: number;
  /**
   * Whether the task fits, beside those asked about before it, without taking the pool past `slotLimit`. Free
   * slots alone do not tell: they may be spread over nodes, or on nodes that do not suit it. With
   * `sharedUntil`, it does not fit if it would join jobs that all end before then.
   */
  readonly tryPlace: (task: Task, slotLimit: number, sharedUntil?: number) => boolean;
  /** @deprecated Use `tryPlace`. */
  readonly seat: Capacity['tryPlace'];
  /** Like `tryPlace`, but only in free slots of nodes that other tasks keep running until it ends. */
  readonly tryFill?: (task: Task) => boolean;
  /**
   * Like `tryPlace`, but in the place of some of the `candidates`, which hold slots. Gives those that must stop, and
   * prefers the first. Nothing if they leave it no room.
   */
  tryPreempt?(task: Task, candidates: readonly Task[], room: Room): readonly Task[] | undefined;
  /** Set where the objective is cost, and the pool has spot nodes. A task that is placed there is left out of `run`. */
  readonly spot?: SpotCapacity;
}

export interface PolicyInput<C = Capacity> {
  readonly now: number;
  /** Tasks released since the last decision, in order. After a restart these are all live tasks. */
  readonly arrived: readonly Task[];
  /** Tasks that have become known since then, and are released later. Each arrives in its turn. */
  readonly announced: readonly Task[];
  /** Known tasks whose `remaining` and `deadline` have changed by what has been learned. */
  readonly revised?: readonly Task[];
  /** m(t) of the whole pool, in slots. */
  readonly optimum: number;
  readonly capacity: C;
}

/** The earlier name, whose capacity may lack `tryPlace`. The planner always gives a whole `PolicyInput`. */
export type Moment = PolicyInput<Omit<Capacity, 'tryPlace'> & Partial<Capacity>>;

export interface Decision {
  /** Every task that should hold slots from now on, whether or not it does already. */
  readonly run: readonly Task[];
  /** Machines open now, busy or not. */
  readonly opened: number;
  /** The most slots that its plan for the tasks that it knows takes at once, if it has such a plan. */
  readonly planned?: number;
  /** When the decision may change though no task arrives or ends; `Infinity` for never. */
  readonly wakeAt: number;
}

export interface Epoch {
  /** Which of a policy's parts doubles, such as `preemptive/loose`. */
  readonly part: string;
  /** Counted from 1 within the part. */
  readonly number: number;
  readonly start: number;
  readonly optimum: number;
  readonly machines: number;
}

/** What a policy cannot work out again from live jobs. It is stored in the pool's status, so it stays small. */
export interface PolicyMemory {
  readonly epochs: readonly Epoch[];
  readonly figures: Readonly<Record<string, number>>;
}

/** An online policy. It is asked twice at one instant only if tasks have come or gone, or there is spot capacity. */
export interface Policy {
  decide(input: Moment): Decision;
  memory(): PolicyMemory;
  /** A time before which the task will not be started though slots are free, where the policy can tell. */
  holdsUntil?(task: Task): number;
  /** The same for a full pool, in which the planner starts every other task as soon as it can. */
  holdsWhenFull?(task: Task): number;
  /** Where the policy goes by prices: why the task waits, and why it was chosen. */
  waitOf?(task: Task): Wait | undefined;
  reasonFor?(task: Task): StartReason | undefined;
}

export interface PolicySetup {
  readonly choice: PolicyChoice;
  /** How long a past peak counts towards an optimum. */
  readonly horizon: number;
  /** What the pool's policy remembered before a restart. */
  readonly memory?: PolicyMemory;
  /** Set where the objective is cost: the slots that are paid for, used or not. */
  readonly committedSlots?: number;
}

export type PolicyFactory = (setup: PolicySetup) => Policy;

export function tryPlace(capacity: Moment['capacity'], task: Task, slotLimit: number, sharedUntil?: number): boolean {
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- a caller's own capacity may have only this
  return capacity.tryPlace?.(task, slotLimit, sharedUntil) ?? capacity.seat(task, slotLimit, sharedUntil);
}

/** A caller's own capacity may know nothing of nodes. Then one slot is as good as another. */
export function tryPreempt(
  capacity: Moment['capacity'],
  task: Task,
  candidates: readonly Task[],
  room: Room,
): readonly Task[] | undefined {
  if (capacity.tryPreempt !== undefined) return capacity.tryPreempt(task, candidates, room);
  let freed = 0;
  const last = candidates.findIndex((candidate) => (freed += width(candidate)) >= width(task));
  if (last >= 0) return candidates.slice(0, last + 1);
  return room.due ? candidates : undefined;
}

export function laxity(task: Task, now: number): number {
  return task.deadline - now - task.remaining;
}

export function latestStart(task: Task): number {
  return task.deadline - task.remaining;
}

export const NO_MEMORY: PolicyMemory = { epochs: [], figures: {} };
