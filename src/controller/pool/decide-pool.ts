import { firstAfter } from '../../model/time.js';
import type { Plan } from '../../planner/plan.js';
import { log, providerError, tellNode, type Action, type Result } from '../values/actions.js';
import { backOff, isPaused, NO_BACK_OFF, type BackOff } from '../values/back-off.js';
import type { PoolEvent } from '../values/events.js';
import { isUnreachable } from '../values/info.js';
import { intakeOf } from './intake.js';
import { outdatedBy, withOffers, withSample } from './learning.js';
import { nextOutage } from './outage.js';
import { actionsFor, machinesNamed, snapshotOf } from './plan.js';
import { afterRelease, nextOrderAt, nextSpot, type SpotState } from './spot-supply.js';
import type { PoolInput, PoolState } from './state.js';

/** After a restart the first plan waits this long at most for the jobs to be checked, lest needed nodes look idle. */
const WARM_UP_SECONDS = 10;
const RETRY_SECONDS = { first: 2, longest: 120 };
/** Some waits end with no change in the cluster, as when a terminating pod turns overdue. */
const CONSTRAINED_REPLAN_SECONDS = 10;
const NO_FAILURE = { backOff: NO_BACK_OFF };
const REMOVE_ORPHANED = { kind: 'remove', cause: 'orphaned' } as const;

/** Learns from the events, and plans if anything has changed or the last plan has run out. */
export function decidePool(before: PoolState, input: PoolInput, now: number): Result<PoolState> {
  const { events } = input;
  if (events.length === 0 && now < before.planAt) return { state: before, actions: [], requeueAt: before.planAt };
  const actions: Action[] = [];
  let learned = withOffers(before, input);
  for (const event of events) learned = afterEvent(learned, event, actions, now);
  const outage = nextOutage(before.outage, input, before.startupTimeout, now);
  if (outage.nextStepAt !== before.outage.nextStepAt)
    for (const { machine } of input.nodes.filter(isUnreachable)) actions.push(tellNode(before.pool.name, machine));
  const changedJobs = [...before.changedJobs];
  for (const event of events) if (event.kind === 'jobChanged') changedJobs.push(event.view);
  const state = { ...learned, outage, changedJobs, spot: spotAfter(learned, input, now) };

  const step = input.deleted ? release(state, input) : (postpone(before, state, input, now) ?? plan(state, input, now));
  const constrained = state.feasibility.askedCluster && input.jobs.counts.waiting > 0;
  const pauses = [state.scaleUp.backOff, ...Object.values(state.scaleUp.zones ?? {})].map(({ until }) => until);
  const { spot } = step.state;
  const replanAt = constrained ? now + CONSTRAINED_REPLAN_SECONDS : undefined;
  const timers = [...pauses, outage.nextStepAt, nextOrderAt(spot), spot.gangs.until, replanAt];
  const planAt = Math.min(step.requeueAt, firstAfter(now, timers));
  return { state: { ...step.state, planAt }, actions: actions.concat(step.actions), requeueAt: planAt };
}

function afterEvent(state: PoolState, event: PoolEvent, actions: Action[], now: number): PoolState {
  const { scaleUp, pool } = state;
  switch (event.kind) {
    case 'podStarted':
      return withSample(state, 'podStartups', event.seconds);
    case 'nodeReady': {
      const sampled = event.seconds === undefined ? state : withSample(state, 'nodeStartups', event.seconds);
      return { ...sampled, scaleUp: NO_FAILURE };
    }
    case 'scaleUpDeferred':
      return { ...state, scaleUp: { ...scaleUp, backOff: backOff(scaleUp.backOff, now, RETRY_SECONDS) } };
    case 'scaleUpFailed': {
      const { failure, zone } = event;
      actions.push(...providerError(pool.name, failure.message, { reason: failure.reason, zone }, now));
      if (zone === undefined)
        return { ...state, scaleUp: { ...scaleUp, failure, backOff: paused(scaleUp.backOff, now) } };
      const zones = { ...scaleUp.zones, [zone]: paused(scaleUp.zones?.[zone] ?? NO_BACK_OFF, now) };
      return { ...state, scaleUp: { ...scaleUp, failure, zones } };
    }
    case 'spotOrderFailed':
      // Spot that is not to be had is no fault.
      if (event.failure.reason === 'ProviderError')
        actions.push(...providerError(pool.name, event.failure.message, { spot: true }, now));
      return state;
    default:
      return state;
  }
}

function spotAfter(state: PoolState, { events, nodes, jobs: { counts } }: PoolInput, now: number): SpotState {
  if (state.pool.spec.spot === undefined) return state.spot;
  return nextSpot(
    state.spot,
    { events, nodes, idle: counts.waiting + counts.starting + counts.running === 0 },
    state,
    now,
  );
}

/** Machines that fail together are one failure. */
function paused(before: BackOff, now: number): BackOff {
  return isPaused(before, now) ? before : backOff(before, now, RETRY_SECONDS);
}

/** No plan is made while the jobs have yet to learn of the pool, or of a change in its nodes. */
function postpone(before: PoolState, state: PoolState, input: PoolInput, now: number): Result<PoolState> | undefined {
  const actions = outdatedBy(before, state, input);
  if (actions.length > 0 || before.planAt === -Infinity) return { state, actions, requeueAt: now };
  const warmingUp = now < (state.openedAt ?? -Infinity) + WARM_UP_SECONDS;
  const unchecked = warmingUp && [...input.jobs.byUid.values()].some(({ undecided }) => undecided);
  return unchecked ? { state, actions, requeueAt: now + 1 } : undefined;
}

function plan(state: PoolState, input: PoolInput, now: number): Result<PoolState> {
  const { taken, later } = intakeOf(state);
  const planned = state.planner.plan(snapshotOf({ ...state, changedJobs: taken }, input, now), now);
  const scaleUp = state.scaleUp.failure && needsNoNode(planned, state, input, now) ? NO_FAILURE : state.scaleUp;
  const released = machinesNamed(planned.removeNodes, input).map(({ name }) => name);
  const spot = afterRelease(state.spot, released, now);
  const after = { ...state, changedJobs: later, openedAt: undefined, figures: planned.figures, scaleUp, spot };
  const requeueAt = later.length > 0 ? now : planned.wakeAt;
  return { state: after, actions: actionsFor(planned, state, input, now), requeueAt };
}

function needsNoNode({ addNodes }: Plan, { scaleUp }: PoolState, { jobs, nodes }: PoolInput, now: number): boolean {
  const changing = nodes.some(({ view }) => !view.spot && (view.state === 'starting' || view.state === 'removing'));
  return addNodes + jobs.counts.waiting === 0 && !changing && !isPaused(scaleUp.backOff, now);
}

/** In place of a plan, once the pool is deleted: every machine goes as soon as nothing is on it. */
function release(state: PoolState, { nodes }: PoolInput): Result<PoolState> {
  const { name: pool } = state.pool;
  const empty = nodes.filter(({ view }) => view.state !== 'removing' && view.occupants.length === 0);
  const actions: Action[] = [];
  for (const { machine, view } of empty) if (view.removable) actions.push(tellNode(pool, machine, REMOVE_ORPHANED));
  const keptNodes = empty.flatMap(({ occupancy, view }) => (occupancy.shared ? view.name : [])).join(', ');
  if (keptNodes !== '' && keptNodes !== state.keptNodes)
    actions.push(log('warn', "Nodes of a deleted pool are kept for other people's pods", { pool, nodes: keptNodes }));
  return { state: { ...state, changedJobs: [], keptNodes }, actions, requeueAt: Infinity };
}
