/** Work that takes `width` slots from `start` to `end`, counted from 0. */
export interface Block {
  readonly start: number;
  readonly end: number;
  readonly width: number;
}

/** The demand bound function: the work done by each time after 0 at which the load changes. */
export interface DemandBound {
  readonly times: readonly number[];
  readonly work: readonly number[];
  /** The fewest slots that do that work in time. */
  readonly slots: number;
}
