import type { Observer } from '../../ports/observer.js';
import type { Timeline } from './data.js';
import { PoolHistory } from './pool-history.js';

const DEFAULT_MAX_RUNS = 20_000;

export interface RecorderOptions {
  /** How many runs of finished jobs to keep for each pool. */
  readonly maxRuns?: number;
}

/** Keeps what the controller reports, for the timeline page. */
export class TimelineRecorder {
  readonly #pools = new Map<string, PoolHistory>();
  readonly #maxRuns: number;

  constructor(options: RecorderOptions = {}) {
    this.#maxRuns = options.maxRuns ?? DEFAULT_MAX_RUNS;
  }

  readonly observe: Observer = (observation) => {
    if (observation.kind === 'poolRemoved') {
      this.#pools.delete(observation.pool);
      return;
    }
    const history = this.#pools.get(observation.pool) ?? new PoolHistory(this.#maxRuns);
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
