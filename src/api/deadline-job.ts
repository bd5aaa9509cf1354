import { z } from 'zod';
import { LIMITS } from '../model/limits.js';
import { count, duration, timestamp } from './fields.js';

export const deadlineJobSpec = z.object({
  pool: z.string().min(1).max(63).default('default').describe('The DeadlinePool to run in.'),
  duration: duration.describe('Run time to plan for, such as 90s, 1h30m or 2d.'),
  deadline: timestamp.optional().describe('When the job must be done, with a UTC offset. Give this or within.'),
  within: duration.optional().describe('How long after its release the job must be done. Give this or deadline.'),
  notBefore: timestamp.optional().describe('The earliest start. The release is the later of this and creation.'),
  preemptible: z.boolean().default(false).describe('The job saves its progress on SIGTERM and resumes from it.'),
  parallelism: z.int().min(1).max(LIMITS.parallelism).default(1).describe('Pods that must run at the same time.'),
  backoffLimit: count.default(2).describe("Retries after the job's own failure. A lost node costs none."),
  onMiss: z.enum(['Continue', 'Stop']).default('Continue').describe('Stop ends the job at its deadline.'),
  startTimeout: duration.default('10m').describe('The job fails if its pods are placed but not running for this long.'),
  ttlSecondsAfterFinished: count.optional().describe('Deletes the job this long after it ends.'),
  template: z.record(z.string(), z.unknown()).describe('A pod template, as in a Job.'),
});

export type DeadlineJobSpec = z.infer<typeof deadlineJobSpec>;
