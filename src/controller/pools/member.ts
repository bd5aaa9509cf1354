import { isTransientTaint } from '../../placement/fit.js';
import type { NodeState, NodeView } from '../../planner/snapshot.js';
import { BackOff } from '../back-off.js';
import { Lane } from '../effects.js';
import type { Environment } from '../environment.js';
import type { Inventory } from '../inventory.js';
import type { Machine } from '../provider.js';
import type { NodeRecord } from '../records.js';
import { occupancyOf, VACANT, type Occupancy } from './occupancy.js';
import type { Shape } from './shape.js';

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
  /** `idle` may still be called off by a look at its pods. `broken` is given up with whatever is on it. */
  leaving: 'idle' | 'broken' | undefined;
  /** A spare node that the plan has taken into use. */
  wanted = false;
  /** After a removal that was called off. */
  readonly reprieve = new BackOff(10, 300);
  readonly lane: Lane;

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

  /** Catches up with its Node and the pods there. */
  observe(inventory: Inventory, shape: Shape, now: number): void {
    const { node: name, nodeUid } = this.machine;
    const node = name === undefined ? undefined : inventory.nodes.get(name);
    this.node = nodeUid === undefined || node?.uid === nodeUid ? node : undefined;
    this.occupancy = name === undefined ? VACANT : occupancyOf(name, inventory, shape, now);
    this.readySince = isWell(this.node) ? (this.readySince ?? now) : undefined;
    this.unwellSince = this.node?.ready === true ? undefined : (this.unwellSince ?? now);
    // A node that has been in use is not starting, whatever it looks like after a restart.
    this.arrived ||= this.inherited && this.node !== undefined && this.occupancy.occupants.length > 0;
  }

  show(state: NodeState, now: number): void {
    const { occupants, held } = this.occupancy;
    const idle = state === 'ready' && occupants.length === 0;
    this.view = {
      name: this.node?.name ?? this.machine.name,
      state,
      orderedAt: this.machine.orderedAt,
      occupants,
      usedSlots: occupants.reduce((total, { slots }) => total + slots, 0),
      idleSince: idle ? Math.min(this.view.idleSince, now) : Infinity,
      removable: !held && !this.reprieve.holds(now),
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
