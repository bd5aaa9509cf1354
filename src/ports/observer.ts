import type { NodeCounts } from '../api/deadline-pool-status.js';
import type { Bill } from '../model/bill.js';
import type { Run } from '../model/job.js';
import type { PlanFigures } from '../planner/plan.js';

export interface PoolReading extends PlanFigures {
  readonly nodes: NodeCounts;
  /** Jobs that have not ended. */
  readonly jobs: { readonly waiting: number; readonly starting: number; readonly running: number };
  readonly jobsAtRisk: number;
  readonly doublingEpoch: number;
  /** Most nodes have stopped answering. */
  readonly massOutage?: boolean;
  /** What an hour costs at present, where the pool has prices, and what the same nodes would on demand. */
  readonly hourlyCost?: Bill & { readonly allOnDemand: number };
  /** Absent where only the jobs at risk were counted again. */
  readonly planSeconds: number | undefined;
}

/** Jobs are named `namespace/name`. */
export type Observation = { readonly pool: string; readonly time: number } & (
  | { readonly kind: 'planned'; readonly reading: PoolReading }
  | { readonly kind: 'poolRemoved' }
  /** A job is accepted or edited. */
  | { readonly kind: 'jobPlanned'; readonly job: string; readonly release: number; readonly deadline: number }
  | { readonly kind: 'runStarted'; readonly job: string; readonly nodes: readonly string[] }
  | { readonly kind: 'runEnded'; readonly runs: readonly Run[] }
  /** `margin` is the deadline less the time of completion. */
  | {
      readonly kind: 'jobFinished';
      readonly job: string;
      readonly result: 'succeeded' | 'failed';
      readonly margin: number;
    }
  /** The run time of a finished job, or of one pod of a Job. */
  | { readonly kind: 'jobRan'; readonly seconds: number; readonly declared: number | undefined }
  /** It was deleted before it had finished. */
  | { readonly kind: 'jobRemoved'; readonly job: string }
  /** Once for a job: its deadline passed before it succeeded or failed. */
  | { readonly kind: 'deadlineMissed'; readonly job: string }
  | { readonly kind: 'rescued'; readonly job: string }
  | { readonly kind: 'preempted'; readonly job: string }
  | { readonly kind: 'reclaimed'; readonly job: string }
  | { readonly kind: 'nodeStarted'; readonly seconds: number }
  | { readonly kind: 'providerError' }
);

/** Metrics, the timeline and the simulator's report all listen here. */
export type Observer = (observation: Observation) => void;
