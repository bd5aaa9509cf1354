import type { PodOutcome, PodRecord, Stopping } from '../../ports/records.js';
import type { JobPod } from '../values/job-pods.js';

/** Times are whole seconds, from two clocks. */
const ROUNDING_SECONDS = 1;

/** Keeps what only the order of a pod's changes tells: whether it ended before it was asked to. */
export function withPod(pods: readonly JobPod[], record: PodRecord): readonly JobPod[] {
  if (record.owner === undefined) return pods;
  const { attempt, index } = record.owner;
  const previous = pods.find((pod) => pod.attempt === attempt && pod.index === index);
  const seen = previous?.record.uid === record.uid ? previous : undefined;
  const stopping = seen?.stopping ?? record.stopping;
  const outcome = seen?.record.outcome === undefined ? ownOutcome(record, stopping) : seen.outcome;
  // A gated pod goes from one attempt to the next.
  const others = pods.filter((pod) => pod !== previous && pod.record.uid !== record.uid);
  const kept = others.filter((pod) => !(pod.gone && pod.attempt < attempt));
  kept.push({ attempt, index, record, gone: false, outcome, stopping });
  return kept.sort((a, b) => a.attempt - b.attempt || a.index - b.index);
}

export function withPodGone(pods: readonly JobPod[], uid: string): readonly JobPod[] {
  return pods.map((pod) => (pod.record.uid === uid ? { ...pod, gone: true } : pod));
}

/** In doubt there is none: work that is done twice can be made harmless, and work that is taken for done cannot. */
function ownOutcome({ outcome, clockLag = 0 }: PodRecord, stopping: Stopping | undefined): PodOutcome | undefined {
  if (stopping === undefined) return outcome;
  const mayHaveMoved = stopping.until - stopping.since <= 1;
  const endedBy = (outcome?.at ?? Infinity) + clockLag + ROUNDING_SECONDS;
  return !mayHaveMoved && endedBy < stopping.since ? outcome : undefined;
}
