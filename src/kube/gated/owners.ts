import { isFinal } from '../../api/deadline-job-status.js';
import { IndexedMap } from '../../model/indexed-map.js';
import { sameJson } from '../../model/same-json.js';
import { jobKey } from '../objects.js';
import { nextRun, type CronJob } from './cron-job.js';
import { groupJobsOf, groupKeyOf, type GroupJobs } from './group-jobs.js';
import { hasSucceeded, type GatedPod } from './gated-pod.js';
import { ownerOf, sharesOf, type Member, type Owner, type Shares } from './owner.js';
import type { BatchJob } from './read-job.js';
import type { Limit } from './window.js';

/** `cronJob` is the one that `owner.nextRun` was worked out from. */
type Known = Shares & Readonly<{ owner: Owner; cronJob: CronJob | undefined }>;

/** The cluster's Jobs and CronJobs, and what those with gated pods mean for them. */
export class Owners {
  readonly #jobs = new IndexedMap<BatchJob, 'cronJob' | 'group'>({
    cronJob: (job) => [cronJobOf(job)],
    group: (job) => [groupKeyOf(job)],
  });
  readonly #cronJobs = new IndexedMap<CronJob>();
  readonly #known = new Map<string, Known>();
  readonly #starting = new Set<string>();
  readonly #stale = new Set<string>();

  /** `onLeave` is told of a group that has lost one of its Jobs. */
  constructor(
    private readonly podsOf: (job: string) => readonly GatedPod[],
    private readonly onLeave: (group: string) => void,
  ) {}

  job(key: string | undefined): BatchJob | undefined {
    return this.#jobs.get(key);
  }

  get(key: string): Owner | undefined {
    return this.#known.get(key)?.owner;
  }

  awaitsPod(key: string): boolean {
    return this.#known.get(key)?.awaitsPod === true;
  }

  memberOf(pod: GatedPod): Member {
    const known = this.#known.get(pod.gating.job ?? '');
    const justSucceeded = hasSucceeded(pod) && pod.gating.endSeenAt !== undefined && !isFinal(pod.gating.status);
    const followed = justSucceeded && known !== undefined && known.owner.open && known.awaitsPod;
    return { pod, owner: known?.owner, laterPods: known?.laterPods.get(pod.uid) ?? 0, followed };
  }

  /** Those that name the group, and those of its pods, whose annotations may have been mended. */
  jobsOf(group: string, members: readonly Member[]): GroupJobs {
    const others = members.flatMap(({ pod }) => this.#jobs.get(pod.gating.job) ?? []);
    return groupJobsOf(new Set([...this.#jobs.by('group', group), ...others]), this.podsOf);
  }

  setJob(key: string, job: BatchJob | undefined): void {
    const left = groupKeyOf(this.#jobs.get(key));
    if (left !== undefined && job === undefined) this.onLeave(left);
    this.#jobs.set(key, job);
    this.touch(key);
  }

  setCronJob(key: string, cronJob: CronJob | undefined): void {
    this.#cronJobs.set(key, cronJob);
    for (const { uid } of this.#jobs.by('cronJob', key)) this.touch(uid);
  }

  /** A plain Job that is starting keeps its slots as a whole, until its pods are there to take them over. */
  setStarting(key: string, starting: boolean): void {
    if (starting) this.#starting.add(key);
    else this.#starting.delete(key);
    this.touch(key);
  }

  isStarting(key: string): boolean {
    return this.#starting.has(key);
  }

  touch(key: string | undefined): void {
    if (key !== undefined) this.#stale.add(key);
  }

  /** Returns the keys of the Jobs that may have changed. An `Owner` that has not is the same object. */
  refresh(): string[] {
    const keys = [...this.#stale];
    this.#stale.clear();
    for (const key of keys) {
      const [job, pods] = [this.#jobs.get(key), this.podsOf(key)];
      if (job === undefined || (job.plain === undefined && pods.length === 0)) this.#known.delete(key);
      else this.#known.set(key, this.#workOut(job, pods));
    }
    return keys;
  }

  #workOut(job: BatchJob, pods: readonly GatedPod[]): Known {
    const before = this.#known.get(job.uid);
    const cronJob = this.#cronJobs.get(cronJobOf(job));
    const limit = before !== undefined && before.cronJob === cronJob ? before.owner.nextRun : limitOf(job, cronJob);
    const read = ownerOf(job, pods, limit);
    const owner = { ...read, open: read.open && !this.isStarting(job.uid) };
    return { ...sharesOf(job, pods), cronJob, owner: before && sameJson(owner, before.owner) ? before.owner : owner };
  }
}

function cronJobOf({ namespace, controller, scheduledAt }: BatchJob): string | undefined {
  return controller && scheduledAt !== undefined ? jobKey({ namespace, uid: controller.uid }) : undefined;
}

function limitOf({ scheduledAt = 0 }: BatchJob, cronJob: CronJob | undefined): Limit | undefined {
  const at = cronJob?.exclusive ? nextRun(cronJob, scheduledAt) : undefined;
  return cronJob && at !== undefined ? { at, cause: `the next run of CronJob ${cronJob.name}` } : undefined;
}
