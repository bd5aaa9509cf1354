import { totalWidth } from '../model/job.js';
import { laxity } from '../policies/policy.js';
import type { Pass } from './pass.js';
import type { TaskState } from './task-store.js';

/** The order in which tasks take slots. `fitted` are those that the policy tried out on the pool's capacity. */
export function queueOrder(
  granted: readonly TaskState[],
  { maxSlots, fitted }: { readonly maxSlots: number; readonly fitted: readonly TaskState[] },
  pass: Pass,
): TaskState[] {
  if (granted.length === 0) return [];
  const full = totalWidth(pass.tasks.released.filter(({ running }) => running)) >= maxSlots;
  const overloaded = full ? overloadOrder(granted, pass) : undefined;
  if (overloaded !== undefined) return overloaded;
  // Those that are early keep the order of the trial, and so the slots that it found them.
  const early = new Set(fitted.filter((task) => task.running && laxity(task, pass.now) > 0));
  const urgent = granted.filter((task) => !early.has(task));
  return [...grantOrder(urgent, pass), ...early];
}

/** The time by which a granted task has slots: a node ordered at the grant is there by then. */
export function allocatedBy(task: TaskState, { snapshot, now }: Pass): number {
  return Math.max(task.latestFeasibleStart, (task.grantedAt ?? now) + snapshot.settings.nodeStartup);
}

/**
 * A new task cannot take the node that was ordered for another, so a job that came with enough laxity for a node to
 * start is never late.
 */
export function grantOrder(granted: readonly TaskState[], pass: Pass): TaskState[] {
  return granted.toSorted((a, b) => allocatedBy(a, pass) - allocatedBy(b, pass) || a.order - b.order);
}

/**
 * The order in a full pool, if any job is late. Jobs that can still meet their deadlines go first, and that includes
 * waiting ones whose latest start would pass while a late job held the slot.
 */
function overloadOrder(granted: readonly TaskState[], { snapshot, tasks, now }: Pass): TaskState[] | undefined {
  // A window as long as the duration means now, and is not lost in the moment that it takes to say so.
  const isLate = (task: TaskState): boolean => now > task.latestFeasibleStart + snapshot.settings.podStartup;
  const late = granted.filter(isLate);
  if (late.length === 0) return undefined;
  const blockedUntil = late.reduce((end, { remaining }) => Math.max(end, now + remaining), -Infinity);
  const atRisk = tasks.released.filter(
    (task) => !task.running && task.view.state === 'waiting' && task.latestFeasibleStart < blockedUntil,
  );
  const byLatestStart = (a: TaskState, b: TaskState): number =>
    a.latestFeasibleStart - b.latestFeasibleStart || a.order - b.order;
  return [...[...granted.filter((task) => !isLate(task)), ...atRisk].sort(byLatestStart), ...late.sort(byLatestStart)];
}
