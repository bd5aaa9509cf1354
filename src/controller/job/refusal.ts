import { doubled, MINUTE } from '../../model/time.js';
import { nodesOf } from '../values/job-pods.js';
import { changedNeeds } from './binding.js';
import type { JobFacts } from './job.js';
import type { AttemptResult, JobState } from './state.js';
import { latestStart, leadTime } from './timing.js';

/** What a job learns from an attempt that its node, or the scheduler, would not take. */

const LONGEST_EXCLUSION_SECONDS = 15 * MINUTE;

export function afterRefusal(
  job: JobFacts,
  result: AttemptResult,
  now: number,
): Pick<JobState, 'admission' | 'excluded'> {
  const { admission } = job.state;
  const needs = result.reason === 'NoLongerFits' && admission.needs ? changedNeeds(job) : undefined;
  // Admission may have changed its mind about the pod since it was asked.
  const askAgain = result.reason === 'Misplaced' || result.reason === 'Unschedulable';
  return {
    admission: askAgain ? { ...admission, checkedUnder: undefined } : { ...admission, needs: needs ?? admission.needs },
    excluded: excludedAfter(job, result, now),
  };
}

function excludedAfter(job: JobFacts, result: AttemptResult, now: number): JobState['excluded'] {
  const { state, attemptPods, context, record } = job;
  // One rejection is usually a race with a pod on its way out; a second points to the node.
  const rejectedAgain = result.kind === 'rejected' && state.streaks.startFailures > 0;
  const { refusedNodes = nodesOf(attemptPods.filter((pod) => pod.record.outcome)) } = result;
  const byScheduler = result.reason === 'Unschedulable';
  const refused = byScheduler || rejectedAgain ? refusedNodes : [];
  if (refused.length === 0) return state.excluded;

  const uids = refused.flatMap((name) => context.nodes.get(name)?.uid ?? []);
  const nodes = [...(state.excluded?.nodes ?? []), ...uids];
  if (!byScheduler) return { ...state.excluded, nodes, until: now + MINUTE };
  const isAlone = (name: string): boolean =>
    context.poolNodes?.get(name)?.occupancy.occupants.every((occupant) => occupant.job === record.uid) === true;
  // A node with no other job on it is as good as a new one.
  const newNodes = state.excluded?.refusal?.newNodes === true || refusedNodes.some(isAlone);
  const seconds = doubled(MINUTE, state.streaks.startFailures, LONGEST_EXCLUSION_SECONDS);
  // Every node gets another try while the deadline can still be met.
  const lastChance = latestStart(job) - leadTime(job);
  const until = lastChance > now ? Math.min(now + seconds, Math.max(lastChance, now + MINUTE)) : now + seconds;
  return { nodes, until, refusal: { reason: result.reason, message: result.message, newNodes } };
}
