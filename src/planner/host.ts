import type { Pass } from './pass.js';
import type { NodeView } from './snapshot.js';
import type { TaskState } from './task-store.js';

/** A job that would keep a node from emptying is so many times worse a match than one that ends as much too early. */
const OUTLAST_PENALTY = 4;

/** The free slots of one node, from some time on. */
export interface Host {
  /** Absent for a node that has yet to be ordered. */
  readonly node: NodeView | undefined;
  /** As the reservations know it. */
  readonly name: string;
  /** Where it must be ordered, if that matters. */
  readonly zone?: string;
  /** When the node is usable. */
  readonly from: number;
  /** Slots that are free then. Below 0 once slots are allocated that a stopping pod still takes. */
  free: number;
  /** Slots that stopping pods take, and when they are all gone. */
  readonly leaving: number;
  readonly leftBy: number;
  /** The jobs that a trial has stopped there. Their slots count as free. */
  stopped: readonly string[];
  /** When its last job is expected to end. */
  busyUntil: number;
  readonly joining: string[];
}

/** Whether the node has a slot that is free or coming free. */
export function hasRoom({ usedSlots, occupants }: NodeView, { slotsPerNode }: Pass): boolean {
  let staying = usedSlots;
  for (const { slots, leavesBy } of occupants) if (leavesBy !== undefined) staying -= slots;
  return staying < slotsPerNode;
}

export function hostOf(node: NodeView, pass: Pass): Host {
  const { tasks, slotsPerNode, now } = pass;
  let [leaving, leftBy, busyUntil] = [0, now, now];
  for (const { job, slots, leavesBy } of node.occupants) {
    if (leavesBy === undefined) {
      if (node.usedSlots < slotsPerNode) busyUntil = Math.max(busyUntil, now + (tasks.get(job)?.remaining ?? 0));
    } else {
      leaving += slots;
      leftBy = Math.max(leftBy, leavesBy);
    }
  }
  const free = slotsPerNode - node.usedSlots;
  const from = usableFrom(node, pass);
  return { node, name: node.name, zone: undefined, from, free, leaving, leftBy, stopped: [], busyUntil, joining: [] };
}

export function usableFrom({ state, orderedAt }: NodeView, { snapshot, now }: Pass): number {
  return state === 'ready' ? -Infinity : Math.max(now, orderedAt + snapshot.settings.nodeStartup);
}

export function emptiesBefore({ busyUntil }: Host, time: number | undefined, { now }: Pass): boolean {
  return time !== undefined && busyUntil > now && busyUntil < time;
}

export function soonest(host: Host): number {
  return host.free > 0 ? host.from : host.leftBy;
}

/** Whether a task that can have the host at `at` takes it. It waits for stopping pods only if they are gone by `by`. */
export function isInTime({ leaving, from }: Host, at: number, by: number): boolean {
  return at < Infinity && (leaving === 0 || at <= Math.max(from, by));
}

/** Lower is better: a node that the task fills, and whose jobs end when it does. An empty node comes last. */
export function wasteOf({ free, leaving, busyUntil }: Host, task: TaskState, { slotsPerNode, now }: Pass): number {
  const available = free + leaving;
  if (available === slotsPerNode) return Infinity;
  const mismatch = Math.abs(Math.log(task.remaining / Math.max(1, busyUntil - now)));
  const outlasts = now + task.remaining > busyUntil;
  return mismatch * (outlasts ? OUTLAST_PENALTY : 1) + (available - task.slots) / slotsPerNode;
}
