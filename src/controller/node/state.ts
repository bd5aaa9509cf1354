import type { PodNeeds } from '../../placement/needs.js';
import type { Machine, NodeRecord, PodRecord } from '../../ports/records.js';
import { NO_BACK_OFF, type BackOff, type CallState } from '../values/back-off.js';
import type { NodeEvent } from '../values/events.js';
import type { JobInfo, NodeInfo, OpenPool, RemovalCause } from '../values/info.js';

/** All that a decision about a node reads. */
export interface NodeInput {
  readonly events: readonly NodeEvent[];
  readonly machine: Machine;
  /** The Node of the name that the machine gives, and the pods that take resources there. */
  readonly node: NodeRecord | undefined;
  readonly pods: Iterable<PodRecord>;
  /** The jobs with an attempt there. */
  readonly attempts: ReadonlySet<JobInfo>;
  /** By UID: all jobs, and those of the pool. */
  readonly jobs: ReadonlyMap<string, JobInfo>;
  readonly poolJobs: ReadonlyMap<string, JobInfo>;
  /** By `distinctNeeds`. A great batch brings many first nodes together, and each would else go through every job. */
  readonly waitingNeeds: () => readonly PodNeeds[];
  readonly pool: OpenPool;
  readonly call: CallState;
}

/** Where one machine of a pool stands in its life cycle, which is the same for every provider. */
export interface NodeState extends NodeInfo {
  /** When it was found, if it was there before this process. How long it took to start is then unknown. */
  readonly inheritedAt: number | undefined;
  /** Its start-up is over. */
  readonly wasReady: boolean;
  /** As far as this process has seen. */
  readonly healthySince: number | undefined;
  readonly notReadySince: number | undefined;
  /** Set while it is being removed. */
  readonly removal: RemovalCause | undefined;
  /** Of a fixed node that the pool does not hold: whether it could, and whether the plan has asked for that. */
  readonly claimable: boolean;
  readonly wanted: boolean;
  /** After a removal that was cancelled. */
  readonly scaleDownBackOff: BackOff;
}

export function newNodeState(machine: Machine, inheritedAt: number | undefined): NodeState {
  const { name, orderedAt } = machine;
  return {
    machine,
    node: undefined,
    view: { name, state: 'starting', orderedAt, occupants: [], usedSlots: 0, idleSince: Infinity, removable: false },
    occupancy: { occupants: [], present: [], staying: [], foreign: [], shared: false, changesAt: Infinity },
    initialized: false,
    offer: undefined,
    removalFailure: undefined,
    inheritedAt,
    wasReady: false,
    healthySince: undefined,
    notReadySince: undefined,
    removal: undefined,
    claimable: false,
    wanted: false,
    scaleDownBackOff: NO_BACK_OFF,
  };
}
