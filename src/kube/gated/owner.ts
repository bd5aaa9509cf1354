import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { fromTimestamp } from '../../model/time.js';
import type { JobSpec, Retries, Unreadable } from '../../ports/records.js';
import type { Fields } from './annotations.js';
import { completionsLeft, scopeOf } from './group-jobs.js';
import { byAge, hasStarted, hasSucceeded, isActive, isHealthy, type GatedPod } from './gated-pod.js';
import { widthOf, type BatchJob } from './read-job.js';
import type { Limit } from './window.js';

/** For each pod that the Job runs at once. */
const FREE_REFUSALS = 8;

/** What a Job means for all of its pods alike. */
export interface Owner {
  readonly name: string;
  readonly createdAt: number;
  readonly scope: string;
  readonly width: number;
  readonly hasRun: boolean;
  readonly deleting: boolean;
  /** Its waiting pods are there to stay. */
  readonly open: boolean;
  readonly mayEnd: boolean;
  readonly retries: Retries;
  /** How many pods must run one after another. */
  readonly waves: number;
  readonly limits: readonly Limit[];
  /** The one of those that is its CronJob's. */
  readonly nextRun: Limit | undefined;
  readonly fields: Fields | undefined;
  readonly defaultFamily: string;
  /** Set for a plain Job that was resumed. `pinned` is one whose template has nodes in place of the gate. */
  readonly plain: { readonly spec: JobSpec | Unreadable; readonly pinned: boolean } | undefined;
}

/** What it means for each. */
export interface Shares {
  readonly laterPods: ReadonlyMap<string, number>;
  readonly awaitsPod: boolean;
}

/** A pod, with what its Job means for it. */
export interface Member {
  readonly pod: GatedPod;
  readonly owner: Owner | undefined;
  readonly laterPods: number;
  /** It has just succeeded, and its Job is about to make another pod. */
  readonly followed: boolean;
}

export function ownerOf(job: BatchJob, pods: readonly GatedPod[], nextRun: Limit | undefined): Owner {
  const { name, createdAt, deleting, suspended, outcome, plain } = job;
  const refusals = pods.filter((pod) => pod.outcome?.reason === 'Unschedulable').length;
  const activeDeadline = activeDeadlineOf(job, pods);
  return {
    name,
    createdAt,
    scope: scopeOf(job),
    width: widthOf(job),
    hasRun: hasRun(job, pods),
    deleting,
    open: !deleting && !suspended && outcome === undefined,
    mayEnd: mayEnd(job, pods, nextRun),
    retries: {
      hasHealthyPod: pods.some(isHealthy) || hasOtherPods(job, pods),
      oftenRefused: refusals >= FREE_REFUSALS * job.parallelism,
    },
    waves: wavesOf(job, 0),
    limits: [nextRun ?? [], activeDeadline ?? []].flat(),
    nextRun,
    fields: job.fields,
    defaultFamily: job.defaultFamily,
    plain: plain?.attempts ? { spec: plain.spec, pinned: !job.gated } : undefined,
  };
}

/** The Job controller makes the first pods before it records the start. */
function activeDeadlineOf(
  { name, startTime, activeDeadlineSeconds }: BatchJob,
  pods: readonly GatedPod[],
): Limit | undefined {
  if (activeDeadlineSeconds === undefined) return undefined;
  const start = startTime ?? pods.filter(isActive).sort(byAge)[0]?.createdAt;
  return start === undefined
    ? undefined
    : { at: start + activeDeadlineSeconds, cause: `the activeDeadlineSeconds of Job ${name}` };
}

function hasRun({ succeeded, failed, plain, createdAt }: BatchJob, pods: readonly GatedPod[]): boolean {
  return succeeded + failed > 0 || reportedStart(plain?.status, createdAt) !== undefined || pods.some(hasStarted);
}

/** A copy of a Job has the status of the original. */
export function reportedStart(status: DeadlineJobStatus | undefined, createdAt: number): number | undefined {
  const start = status?.startTime === undefined ? -Infinity : fromTimestamp(status.startTime);
  return start >= createdAt ? start : undefined;
}

/** Such as one whose gate was lifted by hand. */
function hasOtherPods({ active }: BatchJob, pods: readonly GatedPod[]): boolean {
  return active > pods.filter(isActive).length;
}

/** A Job that has run may have saved its progress, so it waits for what keeps it out, unless it holds up a CronJob. */
function mayEnd(job: BatchJob, pods: readonly GatedPod[], nextRun: Limit | undefined): boolean {
  // Any pod can name any Job as its owner. A parallelism of 0 is someone's pause.
  if (!(job.gated || job.plain) || job.outcome !== undefined || job.parallelism === 0) return false;
  const works = (pod: GatedPod): boolean => hasSucceeded(pod) || (isActive(pod) && hasStarted(pod));
  if (job.succeeded > 0 || pods.some(works) || hasOtherPods(job, pods)) return false;
  return !hasRun(job, pods) || nextRun !== undefined;
}

/** The oldest pods are taken to be followed first. */
export function sharesOf(job: BatchJob, pods: readonly GatedPod[]): Shares {
  const { parallelism } = job;
  const [active, left] = [pods.filter(isActive), completionsLeft(job, pods)];
  const width = Math.max(1, parallelism);
  const ranked = left > width ? active.sort(byAge) : [];
  return {
    laterPods: new Map(ranked.map(({ uid }, rank) => [uid, Math.floor(Math.max(0, left - rank - 1) / width)])),
    awaitsPod: active.length < Math.min(parallelism, left),
  };
}

export function wavesOf({ parallelism, completions = 1 }: BatchJob, succeeded: number): number {
  return Math.max(1, Math.ceil((completions - succeeded) / Math.max(1, parallelism)));
}
