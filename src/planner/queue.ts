import { totalWidth, width } from '../model/job.js';
import { laxity } from '../policies/policy.js';
import type { LiveTask } from './live-task.js';
import type { PoolSettings } from './snapshot.js';

/** The time by which a promised task has slots: a node ordered at the promise is there by then. */
export function servedBy(task: LiveTask, { nodeStartup }: PoolSettings, now: number): number {
  return Math.max(task.lastChance, (task.promisedAt ?? now) + nodeStartup);
}

/**
 * The order in which promised tasks take slots. A newcomer cannot take the node that was ordered for another, so a
 * job that came with enough laxity for a node to start is never late.
 */
export function inServingOrder(promised: readonly LiveTask[], settings: PoolSettings, now: number): LiveTask[] {
  return promised.toSorted((a, b) => servedBy(a, settings, now) - servedBy(b, settings, now) || a.order - b.order);
}

/**
 * The order in a full pool, if any job is late. Jobs that can still make it go first, and that includes waiting ones
 * whose chance would pass while a late job held the slot.
 */
export function inTriageOrder(
  promised: readonly LiveTask[],
  all: readonly LiveTask[],
  settings: PoolSettings,
  now: number,
): LiveTask[] | undefined {
  // A window as long as the duration means now, and is not lost in the moment that it takes to say so.
  const isLate = (task: LiveTask): boolean => now > task.lastChance + settings.podStartup;
  const late = promised.filter(isLate);
  if (late.length === 0) return undefined;
  const blockedUntil = late.reduce((end, { remaining }) => Math.max(end, now + remaining), -Infinity);
  const endangered = all.filter(
    (task) => !task.running && task.view.state === 'waiting' && task.lastChance < blockedUntil,
  );
  const byChance = (a: LiveTask, b: LiveTask): number => a.lastChance - b.lastChance || a.order - b.order;
  return [...[...promised.filter((task) => !isLate(task)), ...endangered].sort(byChance), ...late.sort(byChance)];
}

/** Running tasks to stop for those that are out of time and found no room, the most relaxed first. */
export function victimsFor(unseated: readonly LiveTask[], all: readonly LiveTask[], now: number): LiveTask[] {
  const urgent = unseated.filter((task) => laxity(task, now) <= 0 && task.view.state === 'waiting');
  if (urgent.length === 0) return [];
  const shortest = urgent.reduce((least, { remaining }) => Math.min(least, remaining), Infinity);
  const relaxed = all
    .filter((task) => task.placed && !task.pinned && !task.preempted && laxity(task, now) >= shortest)
    .sort((a, b) => laxity(b, now) - laxity(a, now));
  let wanted = totalWidth(urgent) - totalWidth(all.filter(({ preempted }) => preempted));
  return relaxed.filter((task) => {
    wanted -= width(task);
    return wanted + width(task) > 0;
  });
}
