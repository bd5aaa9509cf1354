import type { NodeState, NodeView } from '../../planner/snapshot.js';
import { BackOff } from '../back-off.js';
import { Lane } from '../effects.js';
import type { Environment } from '../environment.js';
import type { Machine } from '../provider.js';
import type { NodeRecord } from '../records.js';
import { VACANT, type Occupancy } from './occupancy.js';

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
