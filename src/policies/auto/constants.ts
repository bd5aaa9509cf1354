import { MINUTE } from '../../model/time.js';

/** What `auto` has by measurement and not by proof. The `constants` benchmark varies each in turn. */
export interface Constants {
  /** A job that arrives with less laxity than this is unlikely to see a slot come free, so headroom is kept for it. */
  readonly urgentLaxity: number;
  /** How long a task must run to be held back, in the typical laxity of arrivals. */
  readonly heldFrom: number;
  /** How long before its reservation it is let go, in the same. */
  readonly letGoAhead: number;
  /** A task does not start early beside others that it would outlast more than this many times. */
  readonly outlastFactor: number;
  /** In a task's rank, the weight of its laxity against the time to its deadline. */
  readonly laxityWeight: number;
  /** A running task is preempted only for one that ranks this many times nearer, which keeps preemptions rare. */
  readonly hysteresis: number;
}

export const CONSTANTS: Constants = {
  urgentLaxity: 30 * MINUTE,
  heldFrom: 3,
  letGoAhead: 3,
  outlastFactor: 2,
  laxityWeight: 0.7,
  hysteresis: 3,
};
