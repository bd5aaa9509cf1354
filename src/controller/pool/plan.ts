import { meetsAffinity } from '../../placement/filters/pod-affinity.js';
import { misfit } from '../../placement/fit.js';
import type { Plan } from '../../planner/plan.js';
import type { Snapshot } from '../../planner/snapshot.js';
import type { Machine, PoolCopy } from '../../ports/records.js';
import { log, observe, tellJob, tellNode, type Action } from '../values/actions.js';
import { isPaused } from '../values/back-off.js';
import { isUnclaimed, type NodeInfo } from '../values/info.js';
import { suits, withForeignSlots } from './foreign-pods.js';
import { PoolReservations } from './reservations.js';
import { withDemand } from './scarce-nodes.js';
import { supplyOf } from './spot-supply.js';
import type { PoolInput, PoolState } from './state.js';

/** From a pool to the planner's snapshot, and from its plan to actions. */

const REMOVE_IDLE = { kind: 'remove', cause: 'idle' } as const;

export function snapshotOf(state: PoolState, input: PoolInput, now: number): Snapshot {
  const { jobs, nodes, nodesByName } = input;
  const fitsWithout =
    (stopped: readonly string[]): Snapshot['fits'] =>
    (uid, name, joining, atOnce) => {
      const job = jobs.byUid.get(uid);
      const info = nodesByName.get(name);
      if (job?.needs === undefined || info?.node === undefined) return true;
      if (info.view.state === 'starting' && !info.view.takesJobs) return true;
      if (job.excludedNodes.includes(info.node.uid)) return false;
      const { present, staying } = info.occupancy;
      const newcomers = joining.flatMap((other) =>
        stopped.includes(other) ? [] : (jobs.byUid.get(other)?.needs ?? []),
      );
      const there = (atOnce ? present : staying).filter(({ owner }) => !owner || !stopped.includes(owner.job));
      return misfit(job.needs, info.node, [...there, ...newcomers]) === undefined;
    };
  const spot = supplyOf(state.spot, state, now);
  const own = state.fixed ? nodes.filter(isPartOfPool) : nodes;
  return {
    settings: state.settings,
    changedJobs: state.changedJobs,
    nodes: withDemand(withForeignSlots(own, state, jobs), state, input),
    canOrder: !state.fixed && !isPaused(state.scaleUp.backOff, now),
    spot: spot && { ...spot, lastResort: state.scaleUp.failure !== undefined },
    fits: fitsWithout([]),
    fitsWithout,
    suits: (job, node) => suits(jobs.byUid.get(job), nodesByName.get(node), state),
    needsBeside: (job, other) => {
      const [own, others] = [jobs.byUid.get(job)?.needs, jobs.byUid.get(other)?.needs];
      return own !== undefined && others !== undefined && meetsAffinity(others, own, state.cluster);
    },
    reservations: (stopped = []) => new PoolReservations(state, input, now, stopped),
  };
}

/** False for a fixed node that the pool neither uses nor can. */
export function isPartOfPool({ machine, view }: NodeInfo): boolean {
  return view.state !== 'unusable' || !isUnclaimed(machine);
}

/** By the names of their views. One that has no Node yet goes by its own. */
export function machinesNamed(names: readonly string[], { nodes, nodesByName }: PoolInput): Machine[] {
  return names.flatMap(
    (name) => (nodesByName.get(name) ?? nodes.find(({ view }) => view.name === name))?.machine ?? [],
  );
}

/** A pool makes one call at a time, so a spot order waits for the plan that follows a dependable one. */
function ordersFor(plan: Plan, pool: PoolCopy, { nodes }: PoolInput): Action[] {
  const { addNodes, zones, addSpotNodes = 0, spotZones } = plan;
  if (addNodes + addSpotNodes === 0) return [];
  const spot = nodes.filter(({ machine }) => machine.spot).length;
  const room = pool.spec.maxNodes - nodes.length;
  if (addNodes > 0)
    return [{ kind: 'growTo', pool, total: nodes.length - spot + Math.min(addNodes, room), ...(zones && { zones }) }];
  return [{ kind: 'growTo', pool, total: spot + Math.min(addSpotNodes, room), zones: spotZones, spot: true }];
}

export function actionsFor(plan: Plan, { pool, fixed }: PoolState, input: PoolInput, now: number): Action[] {
  const actions: Action[] = [];
  const machinesOf = (names: readonly string[]): Machine[] => machinesNamed(names, input);
  for (const { job, nodes, reason } of plan.starts) {
    // Another pool may get a fixed node first. The end of the claim brings another plan.
    if (!fixed || !machinesOf(nodes).some(isUnclaimed))
      actions.push(tellJob(job, { kind: 'assign', nodes, ...(reason && { reason }) }));
  }
  for (const job of plan.preemptions) actions.push(tellJob(job, { kind: 'preempt' }));
  for (const { name: job } of plan.rescues.flatMap((uid) => input.jobs.byUid.get(uid) ?? [])) {
    actions.push(
      observe({ kind: 'rescued', pool: pool.name, time: now, job }),
      log('info', 'A job is rescued: the policy did not choose it by its latest start', { job }),
    );
  }
  if (!fixed) actions.push(...ordersFor(plan, pool, input));
  for (const machine of machinesOf(plan.claimNodes)) actions.push(tellNode(pool.name, machine, { kind: 'claim' }));
  for (const machine of machinesOf(plan.removeNodes)) actions.push(tellNode(pool.name, machine, REMOVE_IDLE));
  return actions;
}
