import { z } from 'zod';
import { LIMITS } from '../model/limits.js';
import { DAY, formatDuration } from '../model/time.js';
import { durationBetween, reserveRetries, smallCount, typedTimestamp } from './fields.js';
import { DEFAULT_POOL } from './names.js';
import { rules, secondsIn, unchanged, type Rule } from './rules.js';

const KEEP_UNKNOWN = { type: 'object', 'x-kubernetes-preserve-unknown-fields': true };
const STRING_MAP = { type: 'object', additionalProperties: { type: 'string' } };

/** The CRD checks only the outline, which keeps it small. The API server checks the rest in a dry run of the pod. */
const template = z.record(z.string(), z.unknown()).meta({
  ...KEEP_UNKNOWN,
  required: ['spec'],
  properties: {
    metadata: { ...KEEP_UNKNOWN, properties: { labels: STRING_MAP, annotations: STRING_MAP } },
    spec: {
      ...KEEP_UNKNOWN,
      required: ['containers'],
      properties: { containers: { type: 'array', minItems: 1, items: KEEP_UNKNOWN } },
    },
  },
});

const explicitWindow = '(timestamp(self.deadline) - timestamp(self.notBefore))';

const windowRules: Rule[] = [
  { rule: 'has(self.deadline) != has(self.within)', message: 'give exactly one of deadline and within' },
  {
    rule: `!has(self.within) || !has(self.duration) || ${secondsIn('self.within')} >= ${secondsIn('self.duration')}`,
    message: 'must be at least as long as duration',
    fieldPath: '.within',
  },
  {
    rule: `!has(self.deadline) || !has(self.notBefore) || ${explicitWindow}.getSeconds() >= (has(self.duration) ? ${secondsIn('self.duration')} : 1)`,
    message: 'must be at least duration after notBefore',
    fieldPath: '.deadline',
  },
  {
    rule: `!has(self.deadline) || !has(self.notBefore) || ${explicitWindow}.getSeconds() <= ${LIMITS.windowSeconds}`,
    message: `must be at most ${formatDuration(LIMITS.windowSeconds)} after notBefore`,
    fieldPath: '.deadline',
  },
];

const fixedFieldRules: Rule[] = ['.pool', '.notBefore', '.preemptible', '.parallelism', '.template'].map((path) => ({
  rule: unchanged(path),
  message: 'cannot be changed; delete the job and submit it again',
  fieldPath: path,
}));

/** These read the status, so they stand at the root of the resource. */
export const deadlineJobRules: Rule[] = ['.spec.duration', '.spec.deadline', '.spec.within'].map((path) => ({
  rule: `!(oldSelf.?status.?phase.orValue('') in ['Succeeded', 'Failed']) || ${unchanged(path)}`,
  message: 'cannot be changed after the job has ended',
  fieldPath: path,
}));

export const deadlineJobSpec = z
  .object({
    pool: z
      .string()
      .min(1)
      .max(63)
      .regex(/^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$/)
      .default(DEFAULT_POOL)
      .describe('The DeadlinePool to run in.'),
    duration: durationBetween(1, LIMITS.durationSeconds)
      .optional()
      .describe(
        "The run time that the deadline is kept for, such as 1h30m. Without it, the family's history stands in.",
      ),
    family: z
      .string()
      .max(253)
      .optional()
      .describe(
        'Jobs of a namespace that take about as long. By default its generateName, or its images and commands.',
      ),
    reserveRetries: reserveRetries
      .optional()
      .describe(
        "Start early enough for this many whole further attempts, where the window allows. By default the pool's.",
      ),
    deadline: typedTimestamp.optional().describe('When the job must be done, with a UTC offset. Give this or within.'),
    within: durationBetween(1, LIMITS.windowSeconds)
      .optional()
      .describe('How long after its release the job must be done. Give this or deadline.'),
    notBefore: typedTimestamp.optional().describe('The earliest start. The release is the later of this and creation.'),
    preemptible: z.boolean().default(false).describe('The job saves its progress on SIGTERM and resumes from it.'),
    parallelism: z.int().min(1).max(LIMITS.parallelism).default(1).describe('Pods that must run at the same time.'),
    backoffLimit: smallCount
      .default(2)
      .describe('Retries after a failure or an eviction by the kubelet. A lost node costs none.'),
    onMiss: z.enum(['Continue', 'Stop']).default('Continue').describe('Stop ends the job at its deadline.'),
    startTimeout: durationBetween(1, DAY)
      .default('10m')
      .describe('The job fails if its pods are placed and neither they nor an init container runs for this long.'),
    ttlSecondsAfterFinished: smallCount.optional().describe('Deletes the job this long after it ends.'),
    template: template.describe('A pod template, as in a Job.'),
  })
  .meta(rules(...windowRules, ...fixedFieldRules));

export type DeadlineJobSpec = z.infer<typeof deadlineJobSpec>;
