import { condition, type ConditionUpdate } from '../../api/conditions.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { width, type Job } from '../../model/job.js';
import { toTimestamp } from '../../model/time.js';
import type { Evidence } from '../../optimum/witness.js';
import type { PlanFigures } from '../../planner/plan.js';
import { findBreach } from '../../policies/job-class.js';
import { memorise } from './memory.js';
import type { Scheduler } from './scheduler.js';

const INTERVALS_SHOWN = 10;
const NO_OUTAGE = { reason: 'NoOutage', message: 'No outage has struck most of the nodes.' };
const MASS_OUTAGE = {
  reason: 'MassOutage',
  message:
    'Most nodes stopped answering together. Their jobs may still be running, so Laxity holds back from giving them up. ' +
    'Delete the Node of a machine that is known to be dead.',
};

type NameOf = (uid: string) => string;

export interface Report {
  readonly fields: Omit<DeadlinePoolStatus, 'conditions'>;
  readonly findings: readonly ConditionUpdate[];
}

/** What a working pool says of itself. */
export function reportOn(scheduler: Scheduler, figures: PlanFigures, nameOf: NameOf, now: number): Report {
  const { planner, fleet, roster, settings } = scheduler;
  const jobs = planner.jobs();
  const evidence = planner.evidence();
  const trouble = fleet.trouble(now) ?? fleet.removalFailure();
  return {
    fields: {
      ...memorise(scheduler),
      nodes: fleet.counts(),
      desiredNodes: figures.desiredNodes,
      jobs: { ...roster.counts, atRisk: roster.atRisk },
      optimum: figures.optimumNodes,
      optimumSlots: figures.optimumSlots,
      optimumIsLowerBound: jobs.some((job) => !job.preemptible || width(job) > 1),
      witness: evidence && witnessOf(evidence, nameOf),
      immediateNodes: figures.immediateNodes,
      machinesOpened: figures.openedMachines,
      nodeStartupSeconds: settings.nodeStartup,
      podStartupSeconds: settings.podStartup,
    },
    findings: [
      condition(
        'NodesAvailable',
        trouble === undefined,
        trouble ?? { reason: 'NoFailure', message: 'No node has failed to start.' },
      ),
      condition('NodesResponding', !fleet.outage.active, fleet.outage.active ? MASS_OUTAGE : NO_OUTAGE),
      classFinding(scheduler, jobs, figures, nameOf),
    ],
  };
}

function witnessOf(
  { intervals, work, length, jobCount, jobs }: Evidence,
  nameOf: NameOf,
): DeadlinePoolStatus['witness'] {
  const longest = intervals.toSorted((a, b) => b[1] - b[0] - (a[1] - a[0])).slice(0, INTERVALS_SHOWN);
  return {
    intervals: longest
      .sort((a, b) => a[0] - b[0])
      .map(([start, end]) => ({ start: toTimestamp(start), end: toTimestamp(end) })),
    work,
    length,
    jobCount,
    jobs: jobs.map(({ id, work }) => ({ name: nameOf(id), work })),
  };
}

function classFinding(
  { spec: { policy } }: Scheduler,
  jobs: readonly Job[],
  figures: PlanFigures,
  nameOf: NameOf,
): ConditionUpdate {
  const outside = (reason: string, cause: string): ConditionUpdate =>
    condition('WithinClass', false, {
      reason,
      message: `${cause}, so the bound of policy ${policy.name} is not proven. Deadlines are still met.`,
    });
  const breach = findBreach(policy, jobs);
  if (breach !== undefined) return outside('JobOutsideClass', `Job ${nameOf(breach.job)} ${breach.cause}`);
  if (figures.optimumSlots > (policy.optimum ?? Infinity))
    return outside('OptimumExceeded', 'The jobs need more than policy.optimum');
  return condition('WithinClass', true, {
    reason: 'WithinClass',
    message: `The jobs are of the kind that policy ${policy.name} is made for.`,
  });
}
