import { isUnreadable, type JobSpec, type Retries, type Unreadable } from '../../ports/records.js';
import type { Fields } from './annotations.js';
import { byAge, hasStarted, hasSucceeded, isActive, isHealthy, type GatedPod } from './member.js';
import type { BatchJob } from './read-job.js';
import { endingBefore, type Limit } from './window.js';

/** For each pod that the Job runs at once. */
const FREE_REFUSALS = 8;

/** What a Job means for all of its pods alike. */
export interface Owner {
  readonly name: string;
  readonly createdAt: number;
  /** Pods of one group name are one group only within this: a CronJob's run, a JobSet, or else the namespace. */
  readonly scope: string;
  /** Set where no other Job's pods are in that scope: the most pods that it has at once. */
  readonly largestGroup: number | undefined;
  readonly deleting: boolean;
  /** Its waiting pods are there to stay. */
  readonly open: boolean;
  readonly mayEnd: boolean;
  readonly retries: Retries;
  /** How many pods must run one after another. */
  readonly waves: number;
  readonly nextRun: Limit | undefined;
  readonly activeDeadline: Limit | undefined;
  readonly fields: Fields | undefined;
  /** Set for a plain Job that was resumed. `pinned` is one whose template has nodes in place of the gate. */
  readonly plain: { readonly spec: JobSpec | Unreadable; readonly pinned: boolean } | undefined;
}

/** What it means for each. */
export interface Shares {
  readonly laterPods: ReadonlyMap<string, number>;
  readonly awaitsPod: boolean;
}

export function ownerOf(job: BatchJob, pods: readonly GatedPod[], nextRun: Limit | undefined): Owner {
  const { name, createdAt, controller, deleting, suspended, outcome, plain } = job;
  const spec = plain?.attempts ? plain.spec : undefined;
  const ofCronJob = controller?.kind === 'CronJob';
  return {
    name,
    createdAt,
    scope: ofCronJob ? job.uid : (controller?.uid ?? ''),
    largestGroup: ofCronJob ? Math.min(job.parallelism, job.completions ?? Infinity) : undefined,
    deleting,
    open: !deleting && !suspended && outcome === undefined,
    mayEnd: mayEnd(job, pods, nextRun),
    retries: {
      hasHealthyPod: pods.some(isHealthy),
      oftenRefused:
        pods.filter(({ outcome }) => outcome?.reason === 'Unschedulable').length >= FREE_REFUSALS * job.parallelism,
    },
    waves: wavesOf(job, 0),
    nextRun,
    activeDeadline: activeDeadlineOf(job),
    fields: job.fields,
    plain: spec && { spec: isUnreadable(spec) ? spec : endingBefore(spec, nextRun, 1), pinned: !job.gated },
  };
}

function activeDeadlineOf({
  name,
  createdAt,
  startTime = createdAt,
  activeDeadlineSeconds,
}: BatchJob): Limit | undefined {
  if (activeDeadlineSeconds === undefined) return undefined;
  return { at: startTime + activeDeadlineSeconds, cause: `the activeDeadlineSeconds of Job ${name}` };
}

/** A Job that has run may have saved its progress, so it waits for what keeps it out, unless it holds up a CronJob. */
function mayEnd(job: BatchJob, pods: readonly GatedPod[], nextRun: Limit | undefined): boolean {
  // A parallelism of 0 is someone's pause.
  if (job.outcome !== undefined || job.parallelism === 0) return false;
  if (job.succeeded > 0 || pods.some((pod) => hasSucceeded(pod) || (isActive(pod) && hasStarted(pod)))) return false;
  const hasRun = job.failed > 0 || job.plain?.status?.startTime !== undefined || pods.some(hasStarted);
  return !hasRun || nextRun !== undefined;
}

/** The oldest pods are taken to be followed first. */
export function sharesOf(job: BatchJob, pods: readonly GatedPod[]): Shares {
  const { parallelism, completions = 0 } = job;
  const active = pods.filter(isActive);
  const left = completions - Math.max(job.succeeded, pods.filter(hasSucceeded).length);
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
