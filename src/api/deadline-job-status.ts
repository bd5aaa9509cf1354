import { z } from 'zod';
import { SOURCES } from '../durations/estimate.js';
import { START_REASONS } from '../policies/policy.js';
import { conditions, count, duration, timestamp } from './fields.js';

const estimate = z.object({
  source: z.enum(SOURCES).describe('Whose finished jobs expectedDuration rests on.'),
  duration: duration.optional().describe("What stands in for spec.duration, from the family's history."),
  margin: duration.optional().describe('How much early it is planned to end, in case it overruns.'),
  reservedRetries: count.optional().describe('The further attempts that it keeps room for, where its window allows.'),
});

export const deadlineJobStatus = z.object({
  phase: z.enum(['Waiting', 'Starting', 'Running', 'Succeeded', 'Failed']).describe('Where the job stands.'),
  observedGeneration: count.optional().describe('The generation that this status describes.'),
  deadline: timestamp.optional().describe('The deadline in force, whether given by deadline or within.'),
  plannedStart: timestamp.optional().describe('When a waiting job is expected to start. Small shifts are not written.'),
  latestStart: timestamp.optional().describe('The last start that still meets the deadline.'),
  expectedDuration: duration
    .optional()
    .describe('The run time that capacity is planned with. Small shifts are not written.'),
  estimate: estimate.optional().describe('What else was learned for the job, and from where.'),
  startTime: timestamp.optional().describe('When the job first ran.'),
  completionTime: timestamp.optional().describe('When the job succeeded or failed.'),
  nodes: z.array(z.string()).optional().describe("The node of each pod of the latest attempt, by the pod's index."),
  capacity: z
    .enum(START_REASONS)
    .optional()
    .describe('Where the objective is Cost: why the latest attempt had its kind of node. See docs/cost.md.'),
  reclaims: count.optional().describe('Attempts that ended because a spot node was taken away.'),
  attempts: count.default(0).describe('How many times pods were made for the job.'),
  endedAttempts: count.default(0).describe('How many attempts have ended and are accounted for here.'),
  failures: count.default(0).describe('Attempts that count towards backoffLimit.'),
  preemptions: count.default(0).describe('Attempts that were stopped and saved their progress.'),
  executedSeconds: count.default(0).describe('Run time of ended attempts that need not be done again.'),
  lastAttemptSeconds: count.optional().describe('The part of that from the last attempt, if it was stopped.'),
  retryTime: timestamp.optional().describe('The next attempt does not start before this.'),
  conditions: conditions.describe('Accepted, OnTrack, Complete, Failed, DeadlineMet and Restored.'),
});

export type DeadlineJobStatus = z.infer<typeof deadlineJobStatus>;

export function isFinal(status: DeadlineJobStatus | undefined): boolean {
  return status?.phase === 'Succeeded' || status?.phase === 'Failed';
}
