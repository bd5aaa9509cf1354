import { z } from 'zod';
import { familyOf } from '../../durations/family.js';
import { checked } from '../../model/schema-error.js';
import type { Entry } from '../workload.js';
import {
  annotated,
  metadata,
  moment,
  optional,
  podSpec,
  sizeOf,
  timing,
  timingIn,
  titleOf,
  type Timing,
} from './fields.js';

/** A job of the file, but for what depends on the others. Its id may be taken. */
export interface Found extends Omit<Entry, 'release' | 'duration'> {
  readonly kind: string;
  /** Or the cause for which the job cannot be used. */
  readonly duration: number | string;
  /** A manifest that was never applied has none. */
  readonly createdAt?: number;
  readonly notBefore?: number;
  readonly within?: number;
  /** In an annotation, which was left out. */
  readonly mistake?: string;
  /** The title of the CronJob that made it. */
  readonly cronJob?: string;
  readonly failed?: boolean;
  /** Of a pod, or of a step of a Workflow: the kind and the title of what made it, as `Kind/title`. */
  readonly owner?: string;
  /** Of a Job that asks nothing of Laxity: how many pods it has had. If all are listed, they tell its times better. */
  readonly pods?: number;
}

export const jobSpec = z.object({
  parallelism: z.int().min(0).optional(),
  completions: optional(z.int().min(0)),
  activeDeadlineSeconds: z.int().optional(),
  template: z.object({ metadata: annotated.optional().catch(undefined), spec: podSpec.optional() }).optional(),
});

const job = z.object({
  metadata,
  spec: jobSpec.extend({ ...timing.shape, preemptible: z.boolean().optional() }),
  status: z
    .object({
      phase: z.string().optional(),
      startTime: moment,
      completionTime: moment,
      executedSeconds: z.int().optional(),
      succeeded: z.int().optional(),
      failed: z.int().optional(),
      conditions: z.array(z.object({ type: z.string(), status: z.string(), lastTransitionTime: moment })).optional(),
    })
    .default({}),
});

type Status = z.infer<typeof job>['status'];

/** A Job or a DeadlineJob, as a manifest or as `kubectl get` prints it. `number` names one that has no name yet. */
export function readJob(kind: string, object: unknown, number: number): Found {
  const { metadata, spec, status } = checked(job, object);
  const { namespace, name, generateName = '', ownerReferences } = metadata;
  const asked: Timing = kind === 'Job' ? timingIn(metadata) : spec;
  const ran = kind === 'Job' ? runTimeOf(status) : executedTimeOf(status);
  const podSpec = spec.template?.spec ?? {};
  const owner = ownerReferences?.find((each) => each.kind === 'CronJob');
  const shape = shapeOf(spec, asked);
  const duration = ran ?? asked.duration ?? (status.startTime === undefined ? 'never ran' : 'still running');
  return {
    kind,
    id: titleOf(namespace, name ?? `${generateName}${number}`),
    createdAt: metadata.creationTimestamp ?? status.startTime,
    notBefore: asked.notBefore,
    within: asked.within,
    deadline: asked.deadline,
    mistake: asked.mistake,
    duration,
    estimate: asked.duration,
    start: ran !== undefined || duration === 'still running' ? status.startTime : undefined,
    family: [namespace, familyOf({ named: asked.family, metadata, podSpec })].join('/'),
    preemptible: spec.preemptible,
    cronJob: owner && titleOf(namespace, owner.name),
    failed: timeOf('Failed', status) !== undefined,
    pods: podsOf(kind, shape, status),
    ...shape,
  };
}

export function shapeOf(
  spec: z.infer<typeof jobSpec>,
  { duration, within, deadline, mistake }: Timing,
): Pick<Entry, 'cpus' | 'gpus' | 'parallelism' | 'timeLimit'> {
  const pods = podsAtOnce(spec);
  const { cpus, gpus } = sizeOf(spec.template?.spec ?? {}, pods);
  return {
    cpus,
    gpus,
    // A logged job counts as one slot unless its width is asked for, but one that is Laxity's has said its size.
    parallelism: (duration ?? within ?? deadline ?? mistake) === undefined ? undefined : pods,
    timeLimit: spec.activeDeadlineSeconds,
  };
}

export function podsAtOnce({ parallelism = 1, completions = Infinity }: z.infer<typeof jobSpec>): number {
  return Math.max(1, Math.min(parallelism, completions));
}

function podsOf(
  kind: string,
  { parallelism }: Partial<Entry>,
  { succeeded = 0, failed = 0 }: Status,
): number | undefined {
  return kind === 'Job' && parallelism === undefined ? Math.max(1, succeeded + failed) : undefined;
}

function runTimeOf(status: Status): number | undefined {
  const end = status.completionTime ?? timeOf('Complete', status) ?? timeOf('Failed', status);
  return end === undefined || status.startTime === undefined ? undefined : Math.max(1, end - status.startTime);
}

function executedTimeOf({ phase, executedSeconds = 0 }: Status): number | undefined {
  return phase === 'Succeeded' ? Math.max(1, executedSeconds) : undefined;
}

function timeOf(condition: string, { conditions }: Status): number | undefined {
  return conditions?.find(({ type, status }) => type === condition && status === 'True')?.lastTransitionTime;
}
