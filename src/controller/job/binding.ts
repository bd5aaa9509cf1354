import type { Reason } from '../../api/conditions.js';
import { sameJson } from '../../model/same-json.js';
import { awaitedClaim } from '../../placement/awaited.js';
import type { Resident } from '../../placement/cluster-state.js';
import { toProvision } from '../../placement/filters/volume-binding.js';
import { misfit } from '../../placement/fit.js';
import type { PodNeeds } from '../../placement/needs.js';
import { needsOfNext } from '../../placement/pod-needs.js';
import { Reservations } from '../../placement/reservations.js';
import type { VolumeOrder } from '../../ports/records.js';
import type { JobPod } from '../values/job-pods.js';
import type { JobFacts } from './job.js';
import type { AttemptResult } from './state.js';

/** Between the making of an attempt's pods and their binding. All are bound, or none. */

/** A plan is trusted for this long. */
const FRESH_SECONDS = 2;

export function awaitsBinding({ underWay }: JobFacts, { record }: JobPod): boolean {
  return record.needsBinding && (underWay?.phase === 'Assigned' || underWay?.phase === 'Created');
}

/** Why the pods may not be bound yet: someone's scheduling gate, or a claim or a volume that is being made. */
export function holdOf(job: JobFacts): Reason | undefined {
  if (!job.attemptPods.some((pod) => awaitsBinding(job, pod))) return undefined;
  for (const { record } of job.attemptPods) {
    if (record.obstacle?.reason === 'SchedulingGated') return record.obstacle;
    const cause = record.needs && awaitedClaim(record.needs, job.context.cluster);
    if (cause !== undefined) return { reason: 'ClaimNotReady', message: `Pod ${record.name} waits, since ${cause}.` };
  }
  const volumes = missingVolumes(job);
  if (volumes[0] === undefined || volumes.some(({ asked }) => !asked)) return undefined;
  return { reason: 'ClaimNotReady', message: `A volume is being made for PersistentVolumeClaim ${volumes[0].name}.` };
}

/** The volumes that have yet to be made. The scheduler would bind each pod as its own came, so Laxity asks for them. */
export function missingVolumes(job: JobFacts): (VolumeOrder & { readonly asked: boolean })[] {
  const orders = new Map<string, VolumeOrder & { readonly asked: boolean }>();
  for (const pod of job.attemptPods) {
    const { needs, namespace, node = '' } = pod.record;
    if (needs?.volumeClaims === undefined || !awaitsBinding(job, pod)) continue;
    for (const { name, selectedNode } of toProvision(needs, job.context.cluster))
      if (!orders.has(name)) orders.set(name, { namespace, name, node, asked: selectedNode !== undefined });
  }
  return [...orders.values()];
}

/** What to plan the job's next pods by, if admission has changed these. Where they differ, one that all can follow. */
export function changedNeeds(job: JobFacts): PodNeeds | undefined {
  const made = needsAsMade(job);
  const changed = made.find((needs) => !sameJson(needs, job.state.admission.needs));
  if (changed === undefined || made.every((needs) => sameJson(needs, changed))) return changed;
  return job.pool?.open?.feasibility.conflictOf(changed, job.spec.parallelism) ? undefined : changed;
}

function needsAsMade({ attemptPods, state: { admission } }: JobFacts): PodNeeds[] {
  return attemptPods.flatMap(({ record: { needs } }) => (needs ? { ...admission.needs, ...needsOfNext(needs) } : []));
}

/** Why a pod that is about to be bound does not fit its node, now that admission has had it and time has passed. */
export function lateMisfit(job: JobFacts, now: number): AttemptResult | undefined {
  const pods = job.attemptPods.map(({ record }) => record);
  const due =
    job.underWay?.phase === 'Created' &&
    pods.every(({ needs }) => needs !== undefined) &&
    !holdOf(job) &&
    !missingVolumes(job).some(({ asked }) => asked);
  if (!due) return undefined;
  const fresh = pods.every(({ createdAt, volumeClaims }) => now <= createdAt + FRESH_SECONDS && !volumeClaims);
  if (fresh && needsAsMade(job).every((needs) => sameJson(needs, job.state.admission.needs))) return undefined;

  const { cluster, nodes } = job.context;
  const ignores = (pod: Resident): boolean => pods.some((own) => own === pod);
  const outlook = { ignores, atOnce: true };
  const reservations = new Reservations(cluster);
  for (const [index, { name, needs, node: nodeName = '' }] of pods.entries()) {
    const node = nodes.get(nodeName);
    if (needs === undefined || node === undefined) continue;
    const others = [...cluster.pods.by('node', nodeName)].filter((pod) => !ignores(pod));
    const peers = pods.slice(0, index).filter((peer) => peer.node === nodeName);
    const cause = misfit(needs, node, [...others, ...peers]) ?? reservations.conflictOn(node, needs, outlook)?.cause;
    if (cause !== undefined) {
      const message = `Pod ${name} was not bound to ${nodeName}, since ${cause}.`;
      return { kind: 'rejected', at: now, reason: 'NoLongerFits', message, refusedNodes: [nodeName] };
    }
    reservations.reserve(needs, node);
  }
  return undefined;
}
