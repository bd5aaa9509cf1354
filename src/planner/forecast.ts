import TinyQueue from 'tinyqueue';
import { totalWidth, width } from '../model/job.js';
import { byDeadline } from '../policies/edf.js';
import { latestStart, type Policy } from '../policies/policy.js';
import type { Forecast, Start, WaitReason } from './plan.js';
import type { TaskState } from './task-store.js';

/** What a pass leaves behind for the forecast. */
export interface Outcome {
  readonly now: number;
  readonly opened: number;
  readonly maxSlots: number;
  /** When the policy next decides. */
  readonly wakeAt: number;
  /** When the slots of granted tasks are ready. The other granted tasks found none. */
  readonly readyAt: ReadonlyMap<TaskState, number>;
  /** These need no forecast, even if they wait a moment for a spare node to be claimed. */
  readonly starts: readonly Start[];
  readonly shortage: 'PoolFull' | 'NoNodeAvailable';
}

/** When each waiting task is likely to start: by deadline as slots come free, and at its latest start if none does. */
export function forecast(tasks: readonly TaskState[], outcome: Outcome, policy: Policy): Map<string, Forecast> {
  const { now, readyAt, shortage } = outcome;
  const holding = tasks.filter((task) => task.placed || readyAt.has(task));
  const waiting = tasks.filter((task) => !task.placed && !readyAt.has(task));
  const level = Math.min(Math.max(outcome.opened, totalWidth(holding), 1), outcome.maxSlots);
  const slots = new Slots(level);
  const forecasts = new Map<string, Forecast>();
  const start = (task: TaskState, plannedStart: number, reason: WaitReason): void => {
    if (!task.placed) forecasts.set(task.id, { plannedStart, latestStart: task.latestFeasibleStart, reason });
    slots.take(width(task), plannedStart + task.remaining);
  };

  for (const task of holding) start(task, Math.max(now, readyAt.get(task) ?? now), 'NodeStarting');
  // Slots that are free now were left unused, so nothing starts before the next decision.
  const nextDecision = Math.min(outcome.wakeAt, slots.nextEnd);
  for (const task of waiting.sort((a, b) => Number(b.running) - Number(a.running) || byDeadline(a, b))) {
    const turn = Math.max(
      nextDecision,
      slots.waitFor(width(task)),
      task.release,
      policy.holdsUntil?.(task) ?? -Infinity,
    );
    const canGrow = !task.running && level < outcome.maxSlots;
    const plannedStart = canGrow ? Math.min(turn, Math.max(latestStart(task), task.release)) : turn;
    const blocked = task.running || plannedStart > task.latestFeasibleStart;
    start(task, plannedStart, reasonFor(task, now) ?? (blocked ? shortage : 'Levelled'));
  }
  for (const { job } of outcome.starts) forecasts.delete(job);
  return forecasts;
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
    if (until === Infinity) return;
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

function reasonFor({ release, view }: TaskState, now: number): WaitReason | undefined {
  if (release <= now) return undefined;
  return view.release > now ? 'NotReleased' : 'BackingOff';
}
