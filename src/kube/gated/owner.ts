import { isUnreadable, type JobSpec, type Unreadable } from '../../ports/records.js';
import type { Fields } from './annotations.js';
import { byAge, hasSucceeded, isActive, isHealthy, type GatedPod } from './member.js';
import type { BatchJob } from './read-job.js';
import { endingBefore, type Limit } from './window.js';

/** What a Job means for all of its pods alike. */
export interface Owner {
  readonly name: string;
  readonly createdAt: number;
  /** Pods of one group name are one group only within this: a CronJob's run, a JobSet, or else the namespace. */
  readonly scope: string;
  readonly deleting: boolean;
  /** Its waiting pods are there to stay. */
  readonly open: boolean;
  readonly mayEnd: boolean;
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
  const { name, createdAt, controller, deleting, suspended, outcome, plain, activeDeadlineSeconds } = job;
  const spec = plain?.attempts ? (plain.lastSpec ?? plain.spec) : undefined;
  const untouched = job.succeeded === 0 && !pods.some((pod) => hasSucceeded(pod) || isHealthy(pod));
  const activeUntil = (job.startTime ?? createdAt) + (activeDeadlineSeconds ?? Infinity);
  return {
    name,
    createdAt,
    scope: controller?.kind === 'CronJob' ? job.uid : (controller?.uid ?? ''),
    deleting,
    open: !deleting && !suspended && outcome === undefined,
    // A parallelism of 0 is someone's pause.
    mayEnd: untouched && outcome === undefined && job.parallelism > 0,
    waves: wavesOf(job, 0),
    nextRun,
    activeDeadline:
      activeUntil < Infinity ? { at: activeUntil, cause: `the activeDeadlineSeconds of Job ${name}` } : undefined,
    fields: job.fields,
    plain: spec && { spec: isUnreadable(spec) ? spec : endingBefore(spec, nextRun, 1), pinned: !job.gated },
  };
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
