import type { NodeState } from '../../planner/snapshot.js';
import type { NodeRecord } from '../../ports/records.js';
import type { Member } from './member.js';
import type { Shape } from './shape.js';

/** The first node of an unknown shape is given this long for its DaemonSets to arrive and be counted. */
const SETTLING_SECONDS = 3;

export interface Expectations {
  readonly shape: Shape;
  /** A fixed node is as it is: nothing more is waited for. */
  readonly fixed: boolean;
  readonly startupTimeout: number;
  /** Whether jobs wait for a device or for a taint to go that the node may yet bring, or lose. */
  readonly jobsAwait: (node: NodeRecord) => boolean;
}

/** The member's state, and when that may change by the passing of time alone. */
export function stateOf(member: Member, expected: Expectations, now: number): { state: NodeState; until: number } {
  const { node, usable } = member;
  const lasting = (state: NodeState): { state: NodeState; until: number } => ({ state, until: Infinity });
  if (isGoing(member)) return lasting('removing');
  if (member.unclaimed && !member.wanted) return lasting(usable && !member.unavailable ? 'spare' : 'unusable');
  if (member.arrived || expected.fixed) return lasting(usable ? 'ready' : 'unusable');
  if (node === undefined) return lasting('starting');
  if (!usable) return lasting(node.cordoned && node.ready ? 'unusable' : 'starting');

  const until = awaitedUntil(member, node, expected, now);
  return now < until ? { state: 'starting', until } : lasting('ready');
}

function isGoing({ leaving, machine }: Member): boolean {
  return leaving !== undefined || machine.state === 'deleting' || machine.state === 'failed';
}

function awaitedUntil(member: Member, node: NodeRecord, expected: Expectations, now: number): number {
  const { shape, startupTimeout, jobsAwait } = expected;
  if (member.occupancy.occupants.length > 0) return now;
  if (shape.awaits(node) || (shape.stored === undefined && jobsAwait(node)))
    return member.machine.orderedAt + startupTimeout;
  return shape.known || member.inherited ? now : (member.readySince ?? now) + SETTLING_SECONDS;
}
