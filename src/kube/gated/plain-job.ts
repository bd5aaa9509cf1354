import { condition, findCondition, PLACED, type ConditionUpdate, type Reason } from '../../api/conditions.js';
import { isFinal } from '../../api/deadline-job-status.js';
import { DEFAULT_POOL } from '../../api/names.js';
import { doubled, MINUTE, toTimestamp } from '../../model/time.js';
import { isUnreadable, runningSince, type JobProgress, type JobSpec } from '../../ports/records.js';
import type { SeenJob } from '../read-resources.js';
import { FIELD_MANAGER } from './job-writes.js';
import { reportedStart, wavesOf, type Owner } from './owner.js';
import type { Context, Presented } from './pod-job.js';
import type { BatchJob, PlainJob } from './read-job.js';
import { endingBefore, refusedUntil } from './window.js';

const PAUSED = { reason: 'NoPods', message: 'The parallelism of the Job is 0.' };
const NO_PODS = {
  type: 'OnTrack',
  status: 'Unknown',
  reason: 'NoPods',
  message: 'The Job has no pod now. If that lasts, its events say why.',
} as const;

export interface PlainJobFacts {
  readonly job: BatchJob;
  readonly plain: PlainJob;
  readonly owner: Owner;
  /** Its pods, each a job of its own. */
  readonly parts: readonly Presented[];
  readonly awaitsPod: boolean;
}

/** A plain Job as the controller sees it: waiting for its turn while it is suspended, and else the sum of its pods. */
export function presentPlainJob(facts: PlainJobFacts, namespaceRefusal: Context['namespaceRefusal']): SeenJob {
  const { job, plain, owner, parts } = facts;
  const { kind, uid, objectUid, namespace, name, version, generation, suspended, outcome } = job;
  const stopping = parts.some(({ pods }) => pods.some(({ terminated }) => !terminated));
  const resumed = plain.attempts > 0 && (!suspended || stopping);
  const excluded = namespaceRefusal(job.fields?.pool ?? DEFAULT_POOL, namespace);
  const { spec, refusal } = resumed || !suspended ? runningTerms(facts, excluded) : waitingTerms(facts);
  return {
    ...{ kind, uid, objectUid, namespace, name, version, generation },
    // Its end is reported even if it is deleted at that moment.
    deleting: job.deleting && outcome === undefined,
    spec,
    template: plain.template,
    selector: plain.selector,
    status: believedStatus(facts),
    given: resumed || refusal ? { refusal } : undefined,
    mayEnd: suspended && !resumed && owner.mayEnd,
    progress: { fields: fieldsOf(facts, resumed), pods: resumed ? podsOf(facts) : undefined, outcome },
  };
}

/**
 * Only the Job's own end is final. But release 0.1.0 left a Job suspended that it had reported as failed, and its user
 * may have run it another way since. Believing that only ever ends the Job, and Laxity must be the one who wrote it.
 */
function believedStatus({ job, owner, plain: { status, statusBy } }: PlainJobFacts): SeenJob['status'] {
  if (status === undefined || !isFinal(status)) return status;
  if (job.outcome !== undefined)
    return (job.outcome.result === 'succeeded') === (status.phase === 'Succeeded') ? status : undefined;
  const givenUp = statusBy === FIELD_MANAGER && findCondition(status.conditions, 'Failed') !== undefined;
  return givenUp && job.suspended && owner.mayEnd ? status : undefined;
}

type Terms = Readonly<{ spec: SeenJob['spec']; refusal?: Reason }>;

function runningTerms({ job, plain, owner }: PlainJobFacts, excluded: Reason | undefined): Terms {
  const { spec, attempts } = plain;
  if (!isUnreadable(spec))
    return { spec: endingBefore({ ...spec, waves: owner.waves }, owner.limits, 1), refusal: excluded };
  const unplanned = attempts === 0 && job.outcome === undefined;
  return { spec: excluded && unplanned ? { reason: excluded.reason, problem: excluded.message } : spec };
}

