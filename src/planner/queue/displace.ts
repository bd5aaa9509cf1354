import type { Pass } from '../pass.js';
import { minimumRun, overheadOf, type TaskState } from '../task-store.js';
import { isInTime, type Booked, type Entry } from './entry.js';
import type { Booking, Fit, Timetable } from './timetable.js';

/** So many times, a choice of victims is made again without those that their constraints keep from resuming. */
const RETRIES = 8;

/** What taking the place of other bookings needs to know. */
export interface Displacing {
  readonly pass: Pass;
  readonly timetable: Timetable;
  /** Where the entry would fit first, as the timetable stands. */
  readonly find: (entry: Entry) => Fit | undefined;
  /** Whether the task may start beside what is now booked, by what slots do not tell. */
  readonly allows: (task: TaskState, fit: Fit) => boolean;
  /** Whether the rest of a victim may start in time beside the newcomer, by the same. */
  readonly resumes: (rest: Entry, newcomer: Booking) => boolean;
  /** Whether that task may miss its deadline or its turn. Any other must still start in time. */
  readonly mayLose: (victim: Booked) => boolean;
  /** Victims are taken to stop at once, and not at the end of their grace periods. */
  readonly hopeful?: boolean;
}

type Stopping = Pick<Displacing, 'pass' | 'hopeful'>;

export interface Displacement {
  readonly booking: Booking;
  /** Those that were cut short or cancelled, each with the run that it still needs, and whether that comes too late. */
  readonly victims: readonly Readonly<{ booked: Booked; rest: Entry; lost: boolean }>[];
}

/** A booking that is cut short, and the end that it had. */
type Cut = Readonly<{ booked: Booked; end: number }>;

/** A try that failed, and the victims that it failed for where others may do. */
type Failure = Readonly<{ tied: readonly Booked[] }>;

/** Books the entry in time in place of as few of the candidates as will do, the first first. Else it changes nothing. */
export function displace(entry: Entry, candidates: readonly Booked[], context: Displacing): Displacement | undefined {
  const attempt = (spared: readonly Booked[], sparesTied: boolean): Displacement | Failure => {
    const [cuts, others]: [Cut[], Booked[]] = [[], candidates.filter((booked) => !spared.includes(booked))];
    const result = tryCuts(entry, others, cuts, { ...context, sparesTied });
    if ('tied' in result) for (const { booked, end } of cuts) context.timetable.setEnd(booked.booking, end);
    return result;
  };
  const tied: Booked[] = [];
  for (let retries = 0; retries <= RETRIES; retries++) {
    const result = attempt(tied, true);
    if ('booking' in result) return result;
    if (result.tied.length === 0) break;
    tied.push(...result.tied);
  }
  // No other will do, so one that may lose does.
  const wronged = tied.filter((booked) => !context.mayLose(booked));
  const result = wronged.length < tied.length ? attempt(wronged, false) : undefined;
  return result && 'booking' in result ? result : undefined;
}

function tryCuts(
  entry: Entry,
  candidates: readonly Booked[],
  cuts: Cut[],
  context: Displacing & { readonly sparesTied: boolean },
): Displacement | Failure {
  const { timetable, pass } = context;
  let fit: Fit | undefined;
  while (fit === undefined || !isInTime(fit, entry)) {
    if (cuts.length === candidates.length) return { tied: [] };
    for (const booked of candidates.slice(cuts.length, 2 * cuts.length + 1)) {
      cuts.push({ booked, end: booked.booking.end });
      timetable.setEnd(booked.booking, freedAt(booked.booking, context));
    }
    fit = context.find(entry);
  }

  const booking = timetable.book(entry.task, fit, entry.length);
  const needed = cuts.toReversed().filter((cut) => !restore(cut, booking, context));
  const victims = needed
    .map((cut) => ({ booked: cut.booked, rest: cutFor(booking, cut, context) }))
    .map((victim) => ({ ...victim, ...prospectsOf(victim.rest, booking, context) }));
  const spared = victims.filter(
    ({ booked, lost, tied }) => lost && (!context.mayLose(booked) || (tied && context.sparesTied)),
  );
  if (spared.length === 0 && needed.every((cut) => isWorthIt(cut, pass))) return { booking, victims };
  timetable.setEnd(booking, booking.start);
  return { tied: spared.filter(({ tied }) => tied).map(({ booked }) => booked) };
}

/** Whether a victim would miss its deadline or its turn, and whether its constraints may be what makes it late. */
function prospectsOf(rest: Entry, newcomer: Booking, context: Displacing): Record<'lost' | 'tied', boolean> {
  const { timetable } = context;
  const hasSlots = isInTime(timetable.earliest(rest), rest);
  const lost = !hasSlots || !context.resumes(rest, newcomer);
  return { lost, tied: lost && !rest.late && (hasSlots || !timetable.suitsEverywhere(rest.task)) };
}

/** The soonest that the booking's slots can be had. One that has not begun can be cancelled. */
export function freedAt(booking: Booking, stopping: Stopping): number {
  return booking.underWay ? Math.min(booking.end, stoppedAt(booking, stopping)) : booking.start;
}

/** The soonest that the run can have been preempted, and its pods be gone. */
function stoppedAt(booking: Booking, { pass, hopeful }: Stopping): number {
  const { task, start } = booking;
  const { settings } = pass.snapshot;
  if (!task.preemptible) return Infinity;
  const resumed = booking.underWay ? task.settledAt : start + minimumRun(settings);
  return Math.max(pass.now, resumed) + (hopeful ? 0 : task.view.gracePeriod);
}

/** A run that is about to end is not preempted. */
function isWorthIt({ booked: { booking }, end }: Cut, { snapshot }: Pass): boolean {
  const { task } = booking;
  const cancelled = booking.end === booking.start && !booking.underWay;
  return cancelled || end - booking.end + task.view.gracePeriod > overheadOf(task, snapshot.settings);
}

function restore({ booked: { booking }, end }: Cut, newcomer: Booking, { timetable, allows }: Displacing): boolean {
  const cutAt = booking.end;
  if (!timetable.canExtend(booking, end)) return false;
  timetable.setEnd(booking, end);
  if (allows(newcomer.task, newcomer)) return true;
  timetable.setEnd(booking, cutAt);
  return false;
}

/** Lets the victim run until the newcomer starts, if it can be stopped by then. Gives what is left of it. */
function cutFor({ start }: Booking, { booked: { entry, booking }, end }: Cut, context: Displacing): Entry {
  const { timetable, pass } = context;
  if (stoppedAt(booking, context) <= start) timetable.setEnd(booking, start);
  if (booking.end === booking.start && !booking.underWay) return entry;
  const length = end - booking.end + overheadOf(entry.task, pass.snapshot.settings);
  return { ...entry, from: booking.end, length, latest: entry.latest + (entry.late ? 0 : entry.length - length) };
}
