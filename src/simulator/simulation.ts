import type { Observer } from '../controller/observer.js';
import type { Run } from '../model/job.js';
import type { PolicyChoice, PolicyFactory } from '../policies/policy.js';

/** Times are seconds. What is left out takes its value in the paper's model: one slot a node, no delay, no limit. */
export interface SimulationOptions {
  readonly policy?: PolicyChoice;
  readonly provisioning?: 'OnDemand' | 'Upfront';
  readonly slotsPerNode?: number;
  readonly minNodes?: number;
  readonly maxNodes?: number;
  /** Nodes that are ready as the first job arrives. `minNodes` unless given. */
  readonly initialNodes?: number;
  readonly nodeStartup?: number;
  readonly podStartup?: number;
  readonly idleTimeout?: number;
  readonly safetyMargin?: number;
  readonly preemptionCost?: number;
  /** 30 days unless given, as in a pool. */
  readonly horizon?: number;
  /** Runs a policy of the caller's own in place of the named one. */
  readonly createPolicy?: PolicyFactory;
  /** Hears what the controller reports. Jobs are named by their ids. */
  readonly observer?: Observer;
  readonly onRun?: (run: Run) => void;
  /** Awaited before the clock moves on to `next`, to slow it down. */
  readonly pace?: (next: number) => Promise<void>;
  readonly onProgress?: (finishedJobs: number) => void;
}

/** Measured on the simulated cluster, not taken from the controller's word. */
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
}
