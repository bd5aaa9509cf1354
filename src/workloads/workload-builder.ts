import { InputError } from '../model/input-error.js';
import type { WorkloadJob } from '../model/job.js';
import { checkLimits, LIMITS } from '../model/limits.js';
import type { Entry, Workload, WorkloadOptions } from './workload.js';

/** Collects what a reader finds, and applies the rules that are the same for every format. */
export class WorkloadBuilder {
  /** A reader sets this when its times are seconds since 1970. */
  timestamps = false;

  readonly #jobs = new Map<string, WorkloadJob>();
  readonly #skipped = new Map<string, number>();
  readonly #notes = new Map<string, number>();

  constructor(readonly options: WorkloadOptions) {}

  has(id: string): boolean {
    return this.#jobs.has(id);
  }

  skip(cause: string): void {
    increment(this.#skipped, cause);
  }

  /** Counts one more job of which this can be said. */
  note(remark: string): void {
    increment(this.#notes, remark);
  }

  add(entry: Entry): void {
    if (entry.duration <= 0) {
      this.skip('no run time');
      return;
    }
    if (this.has(entry.id)) throw new InputError(`the id ${JSON.stringify(entry.id)} is used twice`);
    if (this.#jobs.size >= LIMITS.workloadJobs) {
      throw new InputError(`a workload may have at most ${LIMITS.workloadJobs} jobs`);
    }

    // Rounding outwards keeps a job inside its window.
    const release = Math.floor(entry.release);
    const duration = Math.ceil(entry.duration);
    const told = entry.estimate ?? (this.options.loggedEstimates === true ? entry.timeLimit : undefined);
    const estimate = told === undefined || told <= 0 ? duration : Math.ceil(told);
    const job = {
      id: entry.id,
      release,
      duration,
      estimate,
      deadline: this.#ownDeadline(entry) ?? release + this.#windowFor(duration, estimate),
      preemptible: this.options.preemptible === true || entry.preemptible === true,
      ...this.#shapeOf(entry),
      ...(entry.family && { family: entry.family }),
    };
    checkLimits(job);
    if (job.deadline - release < duration) this.note('cannot meet the deadline even if started at once');
    this.#jobs.set(job.id, job);
  }

  build(): Workload {
    return {
      jobs: [...this.#jobs.values()].sort((a, b) => a.release - b.release),
      skipped: Object.fromEntries(this.#skipped),
      timestamps: this.timestamps,
      notes: [...this.#notes].map(([remark, jobs]) => `${jobs} of ${this.#jobs.size} jobs ${remark}.`),
    };
  }

  #ownDeadline({ deadline, release }: Entry): number | undefined {
    if (deadline === undefined) return undefined;
    if (deadline < release) {
      throw new InputError('the deadline is before the release; both are points in time, on the same clock');
    }
    if (this.options.stretch !== undefined || this.options.slack !== undefined) {
      this.note('kept the deadline that the file gives');
    }
    return Math.ceil(deadline);
  }

  /** An over-estimate lengthens the window by as much, so that the job may wait as long as it could without one. */
  #windowFor(duration: number, estimate: number): number {
    const { stretch, slack } = this.options;
    const laxity = stretch === undefined ? slack : Math.round(stretch * duration) - duration;
    if (laxity === undefined) {
      throw new InputError('the job has no deadline; say how long jobs may wait, as with --slack 4h or --stretch 2');
    }
    if (estimate > duration) this.note('had the window lengthened to hold an estimate above the run time');
    return Math.max(duration, estimate) + laxity;
  }

  #shapeOf({ slots, parallelism = 1, width }: Entry): { slots: number; parallelism: number } {
    const { slotsPerNode = 1, loggedWidths } = this.options;
    if (loggedWidths === true && slots === undefined && width !== undefined && width > 0) {
      const pods = Math.max(parallelism, Math.ceil(width / slotsPerNode));
      return { slots: Math.ceil(width / pods), parallelism: pods };
    }
    return { slots: slots ?? 1, parallelism };
  }
}

function increment(counts: Map<string, number>, key: string): void {
  counts.set(key, (counts.get(key) ?? 0) + 1);
}
