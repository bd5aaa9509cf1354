import TinyQueue from 'tinyqueue';
import { totalWidth, width } from '../model/job.js';
import { byDeadline } from '../policies/edf.js';
import { latestStart, type Decision, type Policy } from '../policies/policy.js';
import type { TaskState } from './task-store.js';

/**
 * When the policy is likely to start each waiting task in a pool that can grow: by deadline as its open slots come
 * free, and at its latest start if none does. `holding` has when the other tasks have their slots.
 */
export function levelledStarts(
  waiting: readonly TaskState[],
  holding: ReadonlyMap<TaskState, number>,
  { opened, wakeAt }: Pick<Decision, 'opened' | 'wakeAt'>,
  policy: Policy,
): [TaskState, number][] {
  const slots = new Slots(Math.max(opened, totalWidth(holding.keys()), 1));
  for (const [task, start] of holding) slots.take(width(task), start + task.remaining);
  // Slots that are free now were left unused, so nothing starts before the next decision.
  const nextDecision = Math.min(wakeAt, slots.nextEnd);
  return waiting.toSorted(byDeadline).map((task) => {
    const turn = Math.max(nextDecision, slots.waitFor(width(task)), policy.holdsUntil?.(task) ?? -Infinity);
    const start = Math.max(task.release, Math.min(turn, latestStart(task)));
    slots.take(width(task), start + task.remaining);
    return [task, start];
  });
}

/** A fixed number of slots, followed forwards in time. */
class Slots {
  readonly #ends = new TinyQueue<{ time: number; slots: number }>([], (a, b) => a.time - b.time);
  #time = -Infinity;

  constructor(private free: number) {}

  get nextEnd(): number {
    return this.#ends.peek()?.time ?? Infinity;
  }

  take(slots: number, until: number): void {
    this.free -= slots;
    this.#ends.push({ time: until, slots });
  }

  /** When so many are free, or `Infinity` if there are not so many. */
  waitFor(slots: number): number {
    while (this.free < slots && this.#ends.length > 0) {
      this.#time = Math.max(this.#time, this.nextEnd);
      this.free += this.#ends.pop()?.slots ?? 0;
    }
    return this.free < slots ? Infinity : this.#time;
  }
}
