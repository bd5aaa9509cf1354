import type { Reason } from '../../api/conditions.js';
import type { Resident } from '../../placement/cluster-state.js';
import type { PlanFigures } from '../../planner/plan.js';
import type { Planner } from '../../planner/planner.js';
import type { JobView } from '../../planner/snapshot.js';
import type { NodeRecord } from '../../ports/records.js';
import type { BackOff } from '../values/back-off.js';
import type { PoolEvent } from '../values/events.js';
import type { NodeInfo, OpenPool, Outage, PoolJobs } from '../values/info.js';
import type { SpotState } from './spot-supply.js';

/** All that a decision about a pool reads. */
export interface PoolInput {
  readonly events: readonly PoolEvent[];
  /** A deleted pool starts no job, and releases each machine once nothing runs on it. */
  readonly deleted: boolean;
  readonly jobs: PoolJobs;
  /** In the order in which they came, and by the Node's name. */
  readonly nodes: readonly NodeInfo[];
  readonly nodesByName: ReadonlyMap<string, NodeInfo>;
  readonly clusterNodes: ReadonlyMap<string, NodeRecord>;
  /** The pods that are being made, in any pool. */
  readonly assumed?: readonly Resident[];
}

/** One pool under one spec, from the opening of its provider. */
export interface PoolState extends OpenPool {
  /** Updated in place, unlike all else here, since a copy for each pass would cost more than the pass. */
  readonly planner: Planner;
  /** What the planner has yet to be told. */
  readonly changedJobs: readonly JobView[];
  /** The latest times that nodes and pods took to start. */
  readonly nodeStartups: readonly number[];
  readonly podStartups: readonly number[];
  /** `failure` says why the last order failed, until a node is ready or none is needed. A zone pauses alone. */
  readonly scaleUp: Readonly<{ backOff: BackOff; failure?: Reason; zones?: Readonly<Record<string, BackOff>> }>;
  readonly outage: OutageState;
  readonly spot: SpotState;
  /** Until the first plan: when the pool opened. */
  readonly openedAt: number | undefined;
  readonly planAt: number;
  /** Of the last plan. */
  readonly figures: PlanFigures | undefined;
  /** Those of a deleted pool that only other people's pods keep, as last logged. */
  readonly keptNodes: string;
}

export interface OutageState extends Outage {
  /** How many nodes were not Ready at the last decision, and the most of the pool's own in this outage. */
  readonly notReady: number;
  readonly mostUnreachable: number;
}
