import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { mainStartOf, podsOf, type JobPod } from '../values/job-pods.js';

/**
 * A preemption is recorded, and its progress credited, before the pods are told of it. They may then turn out to have
 * failed already, or to have been told earlier by the cluster's clock. No program is told to skip what it never did.
 */
export function withConfirmedCredit(status: DeadlineJobStatus, all: readonly JobPod[]): DeadlineJobStatus {
  const { lastAttemptSeconds: credited, executedSeconds, endedAttempts } = status;
  if (credited === undefined) return status;
  const pods = podsOf(all, endedAttempts);
  const since = mainStartOf(pods, 1);
  if (since === undefined) return status;
  const saved = Math.max(0, Math.min(...pods.map(savedUntil)) - since);
  if (saved >= credited) return status;
  return { ...status, executedSeconds: executedSeconds - credited + saved, lastAttemptSeconds: saved };
}

function savedUntil({ outcome, stopping, gone }: JobPod): number {
  if (outcome !== undefined) return outcome.result === 'succeeded' ? Infinity : -Infinity;
  return stopping?.since ?? (gone ? -Infinity : Infinity);
}
