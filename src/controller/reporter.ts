import { writeProgress } from './jobs/progress.js';
import type { TrackedJob } from './jobs/tracked-job.js';

const WRITES_AT_ONCE = 8;

/** Writes the statuses that only inform. Each waits for the next second, so a job that starts soon skips phases. */
export class Reporter {
  /** In the order of their wait's beginning. */
  readonly #queuedAt = new Map<TrackedJob, number>();
  #writing = 0;

  constructor(private readonly terse: boolean) {}

  queue(job: TrackedJob, now: number): void {
    if (!this.terse && !this.#queuedAt.has(job)) this.#queuedAt.set(job, now);
  }

  flush(now: number): void {
    for (const [job, queuedAt] of this.#queuedAt) {
      if (this.#writing >= WRITES_AT_ONCE || queuedAt === now) return;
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
