import { findCondition, type Reason } from '../../api/conditions.js';
import { isFinal, type DeadlineJobStatus } from '../../api/deadline-job-status.js';
import type { PodNeeds } from '../../placement/needs.js';
import type { JobView } from '../../planner/snapshot.js';
import type { Attempt } from '../../ports/cluster.js';
import { isUnreadable, type JobRecord, type JobSpec } from '../../ports/records.js';
import { BackOff } from '../back-off.js';
import { Lane } from '../effects.js';
import type { Environment } from '../environment.js';
import type { Scheduler } from '../pools/scheduler.js';
import { withConfirmedCredit } from './credit.js';
import type { Ending } from './ending.js';
import { JobPods, type JobPod } from './job-pods.js';
import { NO_STREAKS, type Streaks } from './retries.js';

const NEW_STATUS: DeadlineJobStatus = {
  phase: 'Waiting',
  attempts: 0,
  endedAttempts: 0,
  failures: 0,
  preemptions: 0,
  executedSeconds: 0,
  conditions: [],
};

/** All that the controller holds about one job. A restart loses nothing here that the cluster cannot tell again. */
export class TrackedJob {
  readonly uid: string;
  readonly name: string;
  readonly seenAt: number;
  record: JobRecord;
  gone = false;
  /** The last spec that could be read. */
  spec: JobSpec | undefined;
  readonly pods = new JobPods();
  readonly podLane: Lane;
  readonly statusLane: Lane;

  /** What its pod needs, as the API server said at admission. */
  needs: PodNeeds | undefined;
  /** The pool's settings that it was last admitted or refused under. */
  checkedBy: Scheduler | undefined;
  refusal: Reason | undefined;
  readonly refusalBackOff = new BackOff(2, 60);

  /** The attempt that the plan asked for, until its pods are known to exist. */
  intent: Attempt | undefined;
  /** The last attempt whose pods this process bound: a Binding's reply does not carry the pod. */
  boundAttempt = 0;
  announcedAttempt: number;
  /** The last attempt whose start-up time the pool has learned. */
  sampledAttempt: number;
  /** How an attempt or the job ended, and the status that says so, until the cluster has stored it. */
  unrecorded: { readonly ending: Ending; readonly status: DeadlineJobStatus } | undefined;
  /** When the last attempt was ended, if by this process. */
  endedAt: number | undefined;
  streaks: Streaks = NO_STREAKS;
  /** Nodes that would not take its pod, by UID since names come again, and until when it keeps off them. */
  shunned: { readonly nodes: readonly string[]; readonly until: number } | undefined;
  claimedNodes: readonly string[] = [];
  missAnnounced: boolean;

  /** What the planner was last told, and which one. */
  published: { readonly scheduler: Scheduler; readonly view: JobView } | undefined;

  constructor(
    readonly env: Environment,
    record: JobRecord,
  ) {
    this.uid = record.uid;
    this.name = record.namespace === '' ? record.name : `${record.namespace}/${record.name}`;
    this.seenAt = env.clock.now();
    this.record = record;
    const lookAgain = (): void => {
      env.touchJob(this);
    };
    this.podLane = new Lane(env.effects, this.name, lookAgain);
    // An event is the one way left to say that the status cannot be written.
    this.statusLane = new Lane(env.effects, this.name, lookAgain, (failure) => {
      this.notify('Warning', failure);
    });
    this.announcedAttempt = record.status?.phase === 'Running' ? record.status.attempts : 0;
    this.sampledAttempt = this.announcedAttempt;
    this.missAnnounced = findCondition(record.status?.conditions, 'DeadlineMet')?.status === 'False';
    this.update(record);
    for (const pod of env.inventory.podsOfJob.get(record.uid)) this.pods.note(pod);
  }

  update(record: JobRecord): void {
    this.record = record;
    if (isUnreadable(record.spec)) return;
    if (record.spec.pool !== this.spec?.pool) {
      this.env.inventory.jobsOfPool.delete(this.spec?.pool, this);
      this.env.inventory.jobsOfPool.add(record.spec.pool, this);
    }
    this.spec = record.spec;
  }

  /** The stored status, or the one on its way there. */
  get status(): DeadlineJobStatus {
    return withConfirmedCredit(this.unrecorded?.status ?? this.record.status ?? NEW_STATUS, this.pods);
  }

  get finished(): boolean {
    return isFinal(this.status);
  }

  get deleted(): boolean {
    return this.gone || this.record.deleting;
  }

  get scheduler(): Scheduler | undefined {
    return this.spec && this.env.pools.get(this.spec.pool)?.scheduler;
  }

  /** The attempt under way, or else the next. Pods count as well as the status, which is written after them. */
  get attempt(): number {
    return Math.max(this.status.endedAttempts + 1, this.status.attempts, this.pods.lastAttempt);
  }

  get currentPods(): JobPod[] {
    return this.pods.of(this.attempt);
  }

  get underWay(): boolean {
    const { attempts, endedAttempts } = this.status;
    return this.intent !== undefined || Math.max(attempts, this.pods.lastAttempt) > endedAttempts;
  }

  notify(type: 'Normal' | 'Warning', { reason, message }: Reason): void {
    this.env.cluster.recordEvent({ about: this.record, type, reason, message });
    // What the API server says of a template may quote it, and a template may hold secrets.
    const logged =
      reason === 'InvalidTemplate' || reason === 'PodRefused' ? "The job's pod is refused; see its status." : message;
    this.env.log[type === 'Normal' ? 'info' : 'warn'](logged, { job: this.name, reason });
  }
}
