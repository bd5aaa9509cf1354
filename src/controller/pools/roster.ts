import type { JobPhase } from '../../api/deadline-job-status.js';
import { fromTimestamp } from '../../model/time.js';
import type { Forecast } from '../../planner/plan.js';
import type { Environment } from '../environment.js';
import { outlookOf } from '../jobs/outlook.js';
import { isAbout, phaseOf } from '../jobs/progress.js';
import type { TrackedJob } from '../jobs/tracked-job.js';

export interface JobCounts {
  readonly waiting: number;
  readonly starting: number;
  readonly running: number;
}

/** A pool's unfinished jobs, as it reports on them. */
export class Roster {
  readonly #phases = new Map<TrackedJob, JobPhase>();
  readonly #counts: Record<JobPhase, number> = { Waiting: 0, Starting: 0, Running: 0, Succeeded: 0, Failed: 0 };
  readonly #atRisk = new Set<TrackedJob>();
  readonly #enrolled = new Set<TrackedJob>();
  #forecasts: ReadonlyMap<string, Forecast> = new Map();

  constructor(private readonly env: Environment) {}

  get counts(): JobCounts {
    return { waiting: this.#counts.Waiting, starting: this.#counts.Starting, running: this.#counts.Running };
  }

  get atRisk(): number {
    return this.#atRisk.size;
  }

  get jobs(): Iterable<TrackedJob> {
    return this.#phases.keys();
  }

  forecastOf(job: TrackedJob): Forecast | undefined {
    return this.#forecasts.get(job.uid);
  }

  /** Says whether the job has one of the pool's places. It keeps that until it ends or is refused. */
  enrol(job: TrackedJob, places: number): boolean {
    if (this.#enrolled.size < places || job.status.attempts > 0) this.#enrolled.add(job);
    return this.#enrolled.has(job);
  }

  /** Says whether the counts changed. */
  update(job: TrackedJob, now: number): boolean {
    const before = this.#phases.get(job);
    const riskBefore = this.#atRisk.size;
    const phase = job.deleted || job.finished ? undefined : phaseOf(job);
    if (before !== undefined) this.#counts[before]--;
    if (phase === undefined) {
      this.#phases.delete(job);
      this.#enrolled.delete(job);
      this.#atRisk.delete(job);
    } else {
      this.#phases.set(job, phase);
      this.#counts[phase]++;
      if (job.refusal !== undefined && !job.podLane.busy) this.#enrolled.delete(job);
      if (this.env.terse !== true) this.#assess(job, now);
    }
    return phase !== before || this.#atRisk.size !== riskBefore;
  }

  /** Takes new forecasts, and has only those jobs' statuses written for which they are news. */
  revise(forecasts: ReadonlyMap<string, Forecast>, troubleChanged: boolean, now: number): void {
    const previous = this.#forecasts;
    this.#forecasts = forecasts;
    for (const [uid, forecast] of forecasts) {
      const job = this.env.inventory.jobs.get(uid);
      if (
        job === undefined ||
        !this.#phases.has(job) ||
        !(troubleChanged || isNews(job, previous.get(uid), forecast, now))
      )
        continue;
      this.#assess(job, now);
      this.env.reporter.queue(job, now);
    }
  }

  #assess(job: TrackedJob, now: number): void {
    if (job.spec !== undefined && outlookOf(job, job.spec, now)?.status === 'False') this.#atRisk.add(job);
    else this.#atRisk.delete(job);
  }
}

function isNews(job: TrackedJob, before: Forecast | undefined, after: Forecast, now: number): boolean {
  if (before?.reason !== after.reason || isLate(before) !== isLate(after)) return true;
  if (before.plannedStart === after.plannedStart) return false;
  const stored = job.status.plannedStart;
  return stored === undefined || !isAbout(fromTimestamp(stored), after.plannedStart, now);
}

function isLate({ plannedStart, latestStart }: Forecast): boolean {
  return plannedStart > latestStart;
}
