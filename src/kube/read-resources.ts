import { deadlineJobSpec, type DeadlineJobSpec } from '../api/deadline-job.js';
import { deadlineJobStatus, isFinal } from '../api/deadline-job-status.js';
import { deadlinePoolSpec } from '../api/deadline-pool.js';
import { deadlinePoolStatus } from '../api/deadline-pool-status.js';
import type { Kin } from '../durations/family.js';
import { LIMITS } from '../model/limits.js';
import { describeIssues } from '../model/schema-error.js';
import { formatDuration, fromTimestamp, parseDuration } from '../model/time.js';
import { isUnreadable, type JobRecord, type JobSpec, type PoolRecord, type Unreadable } from '../ports/records.js';
import { familyKey } from './family.js';
import { jobKey, type KubeObject, type ObjectMeta } from './objects.js';
import { digestOf, readResult } from './saved-result.js';

export interface RawResource extends KubeObject {
  readonly spec?: unknown;
  readonly status?: unknown;
}

export interface SeenJob extends JobRecord {
  /** The object's own UID. */
  readonly objectUid: string;
  /** As JSON, which takes a fraction of the memory. */
  readonly template: string;
  /** Finds its pods, where Laxity does not make them. */
  readonly selector?: object;
  /** What ties a saved result to this job. A plain Job has none. */
  readonly digest?: string;
  /** Its status was read from the saved result. */
  readonly restored?: boolean;
}

export interface SeenPool extends PoolRecord {
  /** A provider was added beside `static`, which no longer counts. */
  readonly staticReplaced: boolean;
}

const DEFAULT_GRACE_PERIOD = 30;

export function readDeadlineJob({ metadata, spec, status }: RawResource, previous?: SeenJob): SeenJob {
  const stored = deadlineJobStatus.optional().safeParse(status);
  const unedited =
    previous !== undefined && previous.generation === metadata.generation && !isUnreadable(previous.spec);
  const { spec: jobSpec, template } = unedited
    ? previous
    : readSpec(spec, { ...metadata, family: familyKeyOf({ metadata, spec }) });
  const digest = (unedited ? previous.digest : undefined) ?? digestOf(metadata, spec);
  const saved = readResult(metadata, digest);
  const restored = saved !== undefined && status === undefined;
  // Without its status a job might be run again.
  return {
    spec: stored.success ? jobSpec : { problem: describeIssues(stored.error, 'status.') },
    // Were the spread first, V8 would give each job a hidden class of its own, which is larger than the job.
    ...identityOf('DeadlineJob', metadata),
    template,
    status: stored.data ?? saved,
    resultUnsaved: restored || (saved === undefined && isFinal(stored.data)),
    digest,
    restored,
  };
}

function familyKeyOf({ metadata, spec }: RawResource): string {
  const { family, template } = (spec ?? {}) as Partial<DeadlineJobSpec>;
  return familyKey({ named: family, metadata, podSpec: template?.spec as Kin['podSpec'] });
}

export function identityOf(
  kind: JobRecord['kind'],
  metadata: ObjectMeta,
): Omit<SeenJob, 'spec' | 'template' | 'status'> {
  const { uid, namespace = '', name, resourceVersion, generation = 0, deletionTimestamp } = metadata;
  return {
    kind,
    uid: jobKey(metadata),
    objectUid: uid,
    namespace,
    name,
    version: resourceVersion,
    generation,
    deleting: deletionTimestamp !== undefined,
  };
}

/** `prefix` is what stands before a field's name where the user wrote it. */
export function readSpec(
  raw: unknown,
  { creationTimestamp, family }: Readonly<{ creationTimestamp: string; family: string }>,
  prefix = 'spec.',
): Pick<SeenJob, 'spec' | 'template'> {
  const spec = deadlineJobSpec.safeParse(raw);
  if (!spec.success) return { spec: { problem: describeIssues(spec.error, prefix) }, template: '' };
  const template = JSON.stringify(spec.data.template);
  if (Buffer.byteLength(template) > LIMITS.templateBytes) {
    return { spec: { problem: `spec.template: must be at most ${LIMITS.templateBytes / 1024} KiB` }, template: '' };
  }
  return { spec: specOf({ ...spec.data, family }, fromTimestamp(creationTimestamp), prefix), template };
}

function specOf(spec: DeadlineJobSpec, createdAt: number, prefix: string): JobSpec | Unreadable {
  const { within, notBefore, deadline: given, template, ttlSecondsAfterFinished, ...unchanged } = spec;
  if ((given === undefined) === (within === undefined))
    return { problem: `give exactly one of ${prefix}deadline and ${prefix}within` };
  const release = Math.max(createdAt, notBefore === undefined ? createdAt : fromTimestamp(notBefore));
  const deadline = within === undefined ? fromTimestamp(given ?? '') : release + parseDuration(within);
  const duration = spec.duration === undefined ? undefined : parseDuration(spec.duration);
  const problem = mistakeIn(duration, within === undefined ? Infinity : deadline - release);
  if (problem !== undefined) return { problem: prefix + problem };
  if (Math.max(release, deadline) - createdAt > LIMITS.windowSeconds) {
    return { problem: `the deadline must be at most ${formatDuration(LIMITS.windowSeconds)} after the job is created` };
  }
  const asked = (template.spec as { terminationGracePeriodSeconds?: unknown } | undefined)
    ?.terminationGracePeriodSeconds;
  const gracePeriod = typeof asked === 'number' && asked >= 0 ? asked : DEFAULT_GRACE_PERIOD;
  const startTimeout = parseDuration(spec.startTimeout);
  return { release, deadline, ...unchanged, duration, ttlSecondsAfterFinished, startTimeout, gracePeriod };
}

function mistakeIn(duration: number | undefined, within: number): string | undefined {
  if (duration === undefined) return within < 1 ? 'within: must be at least 1s' : undefined;
  if (duration < 1 || duration > LIMITS.durationSeconds)
    return `duration: must be from 1s to ${formatDuration(LIMITS.durationSeconds)}`;
  return within < duration ? 'within: must be at least as long as the duration' : undefined;
}

export function readPool({ metadata, spec, status }: RawResource, previous?: SeenPool): SeenPool {
  const { uid, name, resourceVersion: version, generation = 0 } = metadata;
  return {
    ...(previous?.generation === generation ? previous : readPoolSpec(spec)),
    uid,
    name,
    version,
    generation,
    status: deadlinePoolStatus.safeParse(status).data,
  };
}

function readPoolSpec(raw: unknown): Pick<SeenPool, 'spec' | 'staticReplaced'> {
  const { data: spec, error } = deadlinePoolSpec.safeParse(raw);
  if (spec === undefined) return { spec: { problem: describeIssues(error, 'spec.') }, staticReplaced: false };
  const { static: fixed, ...other } = spec.provider;
  const staticReplaced = fixed !== undefined && Object.keys(other).length > 0;
  return { spec: staticReplaced ? { ...spec, provider: other } : spec, staticReplaced };
}
