import { z } from 'zod';
import { condition, toConditions } from '../api/conditions.js';
import { deadlineJobStatus, isFinal, type DeadlineJobStatus } from '../api/deadline-job-status.js';
import { RESULT_ANNOTATION } from '../api/names.js';
import { fromTimestamp } from '../model/time.js';
import { digest as hash } from './digest.js';
import { parseJson, type ObjectMeta } from './objects.js';

/** Backups keep annotations and drop statuses, so a finished job carries a copy of its status in one. */
const savedResult = z.object({ digest: z.string(), status: deadlineJobStatus });

/** The fields that cannot change once a job has ended. Stored digests depend on this list, so it is fixed. */
const WORK = ['pool', 'duration', 'deadline', 'within', 'notBefore', 'preemptible', 'parallelism', 'template'];

export const RESTORED = {
  reason: 'Restored',
  message: `The job had ended before it was created again. To run it again, leave out ${RESULT_ANNOTATION}.`,
};

/** A copy under another name, or with other work, is a new job whatever annotations came with it. */
export function digestOf({ namespace, name }: ObjectMeta, spec: unknown): string {
  const work = WORK.map((field) => (spec as Readonly<Record<string, unknown>> | undefined)?.[field]);
  return hash(JSON.stringify([namespace, name, work]), 16);
}

export function formatResult(digest: string, status: DeadlineJobStatus): string {
  return JSON.stringify({ digest, status });
}

/** The status that this very job ended with, if its annotation has it. */
export function readResult(metadata: ObjectMeta, digest: string): DeadlineJobStatus | undefined {
  const saved = parseJson(savedResult, metadata.annotations?.[RESULT_ANNOTATION]);
  if (saved === undefined || !isFinal(saved.status) || saved.digest !== digest) return undefined;
  const { generation = 0, creationTimestamp } = metadata;
  const { conditions } = saved.status;
  const updates = [...conditions.filter(({ type }) => type !== 'Restored'), condition('Restored', true, RESTORED)];
  return {
    ...saved.status,
    observedGeneration: generation,
    conditions: toConditions(updates, conditions, generation, fromTimestamp(creationTimestamp)),
  };
}
