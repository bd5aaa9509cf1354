import type { Reason } from '../../api/conditions.js';
import { sameJson } from '../../model/same-json.js';
import { firstAfter } from '../../model/time.js';
import type { NodeView } from '../../planner/snapshot.js';
import type { Machine } from '../../ports/records.js';
import { observe, tellPool, type Action, type Result } from '../values/actions.js';
import { backOff, isPaused } from '../values/back-off.js';
import type { NodeEvent } from '../values/events.js';
import { isUnclaimed, isUnreachable, overdueAt, type Occupancy, type OpenPool } from '../values/info.js';
import { missingDevice } from '../values/node-template.js';
import { asDependable } from '../values/spot.js';
import { occupancyOf, offerOf } from './occupancy.js';
import { isHealthy, isUsable, readinessOf, type Readiness } from './readiness.js';
import { removalOf } from './removal.js';
import type { NodeInput, NodeState } from './state.js';

const RETRY_SECONDS = { first: 10, longest: 300 };

/** Takes one machine a step on in its life cycle. */
export function decideNode(before: NodeState, input: NodeInput, now: number): Result<NodeState> {
  const { machine, pool, call } = input;
  const { name } = pool.pool;
  const actions: Action[] = [];
  let state = before;
  for (const event of input.events) state = afterEvent(state, event, now);
  state = withClaim(observed(state, input, now), input, now);
  const readiness = readinessOf(state, input, now);
  if (readiness.phase === 'ready' && !state.wasReady) state = initialize(state, pool, actions, now);

  if (isUnreachable(state)) actions.push(tellPool(name, { kind: 'nodeUnreachable' }));
  const { cause, failure, dueAt } = removalOf(state, pool, now);
  if (failure !== undefined) actions.push(launchFailed(failure, machine, name));
  if (cause !== undefined) actions.push({ kind: 'removeNode', pool: name, machine, node: state.node?.name, cause });
  else if (isUnclaimed(machine) && state.wanted) actions.push({ kind: 'claimNode', pool: name, machine });

  const view = viewOf(state, cause ? { phase: 'removing' } : readiness, input, now);
  const offer = offerNow(state, view, input);
  state = { ...state, view, offer, removal: cause, removalFailure: cause && call.failure };
  if (hasNewOffer(before, state, pool)) actions.push(offerChanged(before, state, pool, now));
  const lateAt = readiness.phase === 'starting' ? overdueAt(machine, pool) : undefined;
  const timers = [readiness.until, dueAt, lateAt, state.occupancy.changesAt, state.scaleDownBackOff.until];
  return { state, actions, requeueAt: firstAfter(now, timers) };
}

function launchFailed(failure: Reason, { spot, zone }: Machine, pool: string): Action {
  return tellPool(pool, spot ? { kind: 'spotOrderFailed', failure } : { kind: 'scaleUpFailed', failure, zone });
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
      return { ...state, removal: undefined, scaleDownBackOff: backOff(state.scaleDownBackOff, now, RETRY_SECONDS) };
  }
}

/** Catches up with the machine, its Node and the pods there. */
function observed(state: NodeState, input: NodeInput, now: number): NodeState {
  const { machine } = input;
  const node = machine.nodeUid === undefined || input.node?.uid === machine.nodeUid ? input.node : undefined;
  const occupancy = occupancyOf(input, now);
  // Each field is named: a spread is many times slower to make, and to read in every pass of the pool.
  return {
    machine,
    node,
    view: state.view,
    occupancy,
    offer: state.offer,
    removalFailure: state.removalFailure,
    inheritedAt: state.inheritedAt,
    wasReady: state.wasReady,
    removal: state.removal,
    claimable: state.claimable,
    wanted: state.wanted,
    scaleDownBackOff: state.scaleDownBackOff,
    initialized: state.initialized || (node !== undefined && hasCome(state, occupancy, input)),
    healthySince: isHealthy(node) ? (state.healthySince ?? now) : undefined,
    notReadySince: node?.ready ? undefined : (state.notReadySince ?? now),
  };
}

