import { leadTime, type Pass } from '../pass.js';
import { Placer, type Allocation } from '../placer.js';
import type { PlanReservations } from '../snapshot.js';
import type { TaskState } from '../task-store.js';
import { BookingPlacer } from './booking-placer.js';
import type { Entry } from './entry.js';
import { podsByNode, type Booking, type Fit, type Run, type Timetable } from './timetable.js';

/** It takes several trials to find when a task can be placed, so a pass does that for only so many. */
const SEARCHES = 8;

/** Tries the bookings that are about to begin, so that a task which cannot use its slots keeps them from no other. */
export class PlacementCheck {
  readonly #trial: BookingPlacer;
  #firstEnd = Infinity;
  #searches = 0;

  constructor(
    private readonly pass: Pass,
    private readonly timetable: Timetable,
  ) {
    this.#trial = new BookingPlacer(new Placer(pass), timetable, pass);
  }

  /** The fit itself if it holds, or another that does, or nothing if none is known. */
  confirm(run: Run, fit: Fit): Fit | undefined {
    const { task } = run;
    if (fit.start > this.pass.now + leadTime(this.pass) || !this.#trial.isFree(task, fit)) return fit;
    const placed = this.#trial.place(run, fit);
    if (placed === undefined) return this.#trial.makeWayFor(task, fit) ? fit : this.afterCompletions(run);
    this.#firstEnd = Math.min(this.#firstEnd, fit.start + run.length);
    const same = [...podsByNode(placed.nodes)].every(([node, pods]) => podsByNode(fit.nodes).get(node) === pods);
    return same ? fit : this.timetable.earliestOn(run, placed.nodes);
  }

  /** Whether the task can be placed there, once the attempts that end before then are gone. */
  allows(task: TaskState, fit: Fit): boolean {
    return (
      !this.#trial.placer.constrains(task) ||
      this.#placerAt(fit.start).place(task, { admits: this.#trial.only(fit) }) !== undefined
    );
  }

  /** Whether the entry can be placed in time, with the other booking on its nodes for as long as that lasts. */
  allowsBeside({ task, from, latest }: Entry, other: Booking): boolean {
    const { placer: trial } = this.#trial;
    if (!trial.constrains(task) && !trial.constrains(other.task)) return true;
    const allowsAt = (time: number): boolean => {
      const placer = this.#placerAt(time);
      if (time < other.end) placer.place(other.task, { admits: this.#trial.only(other) });
      return placer.place(task, {}) !== undefined;
    };
    // Jobs that end leave room, but may also be those that it must be beside.
    return allowsAt(latest) || allowsAt(from) || (other.end < latest && allowsAt(other.end));
  }

  /** The first fit that the end of attempts which are under way makes possible. */
  afterCompletions(run: Run): Fit | undefined {
    if (this.#searches++ >= SEARCHES) return undefined;
    const ends = [...new Set(this.timetable.running.map(({ end }) => end))].sort((a, b) => a - b);
    let found: { from: number; allocation: Allocation } | undefined;
    for (let [low, high] = [0, ends.length]; low < high;) {
      const middle = (low + high) >> 1;
      const from = Math.max(run.from, ends[middle] ?? Infinity);
      const allocation = this.#placerAt(from).place(run.task, {});
      if (allocation === undefined) low = middle + 1;
      else [found, high] = [{ from, allocation }, middle];
    }
    if (found === undefined) return undefined;
    const nodes = this.#trial.nodesOf(found.allocation, run, found.from);
    return nodes && this.timetable.earliestOn({ ...run, from: found.from }, nodes);
  }

  /** When a job next ends, which may let a task be placed that cannot be now. */
  nextChange(): number {
    return this.timetable.running.reduce((first, { end }) => Math.min(first, end), this.#firstEnd);
  }

  #placerAt(time: number): Placer {
    const gone = this.timetable.running.filter(({ end }) => end <= time).map(({ task: { id } }) => id);
    return new Placer(without(gone, this.pass));
  }
}

/** The pass as it would be were these jobs gone. */
function without(ids: readonly string[], pass: Pass): Pass {
  const { snapshot } = pass;
  const [gone, freed] = [new Set(ids), new Set<string>()];
  const nodes = snapshot.nodes.map((node) => {
    const occupants = node.occupants.filter(({ job }) => !gone.has(job));
    if (occupants.length === node.occupants.length) return node;
    freed.add(node.name);
    return { ...node, occupants, usedSlots: occupants.reduce((total, { slots }) => total + slots, 0) };
  });
  const fitsFreed = snapshot.fitsWithout?.(ids) ?? snapshot.suits ?? ((): boolean => true);
  const fits: typeof snapshot.fits = (job, node, joining, now) =>
    (freed.has(node) ? fitsFreed : snapshot.fits)(job, node, joining, now);
  const { reservations } = snapshot;
  const reserve = reservations && ((): PlanReservations => reservations(ids));
  return { ...pass, snapshot: { ...snapshot, nodes, fits, reservations: reserve } };
}
