import { z } from 'zod';
import { deadlineJobStatus, type DeadlineJobStatus } from '../../api/deadline-job-status.js';
import * as names from '../../api/names.js';
import { fromTimestamp } from '../../model/time.js';
import type { JobSpec, PodOutcome, Unreadable } from '../../ports/records.js';
import { familyKey, namedFamilyKey } from '../family.js';
import {
  controllerOf,
  parseJson,
  type FieldSet,
  type KubeCondition,
  type KubeObject,
  type ObjectMeta,
  type OwnerReference,
} from '../objects.js';
import { secondsOf, type RawPod } from '../pod-status.js';
import { identityOf, readSpec } from '../read-resources.js';
import { systemClock } from '../system-clock.js';
import { fieldsOf, PREFIX, toSpec, unknownField, type Fields } from './annotations.js';

export interface RawJob extends KubeObject {
  readonly spec: {
    readonly suspend?: boolean;
    readonly parallelism?: number;
    readonly completions?: number;
    readonly activeDeadlineSeconds?: number;
    readonly selector?: object;
    readonly template: {
      readonly metadata?: Pick<ObjectMeta, 'labels' | 'annotations'>;
      readonly spec: RawPod['spec'];
    };
  };
  readonly status?: {
    readonly startTime?: string;
    readonly succeeded?: number;
    readonly active?: number;
    readonly failed?: number;
    readonly failedIndexes?: string;
    readonly uncountedTerminatedPods?: { readonly succeeded?: readonly string[] };
    readonly conditions?: readonly KubeCondition[];
  };
}

/** What is kept of every Job, since any may turn out to own a gated pod. */
export interface BatchJob extends ReturnType<typeof identityOf> {
  readonly createdAt: number;
  readonly controller: OwnerReference | undefined;
  /** Set if a CronJob's schedule made it: the time that it was due. */
  readonly scheduledAt: number | undefined;
  readonly suspended: boolean;
  readonly parallelism: number;
  readonly completions: number | undefined;
  readonly succeeded: number;
  readonly active: number;
  readonly failed: number;
  /** How many of its completions it has given up. */
  readonly failedIndexes: number;
  readonly startTime: number | undefined;
  readonly activeDeadlineSeconds: number | undefined;
  readonly outcome: PodOutcome | undefined;
  /** Its template has the gate. */
  readonly gated: boolean;
  readonly fields: Fields | undefined;
  readonly defaultFamily: string;
  /** The one that its pods are made for. */
  readonly group: { readonly name: string; readonly size: number } | undefined;
  /** It is suspended, and has Laxity's annotations only in a template with no gate. */
  readonly misplaced: boolean;
  readonly plain: PlainJob | undefined;
  /** It is deleted, and is kept until its end has been reported. */
  readonly gone?: boolean;
}

/** A Job that is planned as a whole, by its own annotations. */
export interface PlainJob {
  readonly spec: JobSpec | Unreadable;
  readonly template: string;
  readonly status: DeadlineJobStatus | undefined;
  /** Of its pods. */
  readonly selector: object | undefined;
  /** How often it says that it was resumed. No slot is held on its word. */
  readonly attempts: number;
  readonly resumedAt: number | undefined;
  /** The field managers that set `suspend` and the status. */
  readonly suspendedBy: string | undefined;
  readonly statusBy: string | undefined;
}

/** Release 0.1.0 pinned the template, and kept the template's own `affinity` here. */
const placement = z.object({
  attempt: z.int32().min(1),
  at: z.int().optional().transform(unlessAhead),
  affinity: z.looseObject({}).nullish(),
});
const failure = z.object({ reason: z.string().regex(/^[A-Za-z]{1,128}$/), message: z.string(), at: z.uint32() });
const SCHEDULED_AT = 'batch.kubernetes.io/cronjob-scheduled-timestamp';

export function readJob(job: RawJob): BatchJob {
  const { metadata, spec } = job;
  const suspended = spec.suspend === true;
  const gated = spec.template.spec.schedulingGates?.some(({ name }) => name === names.DEADLINE_GATE) === true;
  const [fields, podFields] = [fieldsOf(metadata), fieldsOf(spec.template.metadata)];
  const { group, 'group-size': size } = { ...fields, ...podFields };
  const read = {
    ...identityOf('Job', metadata),
    createdAt: fromTimestamp(metadata.creationTimestamp),
    controller: controllerOf(job),
    scheduledAt: scheduledAtOf(job),
    suspended,
    parallelism: spec.parallelism ?? 1,
    completions: spec.completions,
    ...countsOf(job),
    startTime: secondsOf(job.status?.startTime),
    activeDeadlineSeconds: spec.activeDeadlineSeconds,
    outcome: failureOf(job) ?? outcomeOf(job),
    gated,
    fields,
    defaultFamily: familyKey({ metadata, podSpec: spec.template.spec }),
    group: group ? { name: group, size: Number(size) } : undefined,
    misplaced: suspended && !gated && fields === undefined && podFields !== undefined,
  };
  return { ...read, plain: readPlain(job, read) };
}

function unlessAhead(time: number | undefined): number | undefined {
  return time !== undefined && time >= 0 && time <= systemClock.now() ? time : undefined;
}

