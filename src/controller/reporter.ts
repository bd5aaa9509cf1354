import { writeProgress } from './jobs/progress.js';
import type { TrackedJob } from './jobs/tracked-job.js';

const WRITES_AT_ONCE = 8;
const LONGEST_HOLD_SECONDS = 10;

/**
 * Writes the statuses that only inform. Each waits for the next second, and for pods being made and bound, so that a
 * job which starts soon skips the phases before and reports never slow a burst of starts.
 */
export class Reporter {
  /** Attempts whose pods are being made or bound. */
  startsUnderWay = 0;
  /** In the order of their wait's beginning. */
  readonly #queuedAt = new Map<TrackedJob, number>();
  #writing = 0;

  constructor(private readonly terse: boolean) {}

  queue(job: TrackedJob, now: number): void {
    if (!this.terse && !this.#queuedAt.has(job)) this.#queuedAt.set(job, now);
  }

  flush(now: number): void {
    const hold = this.startsUnderWay > 0 ? LONGEST_HOLD_SECONDS : 1;
    for (const [job, queuedAt] of this.#queuedAt) {
      if (this.#writing >= WRITES_AT_ONCE || (queuedAt <= now && now < queuedAt + hold)) return;
      this.#queuedAt.delete(job);
      writeProgress(job, now, (write) => this.#count(write));
    }
  }

  wakeAt(now: number): number {
    return this.#queuedAt.size > 0 ? now + 1 : Infinity;
  }

  async #count(write: Promise<void>): Promise<void> {
    this.#writing++;
    try {
      await write;
    } finally {
      this.#writing--;
    }
  }
}
