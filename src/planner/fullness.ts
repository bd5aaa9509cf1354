import { nodesApart, width } from '../model/job.js';
import type { Decision, Policy } from '../policies/policy.js';
import { levelledStarts } from './levelled-starts.js';
import type { Pass } from './pass.js';
import type { TaskState } from './task-store.js';
import type { UsableCapacity } from './usable-capacity.js';

/**
 * A pool is full once the policy's choices would take all its capacity, now or later. It stays so until it gains
 * capacity or no task waits, so that the queue sees its own schedule through.
 */
export class Fullness {
  /** The capacity at which it is full, if it is. */
  #slots = -Infinity;

  constructor(private readonly policy: Policy) {}

  isFull(decision: Decision, { slots }: UsableCapacity, pass: Pass): boolean {
    const stays = slots <= this.#slots && pass.tasks.released.some(({ placed }) => !placed);
    const full = stays || this.#fills(decision, slots, pass);
    this.#slots = full ? slots : -Infinity;
    return full;
  }

  #fills(decision: Decision, slots: number, pass: Pass): boolean {
    const { planned, opened } = decision;
    const wasFull = slots <= this.#slots;
    if (slots === Infinity || (!wasFull && (planned ?? slots) < slots)) return false;
    // Free slots may be spread over several nodes, and be of no use.
    if (nodesApart(pass.tasks.all, pass.slotsPerNode) * pass.slotsPerNode <= slots) return false;
    return wasFull || (planned ?? opened) >= slots || likelyPeak(decision, this.policy, pass) >= slots;
  }
}

/** For a policy that makes no plan. */
function likelyPeak(decision: Decision, policy: Policy, { tasks: { all: tasks }, now }: Pass): number {
  const holds = (task: TaskState): boolean => task.placed || task.chosenBy === decision;
  const holding = new Map(tasks.filter(holds).map((task) => [task, now]));
  const waiting = tasks.filter((task) => !holds(task));
  return peakOf([...holding, ...levelledStarts(waiting, holding, decision, policy)]);
}

function peakOf(starts: readonly (readonly [TaskState, number])[]): number {
  const changes = starts.flatMap(([task, time]) => [
    { time, slots: width(task) },
    { time: time + task.remaining, slots: -width(task) },
  ]);
  let [load, peak] = [0, 0];
  for (const { slots } of changes.sort((a, b) => a.time - b.time || a.slots - b.slots))
    peak = Math.max(peak, (load += slots));
  return peak;
}
