import type { Reason } from '../../api/conditions.js';
import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import type { ProviderClients } from '../clients.js';
import { referenceTo, type Events, type Reference } from '../events.js';
import { CRON_JOBS, JOBS, pathOf } from '../objects.js';
import { Reflector } from '../reflector.js';
import { readCronJob, type CronJob, type RawCronJob } from './cron-job.js';
import type { Owners } from './owners.js';
import { readJob, type BatchJob, type RawJob } from './read-job.js';
import { misplacedTerms, suspendedAgain } from './warnings.js';

const REPORTING_MS = 30_000;

/** Keeps `Owners` up to date with the cluster's Jobs and CronJobs, and warns of the mistakes that show there. */
export class OwnerWatch {
  readonly jobs: Reflector<RawJob, BatchJob>;
  readonly cronJobs: Reflector<RawCronJob, CronJob>;

  constructor(
    { workload: client, log }: Pick<ProviderClients, 'workload' | 'log'>,
    private readonly events: Events,
    private readonly owners: Owners,
    private readonly changed: () => void,
  ) {
    this.jobs = new Reflector(client, { path: pathOf(JOBS), project: readJob, onChange: this.#onJob, log });
    this.cronJobs = new Reflector(client, {
      path: pathOf(CRON_JOBS),
      project: readCronJob,
      onChange: this.#onCronJob,
      log,
    });
  }

  /** A Job that is gone has its status only here. */
  keepStatus(key: string, status: DeadlineJobStatus): void {
    const job = this.owners.job(key);
    if (job?.gone && job.plain) this.#setJob(key, { ...job, plain: { ...job.plain, status } });
  }

  readonly #onJob = (current: BatchJob | undefined, previous: BatchJob | undefined): void => {
    if (current)
      this.#warn(referenceTo(current), suspendedAgain(current, previous) ?? misplacedTerms(current, previous));
    const key = (current ?? previous)?.uid ?? '';
    // A time to live of 0, or a CronJob that keeps no history, may delete a Job before its end is reported.
    const kept = current === undefined && previous?.plain && previous.outcome;
    this.#setJob(key, kept ? { ...previous, gone: true } : current);
    if (kept) setTimeout(this.#setJob, REPORTING_MS, key, undefined).unref();
  };

  readonly #setJob = (key: string, job: BatchJob | undefined): void => {
    this.owners.setJob(key, job);
    this.changed();
  };

  readonly #onCronJob = (current: CronJob | undefined, previous: CronJob | undefined): void => {
    if (current)
      this.#warn({ ...current, apiVersion: CRON_JOBS.apiVersion, kind: 'CronJob' }, misplacedTerms(current, previous));
    this.owners.setCronJob((current ?? previous)?.key ?? '', current);
    this.changed();
  };

  #warn(about: Reference, mistake: Reason | undefined): void {
    if (mistake !== undefined) this.events.recordOn(about, { type: 'Warning', ...mistake });
  }
}
