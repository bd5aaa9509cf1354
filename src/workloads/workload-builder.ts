import { InputError } from '../model/input-error.js';
import type { LoggedRun, WorkloadJob } from '../model/job.js';
import { checkLimits, LIMITS } from '../model/limits.js';
import { DAY } from '../model/time.js';
import { doubtsAbout } from './doubts.js';
import { Slots } from './slots.js';
import { copyOf } from './text.js';
import { Units } from './units.js';
import type { Entry, Size, Workload, WorkloadOptions } from './workload.js';

/** With fewer start times than this share of the jobs, the log's own peak would be too low to mean anything. */
const ENOUGH_STARTS = 0.9;
const USUAL_PERIOD = 30 * DAY;

/** Collects what a reader finds, and applies the rules that are the same for every format. */
export class WorkloadBuilder {
  /** A reader sets this when its times are seconds since 1970. */
  timestamps = false;

  readonly #entries = new Map<string, Entry>();
  /** How often each id has been asked for again. */
  readonly #repeats = new Map<string, number>();
  readonly #runs = new Set<string>();
  readonly #skipped = new Map<string, number>();
  readonly #notes = new Map<string, number>();
  readonly #remarks = new Set<string>();
  readonly #sizeRemarks = new Set<string>();
  readonly #caveats = new Set<string>();
  readonly #running: (Size & { start: number })[] = [];
  #hasPeriod = false;

  constructor(readonly options: WorkloadOptions) {}

  /** For a source with no period of its own. */
  period(usualEnd: number): Readonly<{ from: number; to: number }> {
    const { since = USUAL_PERIOD, until = usualEnd } = this.options;
    this.#hasPeriod = true;
    return { from: Math.max(0, until - since), to: until };
  }

  /** An over-estimate lengthens the window by as much, so that the job may wait as long as it could without one. */
  windowFor(duration: number, estimate = duration): number {
    const { stretch, slack } = this.options;
    const laxity = stretch === undefined ? slack : Math.round(stretch * duration) - duration;
    if (laxity === undefined) {
      throw new InputError('the job has no deadline; say how long jobs may wait, as with --slack 4h or --stretch 2');
    }
    return Math.max(duration, estimate) + laxity;
  }