/** The most pods that it has at once. */
export function widthOf({
  parallelism,
  completions = Infinity,
}: Pick<BatchJob, 'parallelism' | 'completions'>): number {
  return Math.min(parallelism, completions);
}

function countsOf({ status = {} }: RawJob): Pick<BatchJob, 'succeeded' | 'active' | 'failed' | 'failedIndexes'> {
  const { succeeded = 0, active = 0, failed = 0, failedIndexes = '', uncountedTerminatedPods } = status;
  const ranges = [...failedIndexes.matchAll(/(\d+)(?:-(\d+))?/g)];
  return {
    succeeded: succeeded + (uncountedTerminatedPods?.succeeded?.length ?? 0),
    active,
    failed,
    failedIndexes: ranges.reduce((sum, [, first, last = first]) => sum + Number(last) - Number(first) + 1, 0),
  };
}

function readPlain(job: RawJob, read: Omit<BatchJob, 'plain'>): PlainJob | undefined {
  const { metadata, spec } = job;
  const { fields = {}, gated, suspended } = read;
  const placed = placementOf(job);
  if (placed === undefined && !asksToBePlanned(job, read)) return undefined;

  const pinned = placed !== undefined && !gated;
  const template = pinned
    ? { ...spec.template, spec: { ...spec.template.spec, affinity: placed.affinity } }
    : spec.template;
  const parallelism = Math.max(1, widthOf(read));
  const family = namedFamilyKey(fields.family ?? fieldsOf(spec.template.metadata)?.family) ?? read.defaultFamily;
  const terms = readSpec({ ...toSpec(fields), parallelism, template }, { ...metadata, family }, PREFIX);
  return {
    spec: (placed === undefined ? mistakeIn(fields, suspended) : undefined) ?? terms.spec,
    template: terms.template,
    status: parseJson(deadlineJobStatus, metadata.annotations?.[names.STATUS_ANNOTATION]),
    selector: spec.selector,
    attempts: placed?.attempt ?? 0,
    resumedAt: placed?.at,
    suspendedBy: managerOf(job, ['spec', 'suspend']),
    statusBy: managerOf(job, ['metadata', 'annotations', names.STATUS_ANNOTATION]),
  };
}

/** Laxity labels the template in the write that resumes a Job. */
function placementOf({ metadata, spec }: RawJob): z.infer<typeof placement> | undefined {
  const labelled = spec.template.metadata?.labels?.[names.POOL_LABEL] !== undefined;
  return labelled ? parseJson(placement, metadata.annotations?.[names.PLACEMENT_ANNOTATION]) : undefined;
}

/** With the gate, a Job leaves its annotations to its pods, and `suspend` to its user or its owner. */
function asksToBePlanned(job: RawJob, read: Omit<BatchJob, 'plain'>): boolean {
  const { fields, gated, suspended, outcome, generation, controller } = read;
  const givenUp = failureOf(job) !== undefined;
  if (fields === undefined || (outcome !== undefined && !givenUp)) return false;
  if (!gated) return true;
  if (job.metadata.annotations?.[names.STATUS_ANNOTATION] !== undefined) return suspended || givenUp;
  // It was created suspended too, as when a CronJob is given the gate and keeps the rest.
  return suspended && generation === 1 && (controller?.kind ?? 'CronJob') === 'CronJob';
}

function mistakeIn(fields: Fields, suspended: boolean): Unreadable | undefined {
  const problem = `spec.suspend: must be true when the Job is created, or its template must have the scheduling gate ${names.DEADLINE_GATE}. With neither, it runs at once without Laxity`;
  return unknownField(fields, names.PLAIN_JOB_FIELDS, 'Job') ?? (suspended ? undefined : { problem });
}

function managerOf({ metadata }: RawJob, path: readonly string[]): string | undefined {
  const owns = (fields: FieldSet | undefined): boolean =>
    path.reduce((set, key) => set?.[`f:${key}`], fields) !== undefined;
  return metadata.managedFields?.findLast(({ fieldsV1 }) => owns(fieldsV1))?.manager;
}

/** A run that was started by hand has the CronJob as its owner too, and holds up no other. */
function scheduledAtOf(job: RawJob): number | undefined {
  const { annotations = {}, creationTimestamp } = job.metadata;
  if (controllerOf(job)?.kind !== 'CronJob' || annotations['cronjob.kubernetes.io/instantiate'] === 'manual')
    return undefined;
  return Math.max(fromTimestamp(creationTimestamp), Date.parse(annotations[SCHEDULED_AT] ?? '') / 1000 || 0);
}

/** The annotation gives only the cause. It is the limit of 0 s that fails the Job. */
function failureOf({ metadata, spec }: RawJob): PodOutcome | undefined {
  const json = spec.activeDeadlineSeconds === 0 ? metadata.annotations?.[names.FAILURE_ANNOTATION] : undefined;
  const cause = parseJson(failure, json);
  return cause && { result: 'abandoned', ...cause };
}

function outcomeOf({ status }: RawJob): PodOutcome | undefined {
  const end = status?.conditions?.find(
    ({ type, status }) => (type === 'Complete' || type === 'Failed') && status === 'True',
  );
  if (end === undefined) return undefined;
  return {
    result: end.type === 'Complete' ? 'succeeded' : 'abandoned',
    at: secondsOf(end.lastTransitionTime),
    reason: end.reason ?? end.type,
    message: end.message ?? end.type,
  };
}
