import type { PolicyFactory } from '../../policies/policy.js';
import type { CallContext, Ports } from '../effects/context.js';
import type { Executor } from '../effects/executor.js';
import type { JobOptions } from '../job/job.js';

export interface ControllerOptions extends Ports, JobOptions {
  /** Runs a policy of the caller's own in every pool. */
  readonly createPolicy?: PolicyFactory;
}

/** What a reconciler has: the cache to gather a decision's input from, and the executor for its actions. */
export interface Runtime extends Pick<CallContext, 'cache' | 'jobs' | 'send'> {
  readonly options: Omit<ControllerOptions, 'cluster'>;
  readonly executor: Executor;
}
