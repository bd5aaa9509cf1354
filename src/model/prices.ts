/** From `time`, in seconds after the first release, so many spot nodes can be had. */
export interface SpotStep {
  readonly time: number;
  readonly nodes: number;
}

/** What the nodes of a replay cost by the hour. */
export interface Prices {
  readonly nodePrice: number;
  readonly committedNodes?: number;
  /** `nodePrice` unless given. */
  readonly committedPrice?: number;
  /** There are spot nodes only if this is given. */
  readonly spotPrice?: number;
  /** The last row ends the trace, which then repeats. Without it, any number can be had. */
  readonly spotAvailability?: readonly SpotStep[];
}

/** The trace's changes, with all its repetitions. There are none to be had before its first row. */
export function* spotSteps(trace: readonly SpotStep[] = [{ time: 0, nodes: Infinity }]): Generator<SpotStep> {
  const period = trace.at(-1)?.time ?? 0;
  const rows = trace.length > 1 ? trace.slice(0, -1) : trace;
  const cycle = rows[0]?.time === 0 ? rows : [{ time: 0, nodes: 0 }, ...rows];
  const repeats = trace.length > 1 && cycle.some(({ nodes }) => nodes !== cycle[0]?.nodes);
  let origin = 0;
  do {
    for (const { time, nodes } of cycle) yield { time: origin + time, nodes };
    origin += period;
  } while (repeats);
}
