import { hasSucceeded, isActive, type GatedPod } from './gated-pod.js';
import { widthOf, type BatchJob } from './read-job.js';

/** What the Jobs of one group say of it. They can tell though they have no pod, as in a back-off or under a quota. */
export interface GroupJobs {
  /** One will make another pod, even if those that wait never start. */
  readonly owesPod: boolean;
  /** Of those that have not ended, by key. A pod that has succeeded is deleted with its node. */
  readonly succeeded: ReadonlyMap<string, number>;
}

export function groupJobsOf(jobs: Iterable<BatchJob>, podsOf: (job: string) => readonly GatedPod[]): GroupJobs {
  let owesPod = false;
  const succeeded = new Map<string, number>();
  for (const job of jobs) {
    // A JobSet makes such a Job anew once it is gone.
    owesPod ||= job.deleting;
    if (job.deleting || job.outcome !== undefined) continue;
    const pods = podsOf(job.uid);
    const active = pods.filter(isActive);
    const waiting = active.filter(({ gating }) => gating.held && gating.placed === undefined).length;
    owesPod ||= waiting < Math.min(job.parallelism, completionsLeft(job, pods) - (active.length - waiting));
    succeeded.set(job.uid, succeededOf(job, pods));
  }
  return { owesPod, succeeded };
}

/** The Job's status trails its pods. */
function succeededOf(job: BatchJob, pods: readonly GatedPod[]): number {
  return Math.max(job.succeeded, pods.filter(hasSucceeded).length);
}

export function completionsLeft(job: BatchJob, pods: readonly GatedPod[]): number {
  const succeeded = succeededOf(job, pods);
  // With no completions, a Job makes no more pods once one has succeeded.
  if (job.completions === undefined) return succeeded > 0 ? 0 : job.parallelism;
  return job.completions - succeeded - job.failedIndexes;
}

/**
 * Pods of one group name are one group only within this: a Job that fills its groups itself, a CronJob's run, a
 * JobSet, or else the namespace.
 */
export function scopeOf(job: BatchJob): string {
  const { controller, uid, group } = job;
  const fillsGroups = group !== undefined && widthOf(job) > 0 && widthOf(job) % group.size === 0;
  return fillsGroups || controller?.kind === 'CronJob' ? uid : (controller?.uid ?? '');
}

export function groupKey(namespace: string, { scope, name }: Readonly<{ scope: string; name: string }>): string {
  return [namespace, scope, name].join('\n');
}

export function groupKeyOf(job: BatchJob | undefined): string | undefined {
  return job?.group && job.plain === undefined
    ? groupKey(job.namespace, { scope: scopeOf(job), name: job.group.name })
    : undefined;
}
