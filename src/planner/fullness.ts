import { nodesApart, width } from '../model/job.js';
import { peakOf } from '../model/peak.js';
import type { Block } from '../optimum/block.js';
import { demandBound, outgrowsAt } from '../optimum/demand-bound.js';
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
  /** When it may become full by waiting alone. */
  wakeAt = Infinity;

  constructor(private readonly policy: Policy) {}

  isFull(decision: Decision, { slots }: UsableCapacity, pass: Pass): boolean {
    this.wakeAt = Infinity;
    const stays = slots <= this.#slots && pass.tasks.released.some(({ placed }) => !placed);
    const full = stays || this.#fills(decision, slots, pass);
    this.#slots = full ? slots : -Infinity;
    return full;
  }

  #fills(decision: Decision, slots: number, pass: Pass): boolean {
    const { planned, opened } = decision;
    const wasFull = slots <= this.#slots;
    if (slots === Infinity) return false;
    if (this.#mayFill(slots, pass)) return true;
    if (!wasFull && (planned ?? slots) < slots) return false;
    // Free slots may be spread over several nodes, and be of no use.
    if (nodesApart(pass.tasks.all, pass.slotsPerNode) * pass.slotsPerNode <= slots) return false;
    return wasFull || (planned ?? opened) >= slots || likelyPeak(decision, this.policy, pass) >= slots;
  }

  /** The policy plans with expected run times. Should the tasks take all that they declared, none may be late for it. */
  #mayFill(slots: number, { tasks: { all: tasks }, slotsPerNode, now }: Pass): boolean {
    if (!tasks.some(({ remaining, declaredLeft }) => remaining < declaredLeft)) return false;
    if (nodesApart(tasks, slotsPerNode) * slotsPerNode <= slots) return false;
    const declared = demandBound(tasks.map((task) => latestRun(task, task.declaredLeft, now)));
    // The bound is a low one, so it must stay as far under the capacity as it is over what the policy sees.
    const seen =
      declared.slots < slots / 2 ? 0 : demandBound(tasks.map((task) => latestRun(task, task.remaining, now))).slots;
    const most = (slots + seen) / 2;
    this.wakeAt = outgrowsAt(declared, most, now, now);
    return declared.slots >= most;
  }
}

function latestRun(task: TaskState, seconds: number, now: number): Block {
  const start = task.running ? 0 : Math.max(0, task.due - task.declaredLeft - now);
  return { start, end: start + seconds, width: width(task) };
}

/** For a policy that makes no plan. */
function likelyPeak(decision: Decision, policy: Policy, { tasks, now }: Pass): number {
  const holds = (task: TaskState): boolean => task.placed || tasks.isChosen(task);
  const holding = new Map(tasks.all.filter(holds).map((task) => [task, now]));
  const waiting = tasks.all.filter((task) => !holds(task));
  const starts = [...holding, ...levelledStarts(waiting, holding, decision, policy)];
  return peakOf(starts.map(([task, start]) => ({ start, end: start + task.remaining, amount: width(task) })));
}
