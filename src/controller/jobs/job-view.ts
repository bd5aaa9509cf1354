import { sameJson } from '../../model/same-json.js';
import { fromTimestamp } from '../../model/time.js';
import type { JobView } from '../../planner/snapshot.js';
import type { JobSpec } from '../../ports/records.js';
import type { Scheduler } from '../pools/scheduler.js';
import { standingOf } from './admission.js';
import { startOf } from './job-pods.js';
import { leftovers } from './pod-work.js';
import { hopelessAfter } from './timing.js';
import type { TrackedJob } from './tracked-job.js';

/** Tells the pool's planner of the job, if anything that it needs to know has changed. */
export function publish(job: TrackedJob, spec: JobSpec, now: number): void {
  const { scheduler } = job;
  if (job.published !== undefined && job.published.scheduler !== scheduler) {
    job.published.scheduler.hear({ ...job.published.view, state: 'ended' });
    job.published = undefined;
  }
  if (scheduler === undefined) return;

  const previous = job.published?.view;
  const view = viewOf(job, spec, scheduler, now);
  // After a restart, a finished job whose window is still open counts towards the optimum.
  const matters =
    view.state !== 'ended' ||
    (previous === undefined ? endedSinceRelease(job, spec) && now < spec.deadline : previous.state !== 'ended');
  if (matters && !sameJson(previous, view)) {
    job.published = { scheduler, view };
    scheduler.hear(view);
    if (view.state !== 'ended' && previous?.deadline !== view.deadline) {
      const { release, deadline } = spec;
      job.env.observer({ kind: 'jobPlanned', pool: spec.pool, time: now, job: job.name, release, deadline });
    }
  }
  if (scheduler.roster.update(job, now)) scheduler.replan();
}

/** A job that is restored from a backup has a new window, and did its work before that. */
function endedSinceRelease({ finished, status: { completionTime } }: TrackedJob, { release }: JobSpec): boolean {
  return finished && (completionTime === undefined || fromTimestamp(completionTime) >= release);
}

function viewOf(job: TrackedJob, spec: JobSpec, scheduler: Scheduler, now: number): JobView {
  const { status } = job;
  const state = stateOf(job, spec, now);
  const requests = job.pods.all[0]?.record.requests ?? job.needs?.requests ?? {};
  return {
    id: job.uid,
    release: spec.release,
    duration: spec.duration,
    deadline: spec.deadline,
    slots: scheduler.shape.slotsOf(requests),
    parallelism: spec.parallelism,
    preemptible: spec.preemptible,
    state,
    executed: status.executedSeconds,
    runningSince: state === 'placed' ? startOf(job.currentPods, spec.parallelism) : undefined,
    preemptions: status.preemptions,
    heldUntil: status.retryTime === undefined ? spec.release : fromTimestamp(status.retryTime),
    gracePeriod: spec.gracePeriod,
  };
}

function stateOf(job: TrackedJob, spec: JobSpec, now: number): JobView['state'] {
  if (job.deleted || job.finished) return 'ended';
  if (job.underWay) return 'placed';
  // A call under way may yet turn up a pod of the attempt that was just ended.
  const unsettled = job.podLane.busy && job.published?.view.state === 'stopping';
  if (job.unrecorded !== undefined || unsettled || leftovers(job).length > 0) return 'stopping';

  const standing = standingOf(job, spec);
  // A job that ran before a restart stays in the plan while it is checked again.
  if (standing === 'undecided' && job.published?.view.state === 'stopping') return 'stopping';
  return standing === 'accepted' && now <= hopelessAfter(job, spec) ? 'waiting' : 'ended';
}
