import type { PodRecord } from '../../ports/records.js';
import type { Action } from '../values/actions.js';
import { isLive, LINGER_SECONDS, OVERDUE_SECONDS } from '../values/job-pods.js';
import { conflictOf } from './admission.js';
import { holdOf, missingVolumes } from './binding.js';
import { healthOf, type JobFacts } from './job.js';

/** Makes, then binds, the pods of the attempt under way. One that lacks a pod or a node has ended before it gets here. */
export function startPods(job: JobFacts, actions: Action[]): void {
  const { underWay, record } = job;
  const pool = job.pool?.open?.pool;
  const { needs } = job.state.admission;
  if (underWay?.phase === 'Assigned' && pool && needs)
    actions.push({ kind: 'createPods', job: record, pool, attempt: underWay, needs });
  if (underWay?.phase !== 'Created' || holdOf(job) !== undefined) return;
  const orders = missingVolumes(job).filter(({ asked }) => !asked);
  if (orders.length > 0) {
    actions.push({ kind: 'orderVolumes', job: record, attempt: underWay.number, orders });
    return;
  }
  const pods = job.attemptPods.map((pod) => pod.record).filter(({ needsBinding }) => needsBinding);
  if (pods.length > 0) actions.push({ kind: 'bindPods', job: record, attempt: underWay.number, pods });
}

/** The pods of ended attempts that still take resources. The job does not start again until there are none. */
export function stalePods({ pods, underWay }: JobFacts): PodRecord[] {
  return pods.filter((pod) => pod.attempt !== underWay?.number && isLive(pod)).map(({ record }) => record);
}

/** A pod that has ended is kept for its logs, unless the next attempt waits for the likes of its ephemeral claims. */
function podsInTheWay(job: JobFacts): PodRecord[] {
  const waits = job.state.admission.error?.reason === 'QuotaExceeded' || conflictOf(job)?.reason === 'ClaimNotReady';
  if (!waits || job.finished || job.underWay || job.record.kind !== 'DeadlineJob') return [];
  return job.pods
    .flatMap(({ record, gone }) => (gone || record.stopping || !record.terminated ? [] : record))
    .filter(({ volumeClaims }) => volumeClaims?.some(({ template }) => template !== undefined));
}

export function overdueAfter({ stopping }: PodRecord): number {
  return (stopping?.until ?? Infinity) + OVERDUE_SECONDS;
}

/** Returns when to look at them again. */
export function deleteStalePods(job: JobFacts, actions: Action[], now: number): number {
  let requeueAt = Infinity;
  const pods: { readonly pod: PodRecord; readonly force: boolean }[] = [];
  for (const pod of stalePods(job)) {
    // No kubelet is left to confirm the end of a pod on a dead node.
    const force = healthOf(job, pod.node) === 'dead';
    const lingersUntil = (pod.outcome?.at ?? -Infinity) + LINGER_SECONDS;
    if (force || (pod.stopping === undefined && now >= lingersUntil)) pods.push({ pod, force });
    else if (pod.stopping === undefined) requeueAt = Math.min(requeueAt, lingersUntil);
    else if (now <= overdueAfter(pod)) requeueAt = Math.min(requeueAt, overdueAfter(pod) + 1);
  }
  for (const pod of podsInTheWay(job)) pods.push({ pod, force: false });
  if (pods.length > 0) actions.push({ kind: 'deletePods', job: job.record, pods });
  return requeueAt;
}
