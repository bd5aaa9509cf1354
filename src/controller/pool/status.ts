import { condition, type ConditionUpdate, type Reason } from '../../api/conditions.js';
import type { DeadlinePoolStatus, NodeCounts } from '../../api/deadline-pool-status.js';
import { width, type Job } from '../../model/job.js';
import { toTimestamp } from '../../model/time.js';
import type { Evidence } from '../../optimum/witness.js';
import type { PlanFigures } from '../../planner/plan.js';
import { findBreach } from '../../policies/job-class.js';
import { overdueAt, type NodeInfo } from '../values/info.js';
import { costStatus } from './cost.js';
import { toMemory } from './memory.js';
import { isPartOfPool } from './plan.js';
import type { PoolInput, PoolState } from './state.js';

const NO_FAILURE = { reason: 'NoFailure', message: 'No node has failed to start.' };
const INTERVALS_SHOWN = 10;
const RESPONDING = { reason: 'NoOutage', message: 'There is no mass outage.' };
const MASS_OUTAGE = {
  reason: 'MassOutage',
  message:
    'Most nodes went NotReady together. Their jobs may still be running, so Laxity does not remove them yet. ' +
    'Delete the Node of a machine that is known to be dead.',
};

type NameOf = (uid: string) => string;

/** What a pool that has planned says of itself. */
export function statusOf(
  state: PoolState & { readonly figures: PlanFigures },
  { nodes, jobs: { counts } }: Pick<PoolInput, 'nodes' | 'jobs'>,
  nameOf: NameOf,
  now: number,
): { readonly fields: Omit<DeadlinePoolStatus, 'conditions'>; readonly updates: readonly ConditionUpdate[] } {
  const { planner, settings, figures } = state;
  const jobs = planner.jobs();
  const evidence = planner.evidence();
  const failure = scaleUpFailure(state, nodes, now) ?? nodes.find((node) => node.removalFailure)?.removalFailure;
  const responding = state.outage.nextStepAt === undefined;
  return {
    fields: {
      ...toMemory(state),
      nodes: countNodes(nodes),
      ...costStatus(state, nodes, now),
      desiredNodes: figures.desiredNodes,
      usableSlots: figures.usableSlots,
      jobs: { waiting: counts.waiting, starting: counts.starting, running: counts.running, atRisk: counts.atRisk },
      optimum: figures.optimumNodes,
      optimumSlots: figures.optimumSlots,
      optimumIsLowerBound: jobs.some((job) => !job.preemptible || width(job) > 1),
      witness: evidence && witnessOf(evidence, nameOf),
      immediateNodes: figures.immediateNodes,
      machinesOpened: figures.openedMachines,
      nodeStartupSeconds: settings.nodeStartup,
      podStartupSeconds: settings.podStartup,
    },
    updates: [
      condition('NodesAvailable', failure === undefined, failure ?? NO_FAILURE),
      condition('NodesResponding', responding, responding ? RESPONDING : MASS_OUTAGE),
      withinClass(state, jobs, figures, nameOf),
    ],
  };
}

export function countNodes(nodes: readonly NodeInfo[]): NodeCounts {
  const counts = { total: 0, starting: 0, busy: 0, idle: 0, unusable: 0, removing: 0, spare: 0 };
  for (const info of nodes) {
    const { state, occupants } = info.view;
    // It may wait for stock for hours, and is no node yet.
    if (info.machine.spot && info.node === undefined) continue;
    if (state === 'ready' && occupants.length > 0) counts.busy++;
    else if (state === 'ready') counts.idle++;
    else if (isPartOfPool(info)) counts[state]++;
  }
  counts.total = counts.starting + counts.busy + counts.idle + counts.unusable + counts.removing;
  return counts;
}

/** Why nodes are not coming, if they are not. */
export function scaleUpFailure(state: PoolState, nodes: readonly NodeInfo[], now: number): Reason | undefined {
  const late = nodes.find(
    ({ view, machine }) => view.state === 'starting' && !view.spot && now >= overdueAt(machine, state),
  );
  if (late === undefined || state.scaleUp.failure !== undefined) return state.scaleUp.failure;
  const detail = late.machine.problem ? `: ${late.machine.problem}` : '.';
  return { reason: 'NodeOverdue', message: `A node is taking much longer than usual to start${detail}` };
}

function witnessOf({ intervals, jobs, ...totals }: Evidence, nameOf: NameOf): DeadlinePoolStatus['witness'] {
  const longest = intervals.toSorted((a, b) => b[1] - b[0] - (a[1] - a[0])).slice(0, INTERVALS_SHOWN);
  longest.sort((a, b) => a[0] - b[0]);
  return {
    ...totals,
    intervals: longest.map(([start, end]) => ({ start: toTimestamp(start), end: toTimestamp(end) })),
    jobs: jobs.map(({ id, work }) => ({ name: nameOf(id), work })),
  };
}

function withinClass({ pool }: PoolState, jobs: readonly Job[], figures: PlanFigures, nameOf: NameOf): ConditionUpdate {
  const { policy } = pool.spec;
  const outside = (reason: string, cause: string): ConditionUpdate => {
    const message = `${cause}, so the bound of policy ${policy.name} is not proven. That makes no job late.`;
    return condition('WithinClass', false, { reason, message });
  };
  const breach = findBreach(policy, jobs);
  if (breach !== undefined) return outside('JobOutsideClass', `Job ${nameOf(breach.job)} ${breach.cause}`);
  if (figures.optimumSlots > (policy.optimum ?? Infinity))
    return outside('OptimumExceeded', 'The jobs need more than policy.optimum');
  const message = `The jobs are of the kind that policy ${policy.name} is made for.`;
  return condition('WithinClass', true, { reason: 'WithinClass', message });
}
