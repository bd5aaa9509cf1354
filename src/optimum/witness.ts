export type Interval = readonly [start: number, end: number];

/** Proof that one machine fewer is too few: the jobs must do `work` inside the intervals, and ⌈work / length⌉ = m. */
export interface Witness {
  readonly intervals: readonly Interval[];
  readonly work: number;
  readonly length: number;
}

export interface Optimum {
  readonly machines: number;
  readonly witness: Witness;
}

/** A past value of the optimum, which counts until `time` leaves the horizon. */
export interface Peak {
  readonly time: number;
  readonly machines: number;
}

/** A witness with the jobs that put the most work into it, largest first. */
export interface Evidence extends Witness {
  readonly jobCount: number;
  readonly jobs: readonly { readonly id: string; readonly work: number }[];
}

export function machinesFor({ work, length }: Witness): number {
  return length === 0 ? 0 : Math.ceil(work / length);
}
