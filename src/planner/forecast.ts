import TinyQueue from 'tinyqueue';
import { totalWidth, width } from '../model/job.js';
import { byDeadline } from '../policies/edf.js';
import { latestStart, type Policy } from '../policies/policy.js';
import type { LiveTask } from './live-task.js';
import type { Forecast, WaitReason } from './plan.js';

/** What a pass leaves behind for the forecast. */
export interface Outcome {
  readonly now: number;
  readonly opened: number;
  readonly maxSlots: number;
  /** When the policy next decides. */
  readonly wakeAt: number;
  /** When the seats of promised tasks are ready. The other promised tasks found none. */
  readonly seatedAt: ReadonlyMap<LiveTask, number>;
  readonly shortage: 'PoolFull' | 'NoNodeAvailable';
}

/** When each waiting task is likely to start: by deadline as slots come free, and at its latest start if none does. */
export function forecast(tasks: readonly LiveTask[], outcome: Outcome, policy: Policy): Map<string, Forecast> {
  const { now, seatedAt, shortage } = outcome;
  const forecasts = new Map<string, Forecast>();
  const ends = new TinyQueue<{ time: number; slots: number }>([], (a, b) => a.time - b.time);
  const start = (task: LiveTask, plannedStart: number, reason: WaitReason): void => {
    if (!task.placed) forecasts.set(task.id, { plannedStart, latestStart: task.lastChance, reason });
    ends.push({ time: plannedStart + task.remaining, slots: width(task) });
  };

  const holding = tasks.filter((task) => task.placed || seatedAt.has(task));
  for (const task of holding) start(task, Math.max(now, seatedAt.get(task) ?? now), 'NodeStarting');
  const waiting = tasks.filter((task) => !task.placed && !seatedAt.has(task));
  const level = Math.min(Math.max(outcome.opened, totalWidth(holding), 1), outcome.maxSlots);
  let free = level - totalWidth(holding);
  // Slots that are free now were passed over, so nothing starts before the next decision.
  let time = Math.min(outcome.wakeAt, ends.peek()?.time ?? Infinity);

  for (const task of waiting.sort((a, b) => Number(b.running) - Number(a.running) || byDeadline(a, b))) {
    while (free < width(task) && ends.length > 0) {
      const end = ends.pop();
      time = Math.max(time, end?.time ?? time);
      free += end?.slots ?? 0;
    }
    const roomAt = free < width(task) ? Infinity : time;
    free -= width(task);
    const turn = Math.max(roomAt, task.release, policy.holdsUntil?.(task) ?? -Infinity);
    const canGrow = !task.running && level < outcome.maxSlots;
    const plannedStart = canGrow ? Math.min(turn, Math.max(latestStart(task), task.release)) : turn;
    const crowdedOut = task.running || plannedStart > task.lastChance;
    start(task, plannedStart, reasonFor(task, now) ?? (crowdedOut ? shortage : 'Levelled'));
  }
  return forecasts;
}

function reasonFor({ release, view }: LiveTask, now: number): WaitReason | undefined {
  if (release <= now) return undefined;
  return view.release > now ? 'NotReleased' : 'BackingOff';
}
