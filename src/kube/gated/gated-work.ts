import type { Reason } from '../../api/conditions.js';
import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { messageOf } from '../../model/error-message.js';
import { Conflict } from '../../ports/cluster.js';
import {
  isUnreadable,
  type Attempt,
  type Change,
  type JobRecord,
  type PodFailure,
  type PodRecord,
} from '../../ports/records.js';
import type { Admission } from '../admission.js';
import { ignoring } from '../api-error.js';
import { BatchedTask } from '../batched-task.js';
import type { PodRequest } from '../build-pod.js';
import type { ProviderClients } from '../clients.js';
import { referenceTo, type Events } from '../events.js';
import { NODES, pathOf } from '../objects.js';
import { PeriodicTask } from '../periodic-task.js';
import type { RawPod } from '../pod-status.js';
import type { SeenPod } from '../read-pod.js';
import type { Priority } from '../request-queue.js';
import { OneAtATime } from '../requests.js';
import type { Store } from '../store.js';
import { systemClock } from '../system-clock.js';
import { JobStarter } from './job-starter.js';
import { JobWrites } from './job-writes.js';
import { isGatedPod, isHealthy, type GatedPod } from './gated-pod.js';
import { OwnerWatch } from './owner-watch.js';
import { isPodJob } from './pod-job.js';
import { PodWrites } from './pod-writes.js';
import { Presenter, type PoolRules } from './presenter.js';
import type { BatchJob } from './read-job.js';
import { missingGate } from './warnings.js';

export interface GatedSources extends Pick<ProviderClients, 'workload' | 'log' | 'nodes'> {
  readonly pods: Store<RawPod, SeenPod>;
  readonly admission: Admission;
  readonly events: Events;
  readonly rules: PoolRules;
  readonly report: (change: Change) => void;
}

/** The controller's port for the pods that someone else makes: gated pods, and through them plain Jobs. */
export class GatedWork {
  readonly presenter: Presenter;
  readonly #watch: OwnerWatch;
  readonly #pods: PodWrites;
  readonly #jobs: JobWrites;
  readonly #starter: JobStarter;
  /** By pod, since a group's call may still be under way when its pods have become jobs of their own. */
  readonly #writes = new OneAtATime();
  /** A change to one pod has all the pods of its Job or group looked at, so changes are taken together. */
  readonly #flushes = new BatchedTask(this.#flush.bind(this));
  #started = false;

  constructor(private readonly sources: GatedSources) {
    this.presenter = new Presenter(sources.report, sources.rules);
    this.#watch = new OwnerWatch(sources, sources.events, this.presenter.owners, this.#flushSoon.bind(this));
    this.#pods = new PodWrites(sources.workload, sources.pods);
    this.#jobs = new JobWrites(sources.workload, this.#watch.jobs);
    this.#starter = new JobStarter(sources.admission, this.#jobs, this.presenter);
  }

  get reflectors(): readonly [OwnerWatch['jobs'], OwnerWatch['cronJobs']] {
    return [this.#watch.jobs, this.#watch.cronJobs];
  }

  /** Once every first list is complete, since a group that is half read would be planned as it is not. */
  start(): void {
    this.#started = true;
    this.#flush();
    new PeriodicTask('follow gated pods', this.sources.log, () => {
      this.presenter.tick(systemClock.now());
      return this.#flushes.request();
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
      this.#flush();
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

  /** For gated pods, whose needs are known. Throws `AdmissionError`. */
  async admit(request: PodRequest): Promise<void> {
    await this.sources.admission.checkNamespace(request);
    await this.#pods.check(this.#membersOf(request.job.uid), request);
  }

  async createPods(request: PodRequest, attempt: Attempt): Promise<void> {
    if (request.job.kind === 'Job') return this.#flushing(() => this.#starter.start(request, attempt));
    await this.admit(request);
    await this.#flushing(async () => {
      const job = this.presenter.podJob(request.job.uid);
      if (job !== undefined) await this.#pods.place(job, this.#membersOf(job.uid), attempt, request.pool);
    });
  }

  bindPod(record: PodRecord): Promise<void> {
    return this.#withPod(record, (pod) => this.#pods.release(pod));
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
      const replans = lost && job?.plain?.attempts && !isUnreadable(job.plain.spec);
      if (replans && pod.stopping === undefined && !this.#runsElsewhere(job, pod)) {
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
      const job = kind === 'Job' ? this.presenter.owners.job(uid) : undefined;
      if (job === undefined) {
        await this.#pods.writeStatus(this.#membersOf(uid), status, priority);
        this.presenter.setStatus(uid, status);
      } else {
        if (!job.gone) await this.#jobs.writeStatus(job, status, priority);
        this.#watch.keepStatus(uid, status);
      }
    });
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
    return this.#writes.run(uid, () =>
      this.#flushing(async () => {
        const pod = this.presenter.pod(uid);
        if (pod !== undefined && !pod.gating.gone) await write(pod);
      }),
    );
  }

  /** A write is decided on the newest state, and the controller has its result before it resolves. */
  async #flushing(write: () => Promise<void>): Promise<void> {
    await this.#flushes.pending;
    try {
      await write();
    } finally {
      await this.#flushes.request();
    }
  }

  #flushSoon(): void {
    void this.#flushes.request();
  }

  #flush(): void {
    try {
      if (this.#started) this.presenter.flush(systemClock.now());
    } catch (error) {
      this.sources.log.error('cannot handle an object', { problem: messageOf(error) });
    }
  }
}
