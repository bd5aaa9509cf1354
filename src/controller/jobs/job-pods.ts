import type { PodRecord } from '../records.js';

export interface JobPod {
  readonly attempt: number;
  readonly index: number;
  readonly record: PodRecord;
  readonly gone: boolean;
  /** It ended before anyone asked it to. An exit on SIGTERM proves nothing about the work, whatever its code. */
  readonly endedUnasked: boolean;
}

export function isLive(pod: JobPod): boolean {
  return !pod.gone && !pod.record.terminated;
}

export function hasSucceeded(pod: JobPod): boolean {
  return pod.endedUnasked && pod.record.outcome?.result === 'succeeded';
}

/** A job's pods. A deleted one is remembered as last seen, so that its result is not lost with it. */
export class JobPods {
  #pods: JobPod[] = [];

  get all(): readonly JobPod[] {
    return this.#pods;
  }

  get lastAttempt(): number {
    return this.#pods.reduce((last, { attempt }) => Math.max(last, attempt), 0);
  }

  /** In the order of their indices. */
  of(attempt: number): JobPod[] {
    return this.#pods.filter((pod) => pod.attempt === attempt).sort((a, b) => a.index - b.index);
  }

  note(record: PodRecord): void {
    const { owner, outcome, stopping } = record;
    if (owner === undefined) return;
    const { attempt, index } = owner;
    const previous = this.#pods.find((pod) => pod.attempt === attempt && pod.index === index);
    const endedUnasked = outcome !== undefined && (stopping === undefined || (outcome.at ?? Infinity) < stopping.since);
    const seenEnded = previous?.record.uid === record.uid && previous.endedUnasked;
    this.#pods = this.#pods.filter((pod) => pod !== previous && !(pod.gone && pod.attempt < attempt));
    this.#pods.push({ attempt, index, record, gone: false, endedUnasked: endedUnasked || seenEnded });
  }

  noteGone(uid: string): void {
    this.#pods = this.#pods.map((pod) => (pod.record.uid === uid ? { ...pod, gone: true } : pod));
  }
}

/** When all the pods of an attempt were running. */
export function startOf(pods: readonly JobPod[], parallelism: number): number | undefined {
  if (pods.length < parallelism) return undefined;
  const last = pods.reduce((latest, { record }) => Math.max(latest, record.startedAt ?? Infinity), -Infinity);
  return Number.isFinite(last) ? last : undefined;
}

export function nodesOf(pods: readonly JobPod[]): string[] {
  return pods.flatMap(({ record }) => record.node ?? []);
}
