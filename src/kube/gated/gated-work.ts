import type { Reason } from '../../api/conditions.js';
import { isFinal, type DeadlineJobStatus } from '../../api/deadline-job-status.js';
import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import { messageOf } from '../../model/error-message.js';
import { Conflict } from '../../ports/cluster.js';
import type { Attempt, Change, JobRecord, PodFailure, PodRecord } from '../../ports/records.js';
import type { Admission } from '../admission.js';
import { ignoring } from '../api-error.js';
import type { PodRequest } from '../build-pod.js';
import type { ProviderClients } from '../clients.js';
import { referenceTo, type Events } from '../events.js';
import { CRON_JOBS, JOBS, NODES, pathOf } from '../objects.js';
import { PeriodicTask } from '../periodic-task.js';
import type { RawPod } from '../pod-status.js';
import type { SeenPod } from '../read-pod.js';
import { Reflector } from '../reflector.js';
import type { Priority } from '../request-queue.js';
import type { Store } from '../store.js';
import { systemClock } from '../system-clock.js';
import { readCronJob, type CronJob, type RawCronJob } from './cron-job.js';
import { JobStarter } from './job-starter.js';
import { JobWrites } from './job-writes.js';
import { isGatedPod, isHealthy, type GatedPod } from './member.js';
import { isPodJob, type Context } from './pod-job.js';
import { PodWrites } from './pod-writes.js';
import { Presenter } from './presenter.js';
import { readJob, type BatchJob, type RawJob } from './read-job.js';
import { missingGate, suspendedAgain } from './warnings.js';

const REPORTING_MS = 30_000;

export interface GatedSources extends Pick<ProviderClients, 'workload' | 'log' | 'nodes'> {
  readonly pods: Store<RawPod, SeenPod>;
  readonly admission: Admission;
  readonly events: Events;
  readonly poolSpec: (name: string) => DeadlinePoolSpec | undefined;
  readonly namespaceRefusal: Context['namespaceRefusal'];
  readonly report: (change: Change) => void;
}

/** The controller's port for the pods that someone else makes: gated pods, and through them plain Jobs. */
export class GatedWork {
  readonly reflectors: readonly [Reflector<RawJob, BatchJob>, Reflector<RawCronJob, CronJob>];
  readonly presenter: Presenter;
  readonly #pods: PodWrites;
  readonly #jobs: JobWrites;
  readonly #starter: JobStarter;
  #state: 'listing' | 'flushed' | 'changed' = 'listing';

  constructor(private readonly sources: GatedSources) {
    const { workload: client, log } = sources;
    this.presenter = new Presenter(sources.report, sources.namespaceRefusal);
    this.reflectors = [
      new Reflector(client, { path: pathOf(JOBS), project: readJob, onChange: this.#onJob, log }),
      new Reflector(client, { path: pathOf(CRON_JOBS), project: readCronJob, onChange: this.#onCronJob, log }),
    ];
    this.#pods = new PodWrites(client, sources.pods);
    this.#jobs = new JobWrites(client, this.reflectors[0]);
    this.#starter = new JobStarter(sources.admission, this.#jobs, this.presenter);
  }

  /** Once every first list is complete, since a group that is half read would be planned as it is not. */
  start(): void {
    this.#flush();
    new PeriodicTask('follow gated pods', this.sources.log, () => {
      this.presenter.tick(systemClock.now());
      this.#flush();
      return Promise.resolve();
    });
  }

  /** Says whether the pod is, or was, one of these. */
  onPod(current: SeenPod | undefined, previous: SeenPod | undefined): boolean {
    if (isGatedPod(current)) {
      const mistake = previous === undefined ? missingGate(current, systemClock.now()) : undefined;
      if (mistake) this.sources.events.recordOnPod(current, current.gating.controller, { type: 'Warning', ...mistake });
      // Its annotations may be new, and the controller may have it as someone else's.
      if (previous !== undefined && !isGatedPod(previous)) this.sources.report({ kind: 'pod', key: previous.uid });
      this.presenter.setPod(current.uid, current);
    } else if (!isGatedPod(previous)) {
      return false;
    } else if (current === undefined) {
      this.presenter.deletePod(previous, systemClock.now());
    } else {
      this.presenter.setPod(previous.uid, undefined);
      if (this.#state !== 'listing') this.#flush();
      return false;
    }
    this.#flushSoon();
    return true;
  }

  /** After a change to a pool or to a namespace's labels. */
  recheck(namespace?: string): void {
    this.presenter.recheck(namespace);
    this.#flushSoon();
  }

  createPods(request: PodRequest, attempt: Attempt): Promise<void> {
    return this.#flushing(async () => {
      if (request.job.kind === 'Job') return this.#starter.start(request, attempt);
      const job = this.presenter.podJob(request.job.uid);
      if (job !== undefined) await this.#pods.place(job, this.#membersOf(job.uid), attempt);
    });
  }

  bindPod(record: PodRecord): Promise<void> {
    return this.#withPod(record, (pod) =>
      this.#pods.release(pod, this.sources.poolSpec(pod.gating.placed?.terms.pool ?? '')),
    );
  }

  takeBack(record: PodRecord): Promise<void> {
    return this.#withPod(record, (pod) => this.#pods.takeBack(pod));
  }

  failPod(record: PodRecord, failure: PodFailure): Promise<void> {
    return this.#withPod(record, async (pod) => {
      if (pod.terminated || pod.startedAt !== record.startedAt) return;
      const lost = failure.reason === 'NodeLost';
      if (lost) await this.#checkLost(pod.node);
      const job = this.presenter.owners.job(pod.gating.job);
      if (lost && job?.plain?.attempts && pod.stopping === undefined && !this.#runsElsewhere(job, pod)) {
        // The Job is planned again as a whole. The pod is failed once the Job controller has let go of it.
        if (!job.suspended) return this.#jobs.suspend(job);
        throw new Conflict(`Job ${job.name} has yet to delete its pods`);
      }
      // Its next pod would have the same pin.
      if (pod.node === undefined) throw new Conflict(`pod ${pod.name} waits for the other pods of its Job`);
      await this.#pods.fail(pod, failure);
    });
  }

