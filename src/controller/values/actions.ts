import type { Reason } from '../../api/conditions.js';
import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import type { StoredHistory } from '../../durations/history.js';
import type { PodNeeds } from '../../placement/needs.js';
import type { Log, LogFields } from '../../ports/log.js';
import type { Observation } from '../../ports/observer.js';
import type {
  Attempt,
  JobRecord,
  KubernetesEvent,
  Machine,
  PodFailure,
  PodRecord,
  PoolCopy,
  PoolRecord,
  VolumeOrder,
} from '../../ports/records.js';
import type { JobEvent, NodeEvent, PoolEvent } from './events.js';
import type { RemovalCause } from './info.js';

/** What a decision returns. `requeueAt` is when to decide again if nothing changes, or `Infinity`. */
export interface Result<State> {
  readonly state: State;
  readonly actions: readonly Action[];
  readonly requeueAt: number;
}

export type Action = Call | Message | Report | { readonly kind: 'closeProvider'; readonly pool: string };

/** A call is dropped if the object has one under way or is backing off. The next decision asks for it again. */
export type Call = JobCall | NodeCall | PoolCall;

export type JobCall = { readonly job: JobRecord } & (
  | { readonly kind: 'admit'; readonly pool: PoolCopy }
  | { readonly kind: 'createPods'; readonly pool: PoolCopy; readonly attempt: Attempt; readonly needs: PodNeeds }
  | { readonly kind: 'orderVolumes'; readonly attempt: number; readonly orders: readonly VolumeOrder[] }
  | { readonly kind: 'bindPods'; readonly attempt: number; readonly pods: readonly PodRecord[] }
  | { readonly kind: 'deletePods'; readonly pods: readonly { readonly pod: PodRecord; readonly force: boolean }[] }
  | { readonly kind: 'failPod'; readonly pod: PodRecord; readonly cause: PodFailure }
  | { readonly kind: 'endJob'; readonly cause: Reason }
  | { readonly kind: 'recordResult'; readonly status: DeadlineJobStatus }
  | ({ readonly kind: 'writeJobStatus' } & StatusWrite<DeadlineJobStatus>)
  | { readonly kind: 'saveResult' | 'deleteJob' }
);

export type NodeCall = { readonly pool: string; readonly machine: Machine } & (
  | { readonly kind: 'claimNode' }
  | { readonly kind: 'removeNode'; readonly node: string | undefined; readonly cause: RemovalCause }
);

export type PoolCall =
  | { readonly kind: 'openProvider' | 'cleanUp' | 'savePoolCopy' | 'deletePoolCopy'; readonly pool: PoolCopy }
  | Readonly<{ kind: 'growTo'; pool: PoolCopy; total: number; zones?: readonly string[]; spot?: true }>
  | { readonly kind: 'saveDurations'; readonly pool: Pick<PoolRecord, 'name' | 'uid'>; readonly history: StoredHistory }
  | ({ readonly kind: 'writePoolStatus'; readonly pool: PoolRecord } & StatusWrite<DeadlinePoolStatus>);

/** The warnings are recorded as events once the status is stored. */
type StatusWrite<Status> = Readonly<{ status: Status; warnings: readonly Reason[] }>;

/** Has another object decided again. Objects know each other by key alone. */
export type Message =
  | { readonly kind: 'tellJob'; readonly job: string; readonly event?: JobEvent }
  | { readonly kind: 'tellNode'; readonly pool: string; readonly machine: string; readonly event?: NodeEvent }
  | { readonly kind: 'tellPool'; readonly pool: string; readonly event: PoolEvent }
  | { readonly kind: 'listMachines'; readonly pool: string }
  /** For every pool that has the Node, since pools may share one. */
  | { readonly kind: 'nodeChanged'; readonly node: string };

/** Done at once, and never answered. */
export type Report =
  | { readonly kind: 'observe'; readonly observation: Observation }
  | { readonly kind: 'recordEvent'; readonly event: KubernetesEvent }
  | { readonly kind: 'log'; readonly level: keyof Log; readonly message: string; readonly fields: LogFields };

export function tellJob(job: string, event?: JobEvent): Message {
  return { kind: 'tellJob', job, event };
}

export function tellNode(pool: string, { name }: Machine, event?: NodeEvent): Message {
  return { kind: 'tellNode', pool, machine: name, event };
}

export function tellPool(pool: string, event: PoolEvent): Message {
  return { kind: 'tellPool', pool, event };
}

export function observe(observation: Observation): Report {
  return { kind: 'observe', observation };
}

export function recordEvent(about: JobRecord, type: KubernetesEvent['type'], { reason, message }: Reason): Report {
  return { kind: 'recordEvent', event: { about, type, reason, message } };
}

export function log(level: keyof Log, message: string, fields: LogFields): Report {
  return { kind: 'log', level, message, fields };
}

export function providerError(pool: string, message: string, fields: LogFields, time: number): Report[] {
  return [log('warn', message, { pool, ...fields }), observe({ kind: 'providerError', pool, time })];
}
