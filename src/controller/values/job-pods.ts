import { runningSince } from '../../ports/records.js';
import type { JobRecord, JobSpec, PodOutcome, PodRecord, Stopping } from '../../ports/records.js';

/** A pod's phase trails its containers. One that outlasts this has a sidecar, and is deleted; the others keep their logs. */
export const LINGER_SECONDS = 10;
/** A pod that is still there this long after its grace period is not counted on to go. */
export const OVERDUE_SECONDS = 30;

export interface CachedJob {
  readonly record: JobRecord;
  /** The last that could be read. */
  readonly spec: JobSpec | undefined;
  /** By attempt and index. A deleted one is kept as last seen, so that its result is not lost with it. */
  readonly pods: readonly JobPod[];
}

export interface JobPod {
  readonly attempt: number;
  readonly index: number;
  readonly record: PodRecord;
  readonly gone: boolean;
  /** Set if it ended before anyone asked it to. An exit on SIGTERM proves nothing about the work, whatever its code. */
  readonly outcome: PodOutcome | undefined;
  /** Its deletion as first seen, since a second one moves the times. */
  readonly stopping: Stopping | undefined;
}

export function isLive(pod: JobPod): boolean {
  return !pod.gone && !pod.record.terminated;
}

export function hasSucceeded(pod: JobPod): boolean {
  return pod.outcome?.result === 'succeeded';
}

export function podsOf(pods: readonly JobPod[], attempt: number): JobPod[] {
  return pods.filter((pod) => pod.attempt === attempt);
}

/** When all the pods of an attempt were running, if only an init container. */
export function startOf(pods: readonly JobPod[], parallelism: number): number | undefined {
  return pods.length < parallelism ? undefined : whenAll(pods, runningSince);
}

/** When all were running their main containers. */
export function mainStartOf(pods: readonly JobPod[], parallelism: number): number | undefined {
  return pods.length < parallelism ? undefined : whenAll(pods, ({ startedAt }) => startedAt);
}

function whenAll(pods: readonly JobPod[], timeOf: (pod: PodRecord) => number | undefined): number | undefined {
  const last = pods.reduce((latest, { record }) => Math.max(latest, timeOf(record) ?? Infinity), -Infinity);
  return Number.isFinite(last) ? last : undefined;
}

export function nodesOf(pods: readonly JobPod[]): string[] {
  return pods.map(({ record }) => record.node).filter((node) => node !== undefined);
}
