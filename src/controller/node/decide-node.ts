import { sameJson } from '../../model/same-json.js';
import { firstAfter } from '../../model/time.js';
import type { NodeOffer } from '../../placement/needs.js';
import type { NodeView } from '../../planner/snapshot.js';
import { observe, tellPool, type Action, type Decision } from '../values/actions.js';
import { backOff, isPaused } from '../values/back-off.js';
import type { NodeEvent } from '../values/events.js';
import { isUnclaimed, overdueAt, type OpenPool } from '../values/info.js';
import { occupancyOf, offerOf } from './occupancy.js';
import { isHealthy, isUsable, readinessOf } from './readiness.js';
import { removalOf } from './removal.js';
import type { NodeInput, NodeState } from './state.js';

const SCALE_DOWN_RETRY_SECONDS = { first: 10, longest: 300 };

/** Takes one machine a step on in its life cycle. */
export function decideNode(
  before: NodeState,
  events: readonly NodeEvent[],
  input: NodeInput,
  now: number,
): Decision<NodeState> {
  const { machine, pool, call } = input;
  const { name } = pool.pool;
  let state = observed(
    events.reduce((each, event) => afterEvent(each, event, now), before),
    input,
    now,
  );
  const claimable = isUnclaimed(machine) && isClaimable(state, input, now);
  if (isUnclaimed(machine))
    state = { ...state, wanted: claimable && (state.wanted || state.occupancy.occupants.length > 0) };

  const readiness = readinessOf(state, input, claimable);
  const [phase, readyAt] =
    typeof readiness === 'number'
      ? ([now < readiness ? 'starting' : 'ready', readiness] as const)
      : [readiness, Infinity];
  const actions = phase === 'ready' && !state.arrived ? arrival(state, pool, now) : [];
  if (phase === 'ready' && !state.arrived) state = { ...state, arrived: true };

  const { cause, failure, dueAt = Infinity } = removalOf(state, pool, now);
  if (failure !== undefined) actions.push(tellPool(name, { kind: 'scaleUpFailed', failure }));
  if (cause !== undefined) actions.push({ kind: 'removeNode', pool: name, machine, node: state.node?.name, cause });
  else if (claimable && state.wanted) actions.push({ kind: 'claimNode', pool: name, machine });

  const view = viewOf(state, cause ? 'removing' : phase, input, now);
  const changed = state.node !== before.node || view.state !== before.view.state;
  const offer = changed ? offerNow(state, view, input) : before.offer;
  if (!sameJson(offer, before.offer)) {
    // A node that is edited later, as by a taint for maintenance, says nothing of the next one.
    const typical = pool.fixed ? isUsable(state) : before.offer === undefined;
    actions.push(tellPool(name, { kind: 'offerChanged', example: typical ? offer : undefined }));
  }
  const timers = [readyAt, dueAt, state.occupancy.changesAt, state.scaleDownBackOff.until];
  return {
    state: { ...state, view, offer, removal: cause, removalFailure: cause && call.failure },
    actions,
    requeueAt: firstAfter(now, phase === 'starting' ? [...timers, overdueAt(machine, pool)] : timers),
  };
}

function afterEvent(state: NodeState, event: NodeEvent, now: number): NodeState {
  switch (event.kind) {
    case 'claim':
      return { ...state, wanted: true };
    case 'remove':
      return { ...state, removal: event.cause };
    case 'removed':
      return { ...state, removal: undefined, wanted: false };
    case 'removalCancelled':
      return {
        ...state,
        removal: undefined,
        scaleDownBackOff: backOff(state.scaleDownBackOff, now, SCALE_DOWN_RETRY_SECONDS),
      };
  }
}

/** Catches up with the machine, its Node and the pods there. */
function observed(state: NodeState, input: NodeInput, now: number): NodeState {
  const { machine, pool } = input;
  const node = machine.nodeUid === undefined || input.node?.uid === machine.nodeUid ? input.node : undefined;
  const occupancy = occupancyOf(input, now);
  // After a restart, a node that is in use or would long have been given up is not starting, whatever it looks like.
  const old = machine.state === 'launched' && machine.orderedAt + pool.startupTimeout < (state.inheritedAt ?? now);
  const arrivedEarlier =
    state.inheritedAt !== undefined && node !== undefined && (occupancy.occupants.length > 0 || old);
  return {
    ...state,
    machine,
    node,
    occupancy,
    arrived: state.arrived || arrivedEarlier,
    healthySince: isHealthy(node) ? (state.healthySince ?? now) : undefined,
    notReadySince: node?.ready ? undefined : (state.notReadySince ?? now),
  };
}

/** A fixed node is another pool's for as long as that pool's jobs are on it, even if its mark has been taken off. */
function isClaimable({ machine, occupancy }: NodeState, { poolJobs, call }: NodeInput, now: number): boolean {
  const foreign = occupancy.occupants.some(({ job }) => !poolJobs.has(job));
  return machine.state === 'spare' && !foreign && !isPaused(call.backOff, now);
}

function arrival({ machine, node, inheritedAt }: NodeState, { pool, fixed }: OpenPool, now: number): Action[] {
  if (fixed || inheritedAt !== undefined) return [];
  // A node that was there before it was ordered says nothing of how long a new one takes.
  if ((node?.createdAt ?? -Infinity) < machine.orderedAt) return [tellPool(pool.name, { kind: 'nodeArrived' })];
  const seconds = Math.max(0, now - machine.orderedAt);
  const started = observe({ kind: 'nodeStarted', pool: pool.name, time: now, seconds });
  return [tellPool(pool.name, { kind: 'nodeArrived', seconds }), started];
}

function viewOf(state: NodeState, phase: NodeView['state'], { attempts, pool }: NodeInput, now: number): NodeView {
  const { occupants, shared } = state.occupancy;
  return {
    name: state.node?.name ?? state.machine.name,
    state: phase,
    orderedAt: state.machine.orderedAt,
    occupants,
    usedSlots: occupants.reduce((total, { slots }) => total + slots, 0),
    idleSince: phase === 'ready' && occupants.length === 0 ? Math.min(state.view.idleSince, now) : Infinity,
    // A fixed node goes on running when it is released, so other people's pods do not keep it.
    removable: attempts.size === 0 && (pool.fixed || !shared) && !isPaused(state.scaleDownBackOff, now),
  };
}

function offerNow({ node, machine }: NodeState, view: NodeView, { pool, pods }: NodeInput): NodeOffer | undefined {
  const takesJobs = pool.fixed ? machine.state !== 'deleting' : view.state === 'ready';
  return node && takesJobs ? offerOf(node, pods) : undefined;
}
