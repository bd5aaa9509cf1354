import type { Clock } from '../../ports/clock.js';
import type { Cluster } from '../../ports/cluster.js';
import type { Log } from '../../ports/log.js';
import type { Observer } from '../../ports/observer.js';
import type { Provider } from '../../ports/provider.js';
import type { Cache } from '../cache/cache.js';
import type { JobIndex } from '../cache/job-index.js';
import type { Message } from '../values/actions.js';

export interface Ports {
  readonly cluster: Cluster;
  readonly clock: Clock;
  readonly log: Log;
  readonly observer: Observer;
}

/** What a call works with. It may read the cache to check again just before a write, and answers by `send`. */
export interface CallContext extends Ports {
  readonly cache: Omit<Cache, 'apply'>;
  readonly jobs: Omit<JobIndex, 'set'>;
  readonly send: (message: Message) => void;
  /** Those that are open, by the pool's name. */
  readonly providers: Map<string, Provider>;
}
