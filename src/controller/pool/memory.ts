import { usesSpareNodes, type DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { sameJson } from '../../model/same-json.js';
import { fromTimestamp, parseDuration, toTimestamp } from '../../model/time.js';
import { ClusterState, type ClusterView } from '../../placement/cluster-state.js';
import { Planner } from '../../planner/planner.js';
import type { PlannerMemory } from '../../planner/snapshot.js';
import { NO_MEMORY, type PolicyFactory } from '../../policies/policy.js';
import { NO_BACK_OFF } from '../values/back-off.js';
import type { OpenPool } from '../values/info.js';
import { NodeTemplate } from '../values/node-template.js';
import { startupTimes, withNodes } from './learning.js';
import { NO_OUTAGE } from './outage.js';
import { newSpotState } from './spot-supply.js';
import type { PoolState } from './state.js';

const STARTUP_FIELDS = ['provider', 'nodeSelector', 'nodeResources', 'nodeStartup'] as const;

/** What a pool cannot work out again after a restart, and so keeps in its status. */
export type Memory = Pick<DeadlinePoolStatus, 'memory' | 'epochs' | 'nodeShape'>;

export function toMemory({ planner, pool, template, nodeStartups, podStartups, spot }: PoolState): Memory {
  const { peaks, policy } = planner.memory();
  const { time, bands } = spot.lifetimes;
  return {
    nodeShape: template.toStatus(),
    epochs: policy.epochs.map((epoch) => ({ ...epoch, start: toTimestamp(epoch.start) })),
    memory: {
      policy: settingsKey(pool.spec),
      peaks: peaks.map(({ time, machines }) => ({ time: toTimestamp(time), slots: machines })),
      figures: { ...policy.figures },
      nodeStartups: [...nodeStartups],
      podStartups: [...podStartups],
      spot: bands.length === 0 ? undefined : { time: toTimestamp(time), bands: [...bands] },
    },
  };
}

export function newPoolState(
  { pool, fixed, cluster = new ClusterState() }: Pick<OpenPool, 'pool' | 'fixed'> & { readonly cluster?: ClusterView },
  stored: Memory,
  now: number,
  createPolicy?: PolicyFactory,
): PoolState {
  const { spec } = pool;
  const { policy, slotsPerNode, provisioning, minNodes, maxNodes } = spec;
  const { nodeStartups = [], podStartups = [], spot } = stored.memory ?? {};
  const committedNodes = spec.objective === 'Cost' ? (spec.prices?.committedNodes ?? 0) : undefined;
  const template = NodeTemplate.of(spec, stored.nodeShape);
  const setup = { policy, slotsPerNode, horizon: parseDuration(spec.horizon), memory: plannerMemory(stored, spec) };
  return {
    pool,
    fixed,
    planner: new Planner({ ...setup, committedNodes }, createPolicy),
    settings: {
      provisioning,
      minNodes,
      maxNodes,
      useSpare: usesSpareNodes(spec),
      idleTimeout: parseDuration(spec.idleTimeout),
      safetyMargin: parseDuration(spec.safetyMargin),
      preemptionCost: parseDuration(spec.preemptionCost),
      ...startupTimes({ pool, fixed, nodeStartups, podStartups }),
    },
    startupTimeout: parseDuration(spec.nodeStartupTimeout),
    cluster,
    ...withNodes({ pool, fixed, cluster }, template, []),
    changedJobs: [],
    nodeStartups,
    podStartups,
    scaleUp: { backOff: NO_BACK_OFF },
    outage: NO_OUTAGE,
    spot: newSpotState(spot && { ...spot, time: fromTimestamp(spot.time) }),
    openedAt: now,
    planAt: -Infinity,
    figures: undefined,
    keptNodes: '',
  };
}

/**
 * An edit may have changed what kind of node the pool gets. Start-up times are kept unless it bears on them, or was
 * made while no controller ran and so cannot be told.
 */
export function afterEdit(
  { memory, epochs }: Memory,
  before: Pick<OpenPool, 'pool'> | undefined,
  after: DeadlinePoolSpec,
): Memory {
  const alike =
    before !== undefined && STARTUP_FIELDS.every((field) => sameJson(before.pool.spec[field], after[field]));
  return { epochs, nodeShape: undefined, memory: alike ? memory : memory && { ...memory, nodeStartups: [] } };
}

function plannerMemory({ memory, epochs: stored = [] }: Memory, spec: DeadlinePoolSpec): PlannerMemory | undefined {
  // A peak is counted in slots, so it outlasts a change of policy but not one of their size.
  if (memory?.policy.endsWith(slotsKey(spec)) !== true) return undefined;
  const epochs = stored.map((epoch) => ({ ...epoch, start: fromTimestamp(epoch.start) }));
  return {
    peaks: memory.peaks.map(({ time, slots }) => ({ time: fromTimestamp(time), machines: slots })),
    policy: memory.policy === settingsKey(spec) ? { epochs, figures: memory.figures } : NO_MEMORY,
  };
}

function settingsKey(spec: DeadlinePoolSpec): string {
  const { name, alpha = '', optimum = '' } = spec.policy;
  return `${name} alpha=${alpha} optimum=${optimum}${slotsKey(spec)}`;
}

function slotsKey({ slotsPerNode }: DeadlinePoolSpec): string {
  return ` slots=${slotsPerNode}`;
}
