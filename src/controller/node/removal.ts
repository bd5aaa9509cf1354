import type { Reason } from '../../api/conditions.js';
import { formatDuration } from '../../model/time.js';
import type { Machine } from '../../ports/records.js';
import { isPaused } from '../values/back-off.js';
import { isUnclaimed, isUnreachable, type OpenPool, type RemovalCause } from '../values/info.js';
import { isReclaimed } from '../values/spot.js';
import { isUsable } from './readiness.js';
import type { NodeState } from './state.js';

interface Removal {
  readonly cause?: RemovalCause;
  /** Set if the machine never became usable. */
  readonly failure?: Reason;
  /** When it will be given up, unless it recovers. */
  readonly dueAt?: number;
}

/** Whether the machine must go, which it may though the plan has not said so. */
export function removalOf(state: NodeState, pool: OpenPool, now: number): Removal {
  const { machine, removal } = state;
  // A node may recover while its removal keeps failing.
  if (removal === 'broken') return { cause: causeOfTimeOut(state) };
  if (removal !== undefined || isPaused(state.scaleDownBackOff, now)) return { cause: removal };
  const cause = causeOfRelease(state, pool.fixed);
  if (pool.fixed || machine.state === 'deleting') return { cause };
  const dueAt = Math.max(timesOutAt(state, pool.startupTimeout), heldUntil(state, pool));
  if (now < dueAt) return { cause, dueAt };
  const failure = state.initialized ? undefined : launchFailure(machine, pool.startupTimeout);
  return { cause: causeOfTimeOut(state), failure };
}

/** One that is Ready may have someone's pod on it. */
function causeOfTimeOut({ node, machine }: NodeState): RemovalCause {
  return node?.ready === true && machine.state !== 'failed' ? 'idle' : 'broken';
}

/** Whoever gives notice of a reclaim cordons the node too, which is then no reason to keep it. */
function causeOfRelease(state: NodeState, fixed: boolean): RemovalCause | undefined {
  const { machine, node, occupancy } = state;
  const vacated = machine.state !== 'deleting' && occupancy.occupants.length === 0 && isReclaimed(machine, node);
  if (vacated) return 'orphaned';
  return isUnwanted(state, fixed) ? 'idle' : undefined;
}

/** An earlier process began to remove it, or it is a fixed node that is of no more use. */
function isUnwanted(state: NodeState, fixed: boolean): boolean {
  const { machine, node, occupancy } = state;
  if (!fixed) return node?.markedForRemoval === true && machine.state !== 'deleting';
  const heldAndEmpty = !isUnclaimed(machine) && occupancy.occupants.length === 0;
  return heldAndEmpty && (!isUsable(state) || machine.state === 'deleting');
}

/** When a machine that has not come, or has stopped answering, is replaced. */
function timesOutAt({ machine, node, initialized, healthySince, notReadySince }: NodeState, timeout: number): number {
  // A machine whose Node was deleted will not register again.
  if (machine.state === 'failed' || (initialized && node === undefined)) return -Infinity;
  const stuck = !initialized && (healthySince === undefined || machine.state === 'launching');
  return (stuck ? machine.orderedAt : (notReadySince ?? Infinity)) + timeout;
}

/** After an outage nodes come back one by one, so the last get a new time-out. */
function heldUntil(state: NodeState, { outage, startupTimeout }: OpenPool): number {
  if (!isUnreachable(state) || outage.givenUp.includes(state.machine.name)) return -Infinity;
  return outage.nextStepAt === undefined ? outage.endedAt + startupTimeout : Infinity;
}

function launchFailure({ state, problem }: Machine, timeout: number): Reason {
  const detail = problem === undefined ? '.' : `: ${problem}`;
  return state === 'failed'
    ? { reason: 'LaunchFailed', message: `A node could not be launched${detail}` }
    : { reason: 'NodeNeverCame', message: `A node was not usable within ${formatDuration(timeout)}${detail}` };
}
