import type { Reason } from '../../api/conditions.js';
import { estimate, type Estimate } from '../../durations/estimate.js';
import type { HistoryReader } from '../../durations/history.js';
import type { ClusterView, Resident } from '../../placement/cluster-state.js';
import { withClaimedDevices } from '../../placement/devices/classes.js';
import type { Conflict } from '../../placement/filters/filter.js';
import type { Footprint, NodeOffer, PodNeeds } from '../../placement/needs.js';
import type { NodeSource } from '../../placement/reservations.js';
import type { Forecast } from '../../planner/plan.js';
import type { JobView, NodeView, PoolSettings } from '../../planner/snapshot.js';
import type { Attempt, JobSpec, Machine, NodeRecord, PodRecord, PoolCopy } from '../../ports/records.js';
import type { Feasibility } from './feasibility.js';
import { LINGER_SECONDS, OVERDUE_SECONDS } from './job-pods.js';
import type { NodeTemplate } from './node-template.js';

/** What the last decision about a job, a node or a pool gave the others to read. */

export interface JobInfo {
  readonly uid: string;
  readonly name: string;
  readonly namespace: string;
  readonly spec: JobSpec;
  readonly estimate: Estimate;
  /** Absent once it has finished. */
  readonly phase: 'waiting' | 'starting' | 'running' | undefined;
  /** It is unfinished, and is reported under a name of its own. */
  readonly shown: boolean;
  readonly atRisk: boolean;
  /** It counts towards the limit on a pool's unfinished jobs. */
  readonly counted: boolean;
  /** It is not yet known whether the pool accepts it. */
  readonly undecided: boolean;
  readonly needs: PodNeeds | undefined;
  /** Why the pool cannot take its pods, as last seen while it waited. */
  readonly conflict?: Conflict;
  /** What the planner was last told. */
  readonly view: JobView | undefined;
  /** By UID, since names come again. */
  readonly excludedNodes: readonly string[];
  /** Set while it keeps off the nodes that a scheduler refused. */
  readonly refusal?: Refusal;
  /** Where it has an attempt, from the moment that is planned until its end is stored. */
  readonly nodes: readonly string[];
  /** Pods that are assumed to be on their nodes, until they are known to exist. */
  readonly assignment: Attempt | undefined;
  /** Set while the pods of an ended attempt are being stopped. */
  readonly podsGoneBy: number | undefined;
  /** As its status has it. */
  readonly plannedStart: string | undefined;
}

/** With `newNodes`, a new node would be refused too. */
export type Refusal = Reason & { readonly newNodes: boolean };

export interface PoolJobs {
  readonly byUid: ReadonlyMap<string, JobInfo>;
  readonly counts: Readonly<Record<'waiting' | 'starting' | 'running' | 'atRisk' | 'counted', number>>;
}

export interface Occupancy extends Pick<NodeView, 'occupants'> {
  /** What takes resources on the node: all of it, and what is not terminating. */
  readonly present: readonly Resident[];
  readonly staying: readonly Resident[];
  /** Those of the latter that are neither a job's nor a daemon's. */
  readonly foreign: readonly Footprint[];
  /** Someone else's pod is there. */
  readonly shared: boolean;
  /** When a terminating pod turns overdue. */
  readonly changesAt: number;
}

/**
 * `idle` may still be cancelled by a look at the node's pods, or by someone else's cordon. `orphaned`, whose pool is
 * deleted or which is being reclaimed, only by the former. `broken` is given up with whatever is on it.
 */
export type RemovalCause = 'idle' | 'orphaned' | 'broken';

export interface NodeInfo {
  readonly machine: Machine;
  readonly node?: NodeRecord;
  readonly view: NodeView;
  readonly occupancy: Occupancy;
  /** It has been ready or has taken a job, so it is no longer given up as one that never came. */
  readonly initialized: boolean;
  /** What it has for jobs, if it can take any. */
  readonly offer?: NodeOffer;
  readonly removalFailure?: Reason;
}

/** Most nodes stopped answering together, now or earlier. */
export interface Outage {
  /** When the next nodes are given up. Absent once it is over. */
  readonly nextStepAt?: number;
  readonly endedAt: number;
  /** By the machines' names. */
  readonly givenUp: readonly string[];
}