  /** The id itself, or with a number after it if a job has it already. */
  freeId(id: string): string {
    let free = id;
    while (this.#entries.has(free)) free = `${id} (${increment(this.#repeats, id) + 1})`;
    return free;
  }

  /** A job that is still running has held its share of the cluster, if `job` says since when. */
  skip(cause: string, job?: Size & Pick<Entry, 'start'>): void {
    increment(this.#skipped, cause);
    if (cause !== 'still running' || job?.start === undefined) return;
    const { start, slots, parallelism, cpus, gpus, width } = job;
    this.#running.push({ start, slots, parallelism, cpus, gpus, width });
  }

  /** Counts one more job of which this can be said. */
  note(remark: string): void {
    increment(this.#notes, remark);
  }

  /** A sentence about the whole file. */
  remark(sentence: string): void {
    this.#remarks.add(sentence);
  }

  /** A remark that is also told if the file is refused for having no CPUs or GPUs, since it may be the cause. */
  remarkOnSizes(sentence: string): void {
    this.remark(sentence);
    this.#sizeRemarks.add(sentence);
  }

  /** A sentence about a flaw in the history that may change what it shows. */
  caveat(sentence: string): void {
    this.#caveats.add(sentence);
  }

  /** For a job that someone wrote down, where a fault is theirs to mend. */
  add(entry: Entry): void {
    if (entry.duration <= 0) {
      this.skip('no run time');
      return;
    }
    if (this.#entries.has(entry.id)) throw new InputError(`the id ${JSON.stringify(entry.id)} is used twice`);
    if (this.#entries.size >= LIMITS.workloadJobs) {
      throw new InputError(`a workload may have at most ${LIMITS.workloadJobs} jobs; use a shorter period`);
    }
    // The size has to wait for the file's unit, but a fault in the rest is told with its line.
    checkLimits(this.#jobFor(entry, { slots: entry.slots ?? 1, parallelism: entry.parallelism ?? 1 }));
    this.#entries.set(entry.id, entry);
  }

  /** For a scheduler's record. A job that was requeued has one for each run, and joined exports repeat some. */
  addLogged(entry: Entry): void {
    const { id, release, duration, start = Infinity, timeLimit = 0 } = entry;
    const run = [id, release, duration, start].join();
    if (this.#runs.size === this.#runs.add(run).size) this.skip('listed twice');
    else if (duration > LIMITS.durationSeconds) this.skip('ran for over a year');
    else {
      this.add({
        ...entry,
        id: copyOf(this.freeId(id)),
        family: entry.family && copyOf(entry.family),
        // Clocks differ, and a requeue may reset the time of submission.
        release: Math.min(release, start),
        timeLimit: timeLimit > LIMITS.durationSeconds ? undefined : timeLimit,
      });
    }
  }

  build(): Workload {
    const all = [...this.#entries.values()].sort((a, b) => Math.floor(a.release) - Math.floor(b.release));
    const units = new Units(all, this.options, this.#sizeRemarks);
    const entries = all.filter((entry) => !units.isWithout(entry));
    if (entries.length < all.length) this.#skipped.set('no GPU', all.length - entries.length);
    const slots = new Slots(entries, units, this.options);
    const logged: LoggedRun[] = [];
    const jobs = entries.map((entry) => {
      const job = this.#jobFor(entry, slots.shapeOf(entry));
      this.#noteTimes(entry, job);
      const run = runOf(entry);
      if (run !== undefined) logged.push({ job, amount: units.takenBy(entry), ...run });
      return job;
    });
    const hasStarts = this.#hasStarts(logged.length, jobs.length);
    this.#remarkOnUnusedOptions(entries);
    const { remarks, caveats } = slots.differences();
    const running = this.#running
      .filter((job) => !units.isWithout(job))
      .map((job) => ({ start: job.start, amount: units.takenBy(job) }));
    const doubts = hasStarts ? doubtsAbout({ unit: units.unit, entries, logged, running }) : [];
    const counted = [...this.#notes].map(([remark, count]) => `${count} of ${jobs.length} jobs ${remark}.`);
    return {
      jobs,
      unit: units.unit,
      slotsPerUnit: slots.perUnit,
      slotsPerNode: slots.perNode,
      ...(hasStarts && { logged }),
      skipped: Object.fromEntries(this.#skipped),
      timestamps: this.timestamps,
      notes: [...this.#remarks, ...units.remarks(), ...remarks, ...counted],
      caveats: [...this.#caveats, ...units.caveats(), ...caveats, ...doubts],
    };
  }

  #remarkOnUnusedOptions(entries: readonly Entry[]): void {
    const { since, until, loggedEstimates } = this.options;
    if (!this.#hasPeriod && (since ?? until) !== undefined)
      this.remark('--since and --until are for Prometheus and CronJobs, so all of this file is replayed.');
    if (loggedEstimates === true && !entries.some(({ timeLimit, estimate }) => estimate ?? timeLimit))
      this.remark('The history has no time limits, so --logged-estimates changes nothing.');
  }

  #hasStarts(started: number, jobs: number): boolean {
    if (started === 0) return false;
    const areEnough = started >= ENOUGH_STARTS * jobs;
    const outcome = areEnough ? "they are left out of the log's own peak" : 'the log has no peak of its own';
    if (started < jobs) this.#notes.set(`have no start time, so ${outcome}`, jobs - started);
    return areEnough;
  }

  #jobFor(entry: Entry, shape: Pick<WorkloadJob, 'slots' | 'parallelism'>): WorkloadJob {
    // Rounding outwards keeps a job inside its window.
    const release = Math.floor(entry.release);
    const duration = Math.ceil(entry.duration);
    const told = entry.estimate ?? (this.options.loggedEstimates === true ? entry.timeLimit : undefined);
    const estimate = told === undefined || told <= 0 ? duration : Math.ceil(told);
    if (entry.deadline !== undefined && entry.deadline < entry.release) {
      throw new InputError('the deadline is before the release; both are points in time, on the same clock');
    }
    return {
      id: entry.id,
      release,
      duration,
      estimate,
      deadline: Math.ceil(entry.deadline ?? release + this.windowFor(duration, estimate)),
      preemptible: this.options.preemptible === true || entry.preemptible === true,
      ...shape,
      ...(entry.family && { family: entry.family }),
    };
  }

  #noteTimes(entry: Entry, { release, duration, estimate, deadline }: WorkloadJob): void {
    if (entry.deadline === undefined) {
      if (estimate > duration) this.note('had the window lengthened to hold an estimate above the run time');
    } else if ((this.options.stretch ?? this.options.slack) !== undefined) {
      this.note('kept the deadline that the file gives');
    }
    if (deadline - release < duration) this.note('cannot meet the deadline even if started at once');
  }
}

/** A time that cannot be the job's is left out: 0 for never, or an end before the start when the clocks go back. */
function runOf(logged: Entry): Pick<LoggedRun, 'start' | 'end'> | undefined {
  const { release, duration } = logged;
  const isPossible = (time = NaN): boolean => time >= release && time <= release + LIMITS.windowSeconds;
  const start = isPossible(logged.start) ? logged.start : undefined;
  const end = isPossible(logged.end) && (logged.end ?? NaN) > (start ?? release) ? logged.end : undefined;
  if (start !== undefined) return { start, end: end ?? start + duration };
  return end === undefined ? undefined : { start: end - duration, end };
}

function increment(counts: Map<string, number>, key: string): number {
  const count = (counts.get(key) ?? 0) + 1;
  counts.set(key, count);
  return count;
}