function waitingTerms({ job, plain: { spec }, owner: { nextRun } }: PlainJobFacts): Terms {
  if (isUnreadable(spec))
    return nextRun ? refusedUntil(nextRun, spec, { pool: job.fields?.pool, release: job.createdAt }) : { spec };
  return {
    spec: endingBefore(remainderOf(spec, job), nextRun ? [nextRun] : [], 1),
    refusal: job.parallelism === 0 ? PAUSED : undefined,
  };
}

/** A Job that is suspended again keeps the pods that have succeeded. */
function remainderOf(spec: JobSpec, job: BatchJob): JobSpec {
  const { completions = Infinity, succeeded } = job;
  return {
    ...spec,
    duration: spec.duration && Math.ceil((spec.duration * wavesOf(job, succeeded)) / wavesOf(job, 0)),
    waves: wavesOf(job, succeeded),
    parallelism: Math.max(1, Math.min(spec.parallelism, completions - succeeded)),
  };
}

function fieldsOf(
  { job: { outcome, parallelism, createdAt }, plain, parts }: PlainJobFacts,
  resumed: boolean,
): JobProgress['fields'] {
  const { attempts, status, resumedAt } = plain;
  const pods = parts.flatMap((part) => part.pods);
  const started = pods.reduce((first, pod) => Math.min(first, runningSince(pod) ?? Infinity), Infinity);
  const start = (attempts > 0 ? reportedStart(status, createdAt) : undefined) ?? started;
  const latest = pods.sort((a, b) => Number(a.terminated) - Number(b.terminated) || b.createdAt - a.createdAt);
  const count = Math.max(parallelism, pods.filter(({ terminated }) => !terminated).length);
  const nodes = latest.slice(0, count).flatMap(({ node }) => node ?? []);
  return {
    attempts,
    endedAttempts: attempts - Number(resumed),
    failures: 0,
    preemptions: 0,
    executedSeconds: outcome?.result === 'succeeded' ? Math.max(0, (outcome.at ?? 0) - start) : 0,
    startTime: Number.isFinite(start) ? toTimestamp(start) : undefined,
    nodes: nodes.length > 0 ? nodes.sort() : status?.nodes,
    completionTime: undefined,
    lastAttemptSeconds: undefined,
    // Whatever suspends it again may do so each time.
    retryTime:
      resumed || resumedAt === undefined ? undefined : toTimestamp(resumedAt + doubled(1, attempts - 1, 5 * MINUTE)),
  };
}

function podsOf({ job, parts, awaitsPod }: PlainJobFacts): JobProgress['pods'] {
  const live = parts.filter(({ pods }) => pods.length === 0 || pods.some(({ terminated }) => !terminated));
  // Its last pod has ended, and the Job controller is about to say how the Job has.
  if (live.length === 0 && !awaitsPod && job.parallelism > 0) return { phase: 'Running' };
  const pods = live.flatMap((part) => part.pods);
  const runs = pods.some((pod) => runningSince(pod) !== undefined);
  return { phase: runs ? 'Running' : pods.length > 0 ? 'Starting' : 'Waiting', onTrack: onTrackOf(live) };
}

/** The Job is as far as its worst pod. */
function onTrackOf(live: readonly Presented[]): ConditionUpdate | undefined {
  if (live.length === 0) return NO_PODS;
  const own = ({ job }: Presented): ConditionUpdate | undefined => findCondition(job.status?.conditions, 'OnTrack');
  const atRisk = live.filter((part) => own(part)?.status === 'False');
  const stuck = atRisk.find(({ pods }) => pods.some(({ obstacle }) => obstacle !== undefined));
  const worst = stuck ?? atRisk[0] ?? live.find(({ pods }) => pods.length === 0);
  if (worst === undefined) return condition('OnTrack', true, PLACED);
  const said = own(worst);
  return said && condition('OnTrack', said.status === 'True', said);
}