/** A pool whose provider is open. */
export interface OpenPool {
  /** Compared by identity: it is another object each time that the pool starts anew, as after an edit. */
  readonly pool: PoolCopy;
  /** Its nodes are always there, and are claimed instead of ordered. */
  readonly fixed: boolean;
  readonly settings: PoolSettings;
  readonly startupTimeout: number;
  readonly template: NodeTemplate;
  /** Absent if its nodes are fixed. */
  readonly source: NodeSource | undefined;
  readonly feasibility: Feasibility;
  /** The cache's own, which changes between decisions. */
  readonly cluster: ClusterView;
  readonly outage: Outage;
}

export interface PoolInfo {
  readonly open?: OpenPool;
  /** The pool's own, which changes between decisions. */
  readonly durations?: HistoryReader;
  /** Why the pool cannot plan, or does not follow its spec. */
  readonly problem?: Reason;
  readonly forecasts?: ReadonlyMap<string, Forecast>;
  /** Why nodes are not coming. */
  readonly scaleUpFailure?: Reason;
}

/** The pods of a job's assignment that are not among `made`, and are assumed to be on their nodes. */
export function unmadePods({ uid, assignment, needs }: JobInfo, made: Iterable<PodRecord>): Resident[] {
  if (assignment === undefined || needs === undefined) return [];
  const indexes = new Set<number>();
  for (const { owner } of made) if (owner?.job === uid && owner.attempt === assignment.number) indexes.add(owner.index);
  return assignment.nodes.flatMap((node, index) => (indexes.has(index) ? [] : Object.assign({ node }, needs)));
}

/** When a pod that is on its way out should be gone, unless it is overdue. Its job tells before the watch does. */
export function goneBy(
  { owner, stopping, outcome }: Resident,
  jobs: ReadonlyMap<string, JobInfo>,
  now: number,
): number | undefined {
  const job = owner && jobs.get(owner.job);
  // The sidecars of a gang are stopped only when all its work has ended.
  const endedAt = job?.spec.parallelism === 1 || job?.podsGoneBy !== undefined ? outcome?.at : undefined;
  const due = stopping?.until ?? (endedAt === undefined ? job?.podsGoneBy : endedAt + LINGER_SECONDS);
  return due !== undefined && now <= due + OVERDUE_SECONDS ? due : undefined;
}

/** Of one run. The duration of a plain Job is that of all its waves of pods. */
export function estimateOf(
  { spec, namespace, needs }: Pick<JobInfo, 'spec' | 'namespace' | 'needs'>,
  history: HistoryReader | undefined,
): Estimate {
  const { family, release, deadline, endBefore = deadline, laterPods = 0, waves = 1 } = spec;
  const declared = spec.duration && Math.ceil(spec.duration / waves);
  const window = (Math.min(deadline, endBefore) - release) / (waves * (1 + laterPods));
  const learned = estimate(declared, window, history?.summariesOf({ namespace, family }) ?? {});
  // Jobs that outlast an expectation need slots together, which a quota may refuse. The plan does not see quotas.
  const risky = needs?.underQuota === true && (learned.expected ?? 0) < (declared ?? 0);
  return risky ? { ...learned, source: 'Quota', expected: declared } : learned;
}

export function slotsOf(pod: Footprint, { template, cluster }: OpenPool): number {
  return template.slotsOf(withClaimedDevices(pod, cluster));
}

/** A fixed node that the pool does not hold. */
export function isUnclaimed({ state }: Machine): boolean {
  return state === 'spare' || state === 'taken';
}

export function isInService({ initialized, machine }: NodeInfo): boolean {
  return initialized && machine.state === 'launched';
}

export function isUnreachable(info: NodeInfo): boolean {
  return info.node?.ready === false && isInService(info);
}

/** A node is overdue once it has taken twice the usual time, and half a minute more. */
export function overdueAt({ orderedAt }: Pick<Machine, 'orderedAt'>, { settings }: Pick<OpenPool, 'settings'>): number {
  return orderedAt + 2 * settings.nodeStartup + 30;
}
