import type { Observer } from '../../ports/observer.js';
import type { Timeline } from './data.js';
import { PoolHistory } from './pool-history.js';

/** Keeps what the controller reports, for the timeline page. */
export class TimelineRecorder {
  readonly #pools = new Map<string, PoolHistory>();

  /** `maxRuns` is how many runs of finished jobs to keep for each pool. */
  constructor(private readonly maxRuns = 20_000) {}

  readonly observe: Observer = (observation) => {
    if (observation.kind === 'poolRemoved') {
      this.#pools.delete(observation.pool);
      return;
    }
    const history = this.#pools.get(observation.pool) ?? new PoolHistory(this.maxRuns);
    this.#pools.set(observation.pool, history);
    history.record(observation);
  };

  /** One for each pool, by name. Runs that have not ended reach until `now`, or the last observation. */
  timelines(now?: number): Timeline[] {
    return [...this.#pools]
      .map(([pool, history]) => history.timeline(pool, now))
      .sort((a, b) => a.name.localeCompare(b.name));
  }
}
