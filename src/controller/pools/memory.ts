import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { fromTimestamp, toTimestamp } from '../../model/time.js';
import type { PlannerMemory } from '../../planner/snapshot.js';
import { NO_MEMORY } from '../../policies/policy.js';
import type { Scheduler } from './scheduler.js';

/** What a pool cannot work out again after a restart, to and from its status. */

export function memorise({
  planner,
  spec,
  shape,
  nodeStartups,
  podStartups,
}: Scheduler): Pick<DeadlinePoolStatus, 'memory' | 'epochs' | 'nodeShape'> {
  const { peaks, policy } = planner.memory();
  return {
    nodeShape: shape.stored,
    epochs: policy.epochs.map((epoch) => ({ ...epoch, start: toTimestamp(epoch.start) })),
    memory: {
      policy: settingsKey(spec),
      peaks: peaks.map(({ time, machines }) => ({ time: toTimestamp(time), slots: machines })),
      figures: { ...policy.figures },
      nodeStartups: nodeStartups.values,
      podStartups: podStartups.values,
    },
  };
}

export function recall(status: DeadlinePoolStatus | undefined, spec: DeadlinePoolSpec): PlannerMemory | undefined {
  const memory = status?.memory;
  // A peak is counted in slots, so it outlasts a change of policy but not one of their size.
  if (memory?.policy.endsWith(slotsKey(spec)) !== true) return undefined;
  const epochs = (status?.epochs ?? []).map((epoch) => ({ ...epoch, start: fromTimestamp(epoch.start) }));
  return {
    peaks: memory.peaks.map(({ time, slots }) => ({ time: fromTimestamp(time), machines: slots })),
    policy: memory.policy === settingsKey(spec) ? { epochs, figures: memory.figures } : NO_MEMORY,
  };
}

/** An edit may have changed what kind of node the pool gets. */
export function afterEdit(status: DeadlinePoolStatus): DeadlinePoolStatus {
  return { ...status, nodeShape: undefined, memory: status.memory && { ...status.memory, nodeStartups: [] } };
}

function settingsKey(spec: DeadlinePoolSpec): string {
  const { name, alpha = '', optimum = '' } = spec.policy;
  return `${name} alpha=${alpha} optimum=${optimum}${slotsKey(spec)}`;
}

function slotsKey({ slotsPerNode }: DeadlinePoolSpec): string {
  return ` slots=${slotsPerNode}`;
}