  endJob(record: JobRecord, cause: Reason): Promise<void> {
    return this.#flushing(async () => {
      const job = this.presenter.owners.job(isPodJob(record) ? record.job : record.uid);
      if (job === undefined || job.outcome !== undefined) return;
      if (this.presenter.owners.get(job.uid)?.mayEnd !== true) throw new Conflict(`Job ${job.name} has begun`);
      await this.#jobs.end(job, cause);
      const message = `Laxity has ended the Job, which could not run. ${cause.message}`;
      this.sources.events.recordOn(referenceTo(job), { type: 'Warning', reason: 'GivenUp', message });
    });
  }

  writeStatus({ kind, uid }: JobRecord, status: DeadlineJobStatus, priority: Priority): Promise<void> {
    return this.#flushing(async () => {
      if (kind === 'Job') return this.#writeJobStatus(uid, status, priority);
      await this.#pods.writeStatus(this.#membersOf(uid), status, priority);
      this.presenter.setStatus(uid, status);
    });
  }

  readonly #onJob = (current: BatchJob | undefined, previous: BatchJob | undefined): void => {
    const mistake = current && suspendedAgain(current, previous);
    if (current && mistake) this.sources.events.recordOn(referenceTo(current), { type: 'Warning', ...mistake });
    const key = (current ?? previous)?.uid ?? '';
    // A time to live of 0, or a CronJob that keeps no history, deletes a Job before its end is reported.
    const unreported = current === undefined && previous?.plain && previous.outcome && !isFinal(previous.plain.status);
    this.#setJob(key, unreported ? { ...previous, gone: true } : current);
    if (unreported) setTimeout(this.#setJob, REPORTING_MS, key, undefined).unref();
  };

  readonly #setJob = (key: string, job: BatchJob | undefined): void => {
    this.presenter.owners.setJob(key, job);
    this.#flushSoon();
  };

  readonly #onCronJob = (current: CronJob | undefined, previous: CronJob | undefined): void => {
    this.presenter.owners.setCronJob((current ?? previous)?.key ?? '', current);
    this.#flushSoon();
  };

  async #writeJobStatus(key: string, status: DeadlineJobStatus, priority: Priority): Promise<void> {
    const { owners } = this.presenter;
    const before = owners.job(key);
    if (before !== undefined && !before.gone) await this.#jobs.writeStatus(before, status, priority);
    const job = owners.job(key);
    if (job?.gone && job.plain) owners.setJob(key, { ...job, plain: { ...job.plain, status } });
  }

  /** The watch on nodes may trail that on pods. */
  async #checkLost(name: string | undefined): Promise<void> {
    const { nodes, workload } = this.sources;
    if (name === undefined || nodes.get({ name }) !== undefined) return;
    if (await ignoring([404], workload.get(pathOf(NODES, { name })))) throw new Conflict(`node ${name} is there`);
  }

  #runsElsewhere(job: BatchJob, { node }: GatedPod): boolean {
    const stands = (name: string | undefined): boolean =>
      name === undefined || (name !== node && this.sources.nodes.get({ name }) !== undefined);
    return this.presenter.podsOf(job.uid).some((pod) => isHealthy(pod) && stands(pod.node));
  }

  #membersOf(key: string): GatedPod[] {
    return this.presenter.podJob(key)?.members.flatMap(({ uid }) => this.presenter.pod(uid) ?? []) ?? [];
  }

  #withPod({ uid }: PodRecord, write: (pod: GatedPod) => Promise<void>): Promise<void> {
    return this.#flushing(async () => {
      const pod = this.presenter.pod(uid);
      if (pod !== undefined && !pod.gating.gone) await write(pod);
    });
  }

  /** A write is decided on the newest state, and the controller has its result before it resolves. */
  async #flushing(write: () => Promise<void>): Promise<void> {
    this.#flush();
    try {
      await write();
    } finally {
      this.#flush();
    }
  }

  /** The changes that come in one piece of a watch are worked out together. */
  #flushSoon(): void {
    if (this.#state !== 'flushed') return;
    this.#state = 'changed';
    queueMicrotask(() => {
      try {
        this.#flush();
      } catch (error) {
        this.sources.log.error('cannot handle an object', { problem: messageOf(error) });
      }
    });
  }

  #flush(): void {
    this.#state = 'flushed';
    this.presenter.flush(systemClock.now());
  }
}
