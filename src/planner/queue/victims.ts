import TinyQueue from 'tinyqueue';
import type { TaskState } from '../task-store.js';
import { displace, freedAt, type Displacement, type Displacing } from './displace.js';
import { byWorth, priorityOf, type Booked, type Entry } from './entry.js';

/** So many of the largest bookings are tried in exchange for a task that would be late. */
const EXCHANGES_TRIED = 3;

/** The bookings that can give way to a task which would be late, and which of them do. */
export class Victims {
  /** Those that are preemptible, or late and ahead of their turn. */
  readonly #movable = new Set<Booked>();
  /** Those that are in time, the least worth first. */
  readonly #exchangeable = new TinyQueue<Booked>([], (a, b) => byWorth(a.entry.task, b.entry.task));
  readonly #displaced = new Set<Booked>();

  /** With `exchanges`, a task may be made late for one of its own priority that is smaller. */
  constructor(
    private readonly context: Omit<Displacing, 'mayLose'>,
    private readonly exchanges: boolean,
  ) {}

  get movable(): number {
    return this.#movable.size;
  }

  add(booked: Booked): void {
    const { entry, booking } = booked;
    if (booking.nodes.length === 0 || freedAt(booking, this.context.pass) >= booking.end) return;
    if (entry.late ? booking.start < entry.latest : entry.task.preemptible) this.#movable.add(booked);
    if (this.exchanges && !entry.late) this.#exchangeable.push(booked);
  }

  /** Books the entry in time, in the place of others. Without `preempts`, only of those that cannot be preempted. */
  giveWayTo(entry: Entry, preempts: boolean): Displacement | undefined {
    const mayGo = ({ entry: { task } }: Booked): boolean => preempts || !task.preemptible;
    const displacement = this.#move(entry, mayGo) ?? this.#exchange(entry, mayGo);
    for (const { booked } of displacement?.victims ?? []) {
      this.#movable.delete(booked);
      this.#displaced.add(booked);
    }
    return displacement;
  }

  /** Late tasks give way first, then those with the most laxity, and last those of a lower priority that have none. */
  #move(entry: Entry, mayGo: (booked: Booked) => boolean): Displacement | undefined {
    const mayLose = ({ task, late }: Entry): boolean => !late && outranks(entry.task, task);
    const laxity = ({ entry: { latest }, booking }: Booked): number => latest - booking.start;
    const candidates = [...this.#movable]
      .filter((booked) => mayGo(booked) && freedAt(booked.booking, this.context.pass) <= entry.latest)
      .filter((booked) => laxity(booked) > 0 || mayLose(booked.entry))
      .sort((a, b) => Number(b.entry.late) - Number(a.entry.late) || laxity(b) - laxity(a));
    if (candidates.length === 0) return undefined;
    const context = { ...this.context, mayLose };
    const expendable = candidates.filter((booked) => booked.entry.late || mayLose(booked.entry));
    return (
      displace(entry, candidates, context) ??
      // A victim that runs on for as long as it can has less to make up.
      displace({ ...entry, from: entry.latest }, candidates, context) ??
      (expendable.length < candidates.length ? displace(entry, expendable, context) : undefined)
    );
  }

  /** As in Moore and Hodgson's rule for one machine. */
  #exchange(entry: Entry, mayGo: (booked: Booked) => boolean): Displacement | undefined {
    const tried: Booked[] = [];
    let displacement: Displacement | undefined;
    while (displacement === undefined && tried.length < EXCHANGES_TRIED) {
      const least = this.#exchangeable.peek();
      if (least === undefined || byWorth(least.entry.task, entry.task) >= 0) break;
      this.#exchangeable.pop();
      if (this.#displaced.has(least)) continue;
      if (mayGo(least)) displacement = displace(entry, [least], { ...this.context, mayLose: () => true });
      tried.push(least);
    }
    for (const booked of tried) this.#exchangeable.push(booked);
    return displacement;
  }
}

function outranks(task: TaskState, other: TaskState): boolean {
  return priorityOf(task) > priorityOf(other);
}
