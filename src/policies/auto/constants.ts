import { MINUTE } from '../../model/time.js';

/** What `auto` has by measurement and not by proof. The `clusters` benchmark chooses them anew. */
export interface Constants {
  /** A job that arrives with less laxity than this is unlikely to see a slot come free, so headroom is kept for it. */
  readonly urgentLaxity: number;
  /** A task is held back while its run time and its wait both exceed this many times the typical laxity of arrivals. */
  readonly hold: number;
  /** A task does not start early beside others that it would outlast more than this many times. */
  readonly outlastFactor: number;
  /** In a task's rank, the weight of its laxity against the time to its deadline. */
  readonly laxityWeight: number;
  /** A running task is preempted only for one that ranks this many times nearer, which keeps preemptions rare. */
  readonly hysteresis: number;
}

export const CONSTANTS: Constants = {
  urgentLaxity: 30 * MINUTE,
  hold: 3,
  outlastFactor: 2,
  laxityWeight: 0.7,
  hysteresis: 3,
};
