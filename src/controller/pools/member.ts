import { isTransientTaint } from '../../placement/fit.js';
import type { NodeState, NodeView } from '../../planner/snapshot.js';
import type { Machine } from '../../ports/provider.js';
import type { NodeRecord } from '../../ports/records.js';
import { BackOff } from '../back-off.js';
import { Lane } from '../effects.js';
import type { Environment } from '../environment.js';
import type { Inventory } from '../inventory.js';
import { occupancyOf, VACANT, type Occupancy } from './occupancy.js';
import type { Expectations } from './readiness.js';

/** One machine of a pool, and where it stands in its life cycle. */
export class Member {
  node: NodeRecord | undefined;
  view: NodeView;
  occupancy: Occupancy = VACANT;
  /** It has been usable, so its start-up is over. */
  arrived = false;
  /** Since when it has been Ready, or not, as far as this process has seen. */
  readySince: number | undefined;
  unwellSince: number | undefined;
  /**
   * `idle` may still be called off by a look at its pods, or by someone else's cordon. `orphaned`, whose pool is
   * deleted, only by the former. `broken` is given up with whatever is on it.
   */
  leaving: 'idle' | 'orphaned' | 'broken' | undefined;
  /** A spare node that the plan has taken into use. */
  wanted = false;
  /** A fixed node that the pool does not hold, and cannot claim for now. */
  unavailable = false;
  /** After a removal that was called off. */
  readonly reprieve = new BackOff(10, 300);
  readonly lane: Lane;
  #firstSeenAt: number | undefined;

  constructor(
    env: Environment,
    public machine: Machine,
    /** It was there before this process, so how long it took to start is unknown. */
    readonly inherited: boolean,
    lookAgain: (member: Member) => void,
  ) {
    this.lane = new Lane(env.effects, `node ${machine.name}`, () => {
      lookAgain(this);
    });
    this.view = {
      name: machine.name,
      state: 'starting',
      orderedAt: machine.orderedAt,
      occupants: [],
      usedSlots: 0,
      idleSince: Infinity,
      removable: false,
    };
  }

  get usable(): boolean {
    return isWell(this.node) && !this.node.cordoned && this.machine.state !== 'launching';
  }

  /** A fixed node that the pool does not hold. */
  get unclaimed(): boolean {
    return this.machine.state === 'spare' || this.machine.state === 'taken';
  }

  /** Catches up with its Node and the pods there. */
  observe(inventory: Inventory, { shape, startupTimeout }: Expectations, now: number): void {
    const { node: name, nodeUid } = this.machine;
    const node = name === undefined ? undefined : inventory.nodes.get(name);
    this.node = nodeUid === undefined || node?.uid === nodeUid ? node : undefined;
    this.occupancy = name === undefined ? VACANT : occupancyOf(name, inventory, shape, now);
    this.readySince = isWell(this.node) ? (this.readySince ?? now) : undefined;
    this.unwellSince = this.node?.ready === true ? undefined : (this.unwellSince ?? now);
    this.arrived ||= this.#arrivedEarlier(startupTimeout, now);
  }

  /** After a restart, a node that is in use or would long have been given up is not starting, whatever it looks like. */
  #arrivedEarlier(startupTimeout: number, now: number): boolean {
    this.#firstSeenAt ??= now;
    if (!this.inherited || this.node === undefined) return false;
    const { state, orderedAt } = this.machine;
    return (
      this.occupancy.occupants.length > 0 || (state === 'launched' && orderedAt + startupTimeout < this.#firstSeenAt)
    );
  }

  /** A fixed node goes on running when it is let go, so other people's pods do not keep it. */
  show(state: NodeState, fixed: boolean, now: number): void {
    const { occupants, claimed, shared } = this.occupancy;
    const idle = state === 'ready' && occupants.length === 0;
    this.view = {
      name: this.node?.name ?? this.machine.name,
      state,
      orderedAt: this.machine.orderedAt,
      occupants,
      usedSlots: occupants.reduce((total, { slots }) => total + slots, 0),
      idleSince: idle ? Math.min(this.view.idleSince, now) : Infinity,
      removable: !claimed && (fixed || !shared) && !this.reprieve.holds(now),
    };
  }
}

function isWell(node: NodeRecord | undefined): node is NodeRecord {
  if (node === undefined || !node.ready || node.deleting) return false;
  // The cordon's taint trails the cordon, in both directions.
  return !node.taints.some(
    (taint) =>
      isTransientTaint(taint) &&
      taint.effect !== 'PreferNoSchedule' &&
      taint.key !== 'node.kubernetes.io/unschedulable',
  );
}
