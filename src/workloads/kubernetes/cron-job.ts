import { z } from 'zod';
import { familyOf } from '../../durations/family.js';
import { scheduleOf, type Schedule } from '../../model/cron.js';
import { checked } from '../../model/schema-error.js';
import type { Entry } from '../workload.js';
import { dueTimes } from './due-times.js';
import { annotated, metadata, moment, optional, timingIn, titleOf } from './fields.js';
import { jobSpec, podsAtOnce, shapeOf } from './job.js';

const cronJob = z.object({
  metadata,
  spec: z.object({
    schedule: z.string(),
    timeZone: optional(z.string()),
    suspend: optional(z.boolean()),
    concurrencyPolicy: optional(z.enum(['Allow', 'Forbid', 'Replace'])),
    startingDeadlineSeconds: optional(z.int()),
    jobTemplate: z.object({ metadata: optional(annotated), spec: jobSpec }),
  }),
  status: optional(
    z.object({ active: optional(z.array(z.unknown())), lastScheduleTime: moment, lastSuccessfulTime: moment }),
  ),
});

export interface CronJob extends Schedule {
  readonly title: string;
  readonly suspended: boolean;
  readonly concurrencyPolicy: 'Allow' | 'Forbid' | 'Replace';
  readonly startingDeadline: number;
  readonly within: number | undefined;
  /** In an annotation, which was left out. */
  readonly mistake: string | undefined;
  /** As declared. */
  readonly duration: number | undefined;
  /** How long its last run took, by its status. */
  readonly lastRun: number | undefined;
  /** What all its runs have in common. */
  readonly run: Pick<Entry, 'family' | 'cpus' | 'gpus' | 'parallelism' | 'timeLimit'>;
}

export function readCronJob(object: unknown, usualZone: string | undefined): CronJob {
  const { metadata, spec, status = {} } = checked(cronJob, object);
  const { namespace, name = 'cronjob' } = metadata;
  const job = spec.jobTemplate.spec;
  const ofPod = timingIn(job.template?.metadata);
  const asked = { ...timingIn(spec.jobTemplate.metadata), ...ofPod };
  // A pod's duration is its own, and the Job may need several rounds of pods.
  const rounds = ofPod.duration === undefined ? 1 : Math.ceil((job.completions || 1) / podsAtOnce(job));
  const schedule = scheduleOf(spec, usualZone);
  const ownerReferences = [{ kind: 'CronJob', name, controller: true }];
  return {
    ...schedule,
    title: titleOf(namespace, name),
    suspended: spec.suspend === true,
    concurrencyPolicy: spec.concurrencyPolicy ?? 'Allow',
    startingDeadline: spec.startingDeadlineSeconds ?? Infinity,
    within: asked.within,
    mistake: asked.mistake,
    duration: asked.duration && asked.duration * rounds,
    lastRun: lastRunOf(schedule, status),
    run: {
      family: [namespace, familyOf({ named: asked.family, metadata: { ownerReferences }, podSpec: {} })].join('/'),
      ...shapeOf(job, asked),
    },
  };
}

/** The two times are of one run only if none is active, and the success came before the next run was due. */
function lastRunOf(schedule: Schedule, status: NonNullable<z.infer<typeof cronJob>['status']>): number | undefined {
  const { active = [], lastScheduleTime: start, lastSuccessfulTime: end } = status;
  if (active.length > 0 || start === undefined || end === undefined || end <= start) return undefined;
  for (const due of dueTimes(schedule, start)) if (due > start) return end <= due ? end - start : undefined;
  return undefined;
}
