import { z } from 'zod';
import { deadlineJobStatus } from '../api/deadline-job-status.js';
import { GROUP, PLACEMENT_ANNOTATION, PLAIN_JOB_FIELDS, STATUS_ANNOTATION } from '../api/names.js';
import { fromTimestamp } from '../model/time.js';
import type { PodOutcome, Unreadable } from '../ports/records.js';
import { parseJson, type KubeCondition, type KubeObject } from './objects.js';
import { identityOf, readSpec, type SeenJob } from './read-resources.js';

export interface RawJob extends KubeObject {
  readonly spec: {
    readonly suspend?: boolean;
    readonly parallelism?: number;
    readonly completions?: number;
    readonly selector?: object;
    readonly template: { readonly spec: Readonly<Record<string, unknown>> };
  };
  readonly status?: { readonly startTime?: string; readonly conditions?: readonly KubeCondition[] };
}

/** Written with the pin, in the one call that lets the Job run. `affinity` is the template's own. */
const placement = z.object({
  attempt: z.int().min(1),
  nodes: z.array(z.string()),
  at: z.int(),
  affinity: z.looseObject({}).nullish(),
});
export type Placement = z.infer<typeof placement>;

export interface SeenPlainJob extends SeenJob {
  readonly suspended: boolean;
  readonly hasStartTime: boolean;
  /** Of its pods. */
  readonly selector: object | undefined;
  readonly placement: Placement | undefined;
  readonly outcome: PodOutcome | undefined;
}

const PREFIX = `${GROUP}/`;
const KNOWN = [...PLAIN_JOB_FIELDS.map((field) => PREFIX + field), STATUS_ANNOTATION, PLACEMENT_ANNOTATION];

/** A Job is Laxity's business only if it has one of its annotations. */
export function readPlainJob(job: RawJob): SeenPlainJob | undefined {
  const { metadata, spec } = job;
  const own = Object.entries(metadata.annotations ?? {}).filter(([key]) => key.startsWith(PREFIX));
  const placed = parseJson(placement, metadata.annotations?.[PLACEMENT_ANNOTATION]);
  const outcome = outcomeOf(job);
  const asked = own.some(([key]) => key !== STATUS_ANNOTATION && key !== PLACEMENT_ANNOTATION);
  if (placed === undefined && (!asked || outcome !== undefined)) return undefined;

  const fields = Object.fromEntries(own.map(([key, value]) => [key.slice(PREFIX.length), value.trim()]));
  const parallelism = Math.max(1, Math.min(spec.parallelism ?? 1, spec.completions ?? Infinity));
  const template =
    placed === undefined
      ? spec.template
      : { ...spec.template, spec: { ...spec.template.spec, affinity: placed.affinity } };
  const read = readSpec(
    { ...Object.fromEntries(PLAIN_JOB_FIELDS.map((field) => [field, fields[field]])), parallelism, template },
    metadata,
    PREFIX,
  );
  const suspended = spec.suspend === true;
  return {
    ...identityOf('Job', metadata),
    // Once it is placed, its pods take their resources even if an annotation can no longer be read.
    template: placed === undefined ? read.template : JSON.stringify(template),
    spec: (placed === undefined ? mistakeIn(own, suspended) : undefined) ?? read.spec,
    status: parseJson(deadlineJobStatus, metadata.annotations?.[STATUS_ANNOTATION]),
    suspended,
    hasStartTime: job.status?.startTime !== undefined,
    selector: spec.selector,
    placement: placed,
    outcome,
  };
}

function mistakeIn(annotations: readonly [string, string][], suspended: boolean): Unreadable | undefined {
  const [unknown] = annotations.find(([key]) => !KNOWN.includes(key)) ?? [];
  if (unknown !== undefined)
    return {
      problem: `${unknown}: unknown; a Job takes ${PLAIN_JOB_FIELDS.map((field) => PREFIX + field).join(', ')}`,
    };
  return suspended
    ? undefined
    : { problem: 'spec.suspend: must be true when the Job is created, or it runs at once without Laxity' };
}

function outcomeOf({ status }: RawJob): PodOutcome | undefined {
  const end = status?.conditions?.find(
    ({ type, status }) => (type === 'Complete' || type === 'Failed') && status === 'True',
  );
  if (end === undefined) return undefined;
  const at = end.lastTransitionTime === undefined ? undefined : fromTimestamp(end.lastTransitionTime);
  return {
    result: end.type === 'Complete' ? 'succeeded' : 'abandoned',
    at,
    reason: end.reason ?? end.type,
    message: end.message ?? end.type,
  };
}
