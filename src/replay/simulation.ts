import type { Bill } from '../model/bill.js';
import type { Run } from '../model/job.js';
import type { PolicyFactory } from '../policies/policy.js';
import type { Observer } from '../ports/observer.js';
import type { SimulatorOptions } from '../simulator/options.js';

export type { SimulatorOptions };

export interface SimulationOptions extends SimulatorOptions {
  /** No job declares a duration, so each is planned by its family's history. */
  readonly withoutDurations?: boolean;
  /** Runs a policy of the caller's own in place of the named one. */
  readonly createPolicy?: PolicyFactory;
  /** Receives what the controller reports. Jobs are named by their ids. */
  readonly observer?: Observer;
  readonly onRun?: (run: Run) => void;
  /** Awaited before the clock moves on to `next`, to slow it down. */
  readonly pace?: (next: number) => Promise<void>;
  readonly onProgress?: (finishedJobs: number) => void;
}

/** Measured on the simulated cluster, not as the controller reports it. */
export interface SimulationResult {
  readonly policy: string;
  readonly jobs: number;
  readonly missed: number;
  readonly rescued: number;
  readonly preemptions: number;
  readonly peakNodes: number;
  readonly machinesOpened: number;
  /** From each node's order to its removal. */
  readonly nodeSeconds: number;
  /** The jobs' run time, in node-seconds at perfect packing. */
  readonly workSeconds: number;
  readonly meanWaitSeconds: number;
  /** These two are set where there is a price. */
  readonly cost?: Bill;
  readonly committedNodes?: number;
  /** Runs that ended because a spot node was taken away, where there is spot. They are among the preemptions. */
  readonly reclaims?: number;
}
