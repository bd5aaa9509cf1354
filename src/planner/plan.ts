import type { StartReason, Wait } from '../policies/policy.js';

export interface Start {
  readonly job: string;
  /** One for each pod, by index. Each is `ready`, or `spare` and in `claimNodes`. */
  readonly nodes: readonly string[];
  /** Set where the objective is cost. */
  readonly reason?: StartReason;
}

/** What to do now. The caller reflects all of it in the next snapshot, or it is planned again. */
export interface Plan {
  readonly starts: readonly Start[];
  readonly preemptions: readonly string[];
  /** Jobs that reached their latest start without the policy choosing them. Each is listed once. */
  readonly rescues: readonly string[];
  /** How many more nodes to order. */
  readonly addNodes: number;
  /** The zones that the first of them must be in. The rest may be in any. */
  readonly zones?: readonly string[];
  /** The same two for spot nodes. */
  readonly addSpotNodes?: number;
  readonly spotZones?: readonly string[];
  /** Spare nodes to take into use, including those named in `starts`. */
  readonly claimNodes: readonly string[];
  /** Idle `ready` nodes to let go, and spot nodes that are `starting` for no job. */
  readonly removeNodes: readonly string[];
  /** When to plan again if nothing changes: later than now, or `Infinity`. */
  readonly wakeAt: number;
  readonly figures: PlanFigures;
}

export interface PlanFigures {
  readonly desiredNodes: number;
  readonly optimumSlots: number;
  readonly optimumNodes: number;
  /** What starting every job at its release would need now. */
  readonly immediateNodes: number;
  readonly openedMachines: number;
  /** What the jobs can have at most, without cordoned nodes and what other people's pods take. */
  readonly usableSlots?: number;
}

export type WaitReason =
  'NotReleased' | 'BackingOff' | 'NodeStarting' | 'PoolFull' | 'NoNodeAvailable' | Wait['reason'];

/** What takes some of a pool's capacity. */
export type Loss = 'UnusableNodes' | 'OtherPods';

/** What the last plan expects for a waiting job, or for a running one that it will stop and not resume in time. */
export interface Forecast {
  readonly plannedStart: number;
  /** The last moment at which it can start and still meet its deadline. */
  readonly latestStart: number;
  readonly reason: WaitReason;
  /** Set if the job is late, and the pool has less than it should. */
  readonly loss?: Loss;
  /** It is running, and `plannedStart` is when it resumes. */
  readonly preempted?: boolean;
  /** Others are being stopped for it, and `plannedStart` allows them their whole grace periods. */
  readonly preempts?: boolean;
}

export function foundNoNode({ reason }: Forecast): boolean {
  return reason === 'PoolFull' || reason === 'NoNodeAvailable';
}

export function isLate({ plannedStart, latestStart }: Pick<Forecast, 'plannedStart' | 'latestStart'>): boolean {
  return plannedStart > latestStart;
}
