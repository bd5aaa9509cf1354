import type { Demand } from './demand.js';
import { Steps } from './steps.js';

/** From the first to the last second in which a share, or any below a branch of its index, has ever held a machine. */
export interface Span {
  start: number;
  end: number;
  parent: Span | undefined;
}

export function widen(first: Span, start: number, end: number): void {
  for (let span: Span | undefined = first; span && (start < span.start || end > span.end); span = span.parent) {
    span.start = Math.min(span.start, start);
    span.end = Math.max(span.end, end);
  }
}

/** A demand and the machines that it holds at each second: its row of the flow. */
export class Share implements Span {
  start = Infinity;
  end = -Infinity;
  parent: Span | undefined = undefined;
  readonly held = new Steps();
  /** The last search that reached this share. */
  reachedIn = 0;
  /** The last search that found it unable to use any free time. */
  stuckIn = 0;

  constructor(readonly demand: Demand) {}

  /** Takes over up to `limit` of work from `source`, earliest first, and returns how much. */
  take(source: Steps, limit: number): number {
    const pieces: Piece[] = [];
    const taken = this.available(source, limit, pieces);
    for (const { start, end, machines } of pieces) {
      source.add(start, end, -machines);
      this.held.add(start, end, machines);
      widen(this, start, end);
    }
    return taken;
  }

  /** How much work, up to `limit`, this share could take over from `source`. `pieces` collects where it lies. */
  available(source: Steps, limit: number, pieces?: Piece[]): number {
    const { held } = this;
    const { release, deadline, width } = this.demand;
    let wanted = limit;
    for (let own = held.find(release); held.start(own) < deadline; own++) {
      const unused = width - held.value(own);
      if (unused === 0) continue;
      const from = Math.max(release, held.start(own));
      const until = Math.min(deadline, held.end(own));
      for (let step = source.find(from); source.start(step) < until; step++) {
        const machines = Math.min(unused, source.value(step));
        if (machines === 0) continue;
        const start = Math.max(from, source.start(step));
        const work = Math.min(wanted, machines * (Math.min(until, source.end(step)) - start));
        if (pieces) cut(pieces, start, machines, work);
        wanted -= work;
        if (wanted === 0) return limit;
      }
    }
    return limit - wanted;
  }
}

interface Piece {
  readonly start: number;
  end: number;
  readonly machines: number;
}

/** Lays `work` out on `machines` from `start`. What does not divide evenly takes one more second on fewer machines. */
function cut(pieces: Piece[], start: number, machines: number, work: number): void {
  const end = start + Math.floor(work / machines);
  const last = pieces.at(-1);
  if (last?.end === start && last.machines === machines) last.end = end;
  else pieces.push({ start, end, machines });
  if (work % machines > 0) pieces.push({ start: end, end: end + 1, machines: work % machines });
}