/** A node did come, whatever it looks like, if it is in use, or an earlier process would long have given it up. */
function hasCome({ inheritedAt, view }: NodeState, { occupants }: Occupancy, { machine, pool }: NodeInput): boolean {
  const old = machine.state === 'launched' && machine.orderedAt + pool.startupTimeout < (inheritedAt ?? -Infinity);
  return old || (occupants.length > 0 && (view.takesJobs ?? inheritedAt !== undefined));
}

/** A fixed node is another pool's for as long as that pool's jobs are on it, even if its mark has been taken off. */
function withClaim(state: NodeState, { machine, poolJobs, call }: NodeInput, now: number): NodeState {
  if (!isUnclaimed(machine)) return state;
  const { occupants } = state.occupancy;
  const foreign = machine.state === 'taken' || occupants.some(({ job }) => !poolJobs.has(job));
  const claimable = !foreign && !isPaused(call.backOff, now);
  return { ...state, claimable, wanted: claimable && (state.wanted || occupants.length > 0) };
}

function initialize(state: NodeState, open: OpenPool, actions: Action[], now: number): NodeState {
  const { machine, node, inheritedAt } = state;
  const { pool, fixed, template, startupTimeout } = open;
  const device = node && missingDevice(node, template.declared);
  // A spot order may have waited for stock, and says nothing of the nodes that deadlines count on.
  const ordered = !fixed && inheritedAt === undefined && !machine.spot;
  if (ordered && device !== undefined) {
    const failure = { reason: 'DeviceMissing', message: `A new node has no ${device}, which nodeResources declares.` };
    actions.push(tellPool(pool.name, { kind: 'scaleUpFailed', failure }));
  } else if (ordered) {
    // One that was there before it was ordered, or was waited for in vain, says nothing of how long a new one takes.
    const took = Math.max(0, now - machine.orderedAt);
    const seconds = node && node.createdAt >= machine.orderedAt && took < startupTimeout ? took : undefined;
    actions.push(tellPool(pool.name, { kind: 'nodeReady', seconds }));
    if (seconds !== undefined) actions.push(observe({ kind: 'nodeStarted', pool: pool.name, time: now, seconds }));
  }
  return { ...state, initialized: true, wasReady: true };
}

function viewOf(state: NodeState, readiness: Readiness, { attempts, pool }: NodeInput, now: number): NodeView {
  const { occupants, shared } = state.occupancy;
  return {
    name: state.node?.name ?? state.machine.name,
    state: readiness.phase,
    takesJobs: readiness.takesJobs,
    orderedAt: state.machine.orderedAt,
    occupants,
    usedSlots: occupants.reduce((total, { slots }) => total + slots, 0),
    idleSince: readiness.phase === 'ready' && occupants.length === 0 ? Math.min(state.view.idleSince, now) : Infinity,
    // A fixed node goes on running when it is released, so other people's pods do not keep it.
    removable: attempts.size === 0 && (pool.fixed || !shared) && !isPaused(state.scaleDownBackOff, now),
    spot: state.machine.spot,
  };
}

function offerNow({ node, machine }: NodeState, view: NodeView, { pool, pods }: NodeInput): NodeState['offer'] {
  return node && (pool.fixed ? machine.state !== 'deleting' : view.state === 'ready') ? offerOf(node, pods) : undefined;
}

/** A fixed node has its offer before it is usable, and only then is it an example. */
function hasNewOffer(before: NodeState, state: NodeState, { fixed }: OpenPool): boolean {
  return !sameJson(state.offer, before.offer) || (fixed && isUsable(state) && !isUsable(before));
}

function offerChanged(before: NodeState, state: NodeState, open: OpenPool, now: number): Action {
  const { offer, machine, inheritedAt } = state;
  const { pool, fixed, template, startupTimeout } = open;
  const isNew = template.learned === undefined || (!before.wasReady && inheritedAt === undefined);
  const young = now < machine.orderedAt + startupTimeout;
  const complete = offer !== undefined && missingDevice(offer, template.declared) === undefined;
  if (machine.spot) {
    const example = complete && template.learned === undefined ? asDependable(offer, pool.spec) : undefined;
    return tellPool(pool.name, { kind: 'offerChanged', example });
  }
  const typical = fixed ? isUsable(state) : complete && (isNew || template.isCorrectedBy(offer, young));
  return tellPool(pool.name, { kind: 'offerChanged', example: typical ? offer : undefined });
}
