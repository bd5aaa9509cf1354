import { isGuessed } from '../snapshot.js';
import type { TaskState } from '../task-store.js';
import type { Entry } from './entry.js';
import type { Fit } from './timetable.js';

/** The order in which tasks are booked. */
export interface Order {
  /** A task's place is its deadline less this share of its run time: 0 is by deadline, and 1 by latest start. */
  readonly lead: number;
  /** These go before the others, those with the highest number first. */
  readonly ahead: ReadonlyMap<TaskState, number>;
  /** These are treated as late, so that others are not. */
  readonly givenUp: ReadonlySet<TaskState>;
  /** Nothing is preempted for these. */
  readonly patient: ReadonlySet<TaskState>;
  /** What this order has booked before. By their starts, and on their nodes, the same come about again. */
  readonly booked?: ReadonlyMap<TaskState, readonly Fit[]>;
}

/** An entry with its place in the order. */
export interface Ranked {
  readonly entry: Entry;
  readonly rank: number;
  readonly key: number;
}

/** A priority is a 32-bit number, so a task that is ahead by one ranks between the first two. */
export const RANKS = { first: -(2 ** 33), usual: 2 ** 32, late: 2 ** 33, blocked: 2 ** 34 };

const NONE: ReadonlySet<TaskState> = new Set();

/** By deadline is best on one node. On many, some job is always about to end, and what counts is to start in time. */
export function usualOrder(nodes: number): Order {
  return { lead: 1 - 1 / Math.max(1, nodes), ahead: new Map(), givenUp: NONE, patient: NONE };
}

export function withoutEnded({ lead, ahead, givenUp, patient, booked }: Order): Order {
  const live = (tasks: ReadonlySet<TaskState>): Set<TaskState> => new Set([...tasks].filter(({ ended }) => !ended));
  return {
    lead,
    ahead: new Map([...ahead].filter(([{ ended }]) => !ended)),
    givenUp: live(givenUp),
    patient: live(patient),
    booked,
  };
}

/** A late task goes last until its turn has come, and then first. */
export function ranked(entry: Entry, order: Order, now: number): Ranked {
  const { task, late, latest, length } = entry;
  const { lead, ahead } = order;
  const before = bookedBefore(entry, order);
  if (before !== undefined) return { entry, rank: RANKS.usual, key: before.start };
  // One that is late only by a guess may well make it, so it keeps its place. It still gives way to any that needs it.
  const mayMakeIt = isGuessed(task.view) && now < task.view.deadline;
  if (late && mayMakeIt) return { entry, rank: RANKS.usual, key: task.latestFeasibleStart };
  if (late) return { entry, rank: latest <= now ? RANKS.first : RANKS.late, key: latest };
  return { entry, rank: -(ahead.get(task) ?? -RANKS.usual), key: latest + (1 - lead) * length };
}

export function bookedBefore({ task, from }: Entry, { booked }: Order): Fit | undefined {
  const runs = booked?.get(task);
  return runs?.find(({ start }) => start >= from) ?? runs?.at(-1);
}

export function byRank(a: Ranked, b: Ranked): number {
  return a.rank - b.rank || a.key - b.key || a.entry.task.order - b.entry.task.order;
}
