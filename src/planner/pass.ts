import type { Snapshot } from './snapshot.js';
import type { TaskReader } from './task-store.js';

/** What every stage of one planning pass reads. */
export interface Pass {
  readonly snapshot: Snapshot;
  readonly tasks: TaskReader;
  readonly slotsPerNode: number;
  readonly now: number;
}

/** How long before a task must start its node is ordered. */
export function leadTime({ snapshot: { settings } }: Pass): number {
  return settings.nodeStartup + settings.safetyMargin;
}
