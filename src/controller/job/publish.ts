import { sameJson } from '../../model/same-json.js';
import { fromTimestamp } from '../../model/time.js';
import type { JobView } from '../../planner/snapshot.js';
import { jobName } from '../../ports/records.js';
import { observe, tellPool, type Action } from '../values/actions.js';
import { slotsOf, type JobInfo, type OpenPool } from '../values/info.js';
import { nodesOf, podsOf, startOf } from '../values/job-pods.js';
import { timesOf } from '../values/job-times.js';
import { keepsOffSpot } from '../values/spot.js';
import { acceptanceOf, conflictOf } from './admission.js';
import { timed } from './durations.js';
import { isOutOfPlan, update, type JobFacts } from './job.js';
import { onTrackCondition } from './on-track.js';
import type { JobState } from './state.js';
import { phaseOf } from './status.js';
import { tooLateAfter } from './timing.js';

/** What the rest of the controller learns of a job. */

const PHASES = { Waiting: 'waiting', Starting: 'starting', Running: 'running' } as const;
const NONE: readonly string[] = [];

export function infoOf(job: JobFacts, now: number): JobInfo {
  const { record, spec, status, finished, state } = job;
  const { attempt } = state;
  const assignment = attempt.phase === 'Assigned' ? attempt : undefined;
  const pods = attempt.phase === 'Ending' ? podsOf(job.pods, status.endedAttempts) : job.attemptPods;
  const endedAt = 'since' in attempt ? attempt.since : undefined;
  return {
    uid: record.uid,
    name: jobName(record),
    namespace: record.namespace,
    spec,
    estimate: job.estimate,
    phase: isOutOfPlan(job) ? undefined : PHASES[phaseOf(job)],
    shown: !finished && record.partOf === undefined,
    atRisk: isAtRisk(job, now),
    counted: !finished && state.admission.counted,
    undecided: !finished && acceptanceOf(job) === 'undecided',
    needs: state.admission.needs,
    conflict: conflictOf(job),
    view: state.planned?.view,
    excludedNodes: state.excluded?.nodes ?? NONE,
    refusal: state.excluded?.refusal,
    nodes: assignment?.nodes ?? nodesOf(pods),
    assignment,
    podsGoneBy: endedAt === undefined ? undefined : endedAt + spec.gracePeriod,
    plannedStart: status.plannedStart,
  };
}

/** Tells the pool's planner of the job, if anything that it needs to know has changed. */
export function tellPlanner(job: JobFacts, actions: Action[], now: number): JobFacts {
  const { spec, state } = job;
  const open = job.pool?.open;
  if (state.planned !== undefined && state.planned.pool !== open?.pool) {
    if (state.planned.pool.name !== spec.pool) actions.push(...withdraw(state));
    return tellPlanner(update(job, { planned: undefined }), actions, now);
  }
  if (open === undefined) return job;
  const previous = state.planned?.view;
  const view = viewOf(job, open, now);
  if ((view.state === 'ended' && !plannerNeedsEnd(job, now)) || sameJson(previous, view)) return job;

  actions.push(tellPool(spec.pool, { kind: 'jobChanged', view }));
  if (view.state !== 'ended' && previous?.deadline !== view.deadline) {
    const { pool, release, deadline } = spec;
    actions.push(observe({ kind: 'jobPlanned', pool, time: now, job: jobName(job.record), release, deadline }));
  }
  return update(job, { planned: { pool: open.pool, view } });
}

/** Takes a job that is deleted, or has moved to another pool, out of the plan. */
export function withdraw({ planned }: JobState): Action[] {
  if (planned === undefined || planned.view.state === 'ended') return [];
  return [tellPool(planned.pool.name, { kind: 'jobChanged', view: { ...planned.view, state: 'ended' } })];
}

export function reportRemoval(last: JobInfo | undefined, now: number): Action[] {
  return last?.shown && last.view
    ? [observe({ kind: 'jobRemoved', pool: last.spec.pool, time: now, job: last.name })]
    : [];
}

function isAtRisk(job: JobFacts, now: number): boolean {
  if (isOutOfPlan(job) || job.context.options.skipProgressStatus) return false;
  return onTrackCondition(job, now)?.status === 'False';
}

/**
 * After a restart, a finished job whose window is still open counts towards the optimum. One that is restored from a
 * backup has a new window, and did its work before that.
 */
function plannerNeedsEnd({ state, finished, status: { completionTime }, spec }: JobFacts, now: number): boolean {
  if (state.planned !== undefined) return state.planned.view.state !== 'ended';
  return finished && now < spec.deadline && (!completionTime || fromTimestamp(completionTime) >= spec.release);
}

function viewOf(job: JobFacts, open: OpenPool, now: number): JobView {
  const { spec, status } = job;
  const pod = job.attemptPods[0]?.record ?? job.state.admission.needs ?? job.pods[0]?.record;
  const { needs } = job.state.admission;
  const width =
    needs?.inTurn && !isOutOfPlan(job) ? open.feasibility.verdictOn(needs, spec.parallelism).width : undefined;
  const { duration, expected, deadline, margin, atOnce, undeclared } = timesOf(timed(job), open);
  return {
    id: job.record.uid,
    release: spec.release,
    duration,
    undeclared,
    expected,
    deadline,
    margin,
    // A Job whose pods take turns may well outlast its duration.
    atOnce: width === undefined ? atOnce : true,
    slots: pod === undefined ? 1 : slotsOf(pod, open),
    parallelism: width ?? spec.parallelism,
    preemptible: spec.preemptible,
    state: stateOf(job, now),
    executed: job.record.kind === 'Job' ? 0 : status.executedSeconds,
    runningSince: startOf(job.attemptPods, spec.parallelism),
    preemptions: status.preemptions,
    heldUntil: status.retryTime === undefined ? spec.release : fromTimestamp(status.retryTime),
    gracePeriod: spec.gracePeriod,
    priority: pod?.priority,
    namespace: job.record.namespace,
    family: spec.family,
    mayUseSpot: open.pool.spec.spot && mayUseSpot(job, open),
  };
}

/** Any other job's pods are retried by their owner, who would count a reclaim or never replace the pod. */
function mayUseSpot({ record, status, state: { admission } }: JobFacts, { pool }: OpenPool): boolean {
  if (record.kind !== 'DeadlineJob') return false;
  // A job that was running at a restart is admitted again only once it waits.
  return admission.needs === undefined ? status.capacity !== 'NotForSpot' : !keepsOffSpot(admission.needs, pool.spec);
}

function stateOf(job: JobFacts, now: number): JobView['state'] {
  if (isOutOfPlan(job)) return 'ended';
  if (job.state.attempt.phase !== 'Idle') return job.underWay ? 'placed' : 'stopping';
  const acceptance = acceptanceOf(job);
  // A job that ran before a restart stays in the plan while it is checked again.
  if (acceptance === 'undecided' && job.state.planned?.view.state === 'stopping') return 'stopping';
  return acceptance === 'accepted' && now <= tooLateAfter(job) ? 'waiting' : 'ended';
}
