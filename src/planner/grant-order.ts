import { laxity } from '../policies/policy.js';
import type { Pass } from './pass.js';
import type { TaskState } from './task-store.js';

/** The order in which tasks take slots while all can have some. `fitted` are those that the policy tried out. */
export function placingOrder(granted: readonly TaskState[], fitted: readonly TaskState[], pass: Pass): TaskState[] {
  if (granted.length === 0) return [];
  // Those that are early keep the order of the trial, and so the slots that it found them.
  const early = new Set(fitted.filter((task) => task.running && laxity(task, pass.now) > 0));
  const urgent = granted.filter((task) => !early.has(task));
  return [...grantOrder(urgent, pass), ...early];
}

/** The time by which a granted task has slots: a node ordered at the grant is there by then. */
export function allocatedBy(task: TaskState, { snapshot, now }: Pass): number {
  return Math.max(task.latestSafeStart, (task.grantedAt ?? now) + snapshot.settings.nodeStartup);
}

/**
 * A new task cannot take the node that was ordered for another, so a job that came with enough laxity for a node to
 * start is never late.
 */
export function grantOrder(granted: readonly TaskState[], pass: Pass): TaskState[] {
  return granted.toSorted((a, b) => allocatedBy(a, pass) - allocatedBy(b, pass) || a.order - b.order);
}
