import type { PodOutcome, PodRecord, Stopping } from '../../ports/records.js';

/** Times are whole seconds, from two clocks. */
const ROUNDING_SECONDS = 1;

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
    const { owner } = record;
    if (owner === undefined) return;
    const { attempt, index } = owner;
    const previous = this.#pods.find((pod) => pod.attempt === attempt && pod.index === index);
    const seen = previous?.record.uid === record.uid ? previous : undefined;
    const stopping = seen?.stopping ?? record.stopping;
    const outcome = seen?.record.outcome === undefined ? ownOutcome(record, stopping) : seen.outcome;
    this.#pods = this.#pods.filter((pod) => pod !== previous && !(pod.gone && pod.attempt < attempt));
    this.#pods.push({ attempt, index, record, gone: false, outcome, stopping });
  }

  noteGone(uid: string): void {
    this.#pods = this.#pods.map((pod) => (pod.record.uid === uid ? { ...pod, gone: true } : pod));
  }
}

/** In doubt there is none: work that is done twice can be made harmless, and work that is taken for done cannot. */
function ownOutcome({ outcome, clockLag = 0 }: PodRecord, stopping: Stopping | undefined): PodOutcome | undefined {
  if (stopping === undefined) return outcome;
  const mayHaveMoved = stopping.until - stopping.since <= 1;
  return !mayHaveMoved && (outcome?.at ?? Infinity) + clockLag + ROUNDING_SECONDS < stopping.since
    ? outcome
    : undefined;
}

/** When all the pods of an attempt were running, if only an init container. */
export function startOf(pods: readonly JobPod[], parallelism: number): number | undefined {
  return whenAll(pods, parallelism, ({ init, startedAt }) => init?.startedAt ?? startedAt);
}

/** When all were running their main containers. */
export function mainStartOf(pods: readonly JobPod[], parallelism: number): number | undefined {
  return whenAll(pods, parallelism, ({ startedAt }) => startedAt);
}

function whenAll(
  pods: readonly JobPod[],
  parallelism: number,
  timeOf: (pod: PodRecord) => number | undefined,
): number | undefined {
  if (pods.length < parallelism) return undefined;
  const last = pods.reduce((latest, { record }) => Math.max(latest, timeOf(record) ?? Infinity), -Infinity);
  return Number.isFinite(last) ? last : undefined;
}

export function nodesOf(pods: readonly JobPod[]): string[] {
  return pods.flatMap(({ record }) => record.node ?? []);
}
