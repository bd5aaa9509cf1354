import type { Prices } from '../model/prices.js';
import type { PolicyChoice } from '../policies/policy.js';

/** Times are seconds. What is left out takes its value in the paper's model: one slot a node, no delay, no limit. */
export interface SimulatorOptions extends Partial<Prices> {
  readonly policy?: PolicyChoice;
  readonly objective?: 'Peak' | 'Cost';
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
  readonly reserveRetries?: number;
  /** 30 days unless given, as in a pool. */
  readonly horizon?: number;
}
