import type { Demand } from './demand.js';
import { Steps } from './steps.js';

/** A demand and the machines that it holds at each second: its row of the flow. */
export class Share {
  readonly held = new Steps();
  /** The last search that reached this share. */
  reachedIn = 0;

  constructor(readonly demand: Demand) {}

  /** Takes over up to `limit` of work from `source`, earliest first, and returns how much. */
  take(source: Steps, limit: number): number {
    const pieces: Piece[] = [];
    const taken = this.available(source, limit, pieces);
    for (const { start, end, machines } of pieces) {
      source.add(start, end, -machines);
      this.held.add(start, end, machines);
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
