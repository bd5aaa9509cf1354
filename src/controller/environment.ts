import type { PolicyFactory } from '../policies/policy.js';
import type { Clock } from '../ports/clock.js';
import type { Cluster } from '../ports/cluster.js';
import type { Log } from '../ports/log.js';
import type { Observer } from '../ports/observer.js';
import type { Effects } from './effects.js';
import type { Inventory } from './inventory.js';
import type { TrackedJob } from './jobs/tracked-job.js';
import type { Pool } from './pools/pool.js';
import type { PoolCleanup } from './pools/pool-cleanup.js';
import type { Reporter } from './reporter.js';

export interface ControllerOptions {
  readonly cluster: Cluster;
  readonly clock: Clock;
  readonly log: Log;
  readonly observer: Observer;
  /** Writes only the statuses that record an attempt's end. For replays, in which no one reads the others. */
  readonly terse?: boolean;
  /** The most unfinished jobs that a pool takes, in place of the stated limit. */
  readonly maxLiveJobs?: number;
  /** Runs a policy of the caller's own in every pool. */
  readonly createPolicy?: PolicyFactory;
}

/** What the controller's parts share. */
export interface Environment extends ControllerOptions {
  readonly effects: Effects;
  readonly inventory: Inventory;
  readonly pools: ReadonlyMap<string, Pool>;
  readonly cleanups: ReadonlyMap<string, PoolCleanup>;
  /** Makes one if there is none. */
  readonly cleanupOf: (pool: string) => PoolCleanup;
  readonly reporter: Reporter;
  /** Each asks for another look at something in the next turn. */
  readonly touchJob: (job: TrackedJob) => void;
  readonly touchPool: (pool: Pool | PoolCleanup) => void;
  readonly touchNode: (name: string) => void;
}
