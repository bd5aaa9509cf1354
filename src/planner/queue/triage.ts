import type { TaskState } from '../task-store.js';
import { byWorth, priorityOf } from './entry.js';
import { usualOrder, type Order } from './order.js';
import { Schedule, type Backlog, type Mode } from './schedule.js';

/** Giving a task up leaves a gap, which the next round closes. */
const ROUNDS = 4;
const LEVELS_TRIED = 4;
/** A search tries no other lead after so much effort, and spends only so much on tasks one by one. */
const EFFORT = { leads: 200_000, singleTasks: 20_000 };

export interface Verdict {
  readonly order: Order;
  readonly schedule: Schedule;
}

/**
 * Looks for the order that loses the fewest deadlines, those of the highest priority first, with the fewest
 * preemptions. That is NP-hard, so it tries what is likely to help. The present order stands unless another is better.
 */
export class Triage {
  /** What the search has cost, as timetables count it. */
  effort = 0;
  #best: Verdict;
  readonly #usual: Order;

  constructor(
    private readonly backlog: Backlog,
    present: Order | undefined,
  ) {
    this.#usual = usualOrder(backlog.capacity.slots / backlog.pass.slotsPerNode);
    // Starts that were booked for other circumstances say nothing of urgency, so they stand only if they save more.
    this.#best = this.#follow({ ...(present ?? this.#usual), booked: undefined });
    if (present?.booked !== undefined) this.#try(present);
  }

  search(): Verdict {
    const leads = [...new Set([this.#usual.lead, 0, 1])];
    for (const lead of leads) {
      if (this.#losesAvoidably()) this.#improve({ ...this.#usual, lead });
      if (this.effort > EFFORT.leads) break;
    }
    this.#putPrioritiesFirst();
    const limit = this.effort < EFFORT.leads ? this.effort + EFFORT.singleTasks : 0;
    for (let before: Verdict | undefined; before !== this.#best && this.effort < limit;) {
      before = this.#best;
      for (const task of [...before.order.givenUp].sort((a, b) => byWorth(b, a) || a.order - b.order))
        if (this.effort < limit && this.#best.schedule.lost.has(task)) this.#revive(task);
    }
    for (const preemptor of new Set(this.#best.schedule.preemptions.map((each) => each.preemptor.task))) {
      if (this.effort > EFFORT.leads) break;
      const patient = new Set([...this.#best.order.patient, preemptor]);
      for (const lead of leads) if (this.#preemptsFor(preemptor)) this.#improve({ ...this.#usual, lead, patient });
    }
    return this.#best;
  }

  #losesAvoidably(): boolean {
    const { lost, givenUp } = this.#best.schedule;
    return [...givenUp].some((task) => lost.has(task));
  }

  #preemptsFor(task: TaskState): boolean {
    return this.#best.schedule.preemptions.some(({ preemptor }) => preemptor.task === task);
  }

  /** Gives up one task a round where rounds are cheap, which on one node by deadline loses the fewest. */
  #improve(first: Order): void {
    const began = this.effort;
    let order = first;
    for (let rounds = ROUNDS; rounds > 0;) {
      const exchanged = this.#run(order, 'exchange');
      const { givenUp, timetable } = exchanged;
      const more = givenUp.size - order.givenUp.size;
      if (more > 1 && this.effort - began + more * timetable.effort < EFFORT.singleTasks) {
        order = { ...order, givenUp: new Set([...givenUp].slice(0, order.givenUp.size + 1)) };
        continue;
      }
      order = { ...order, givenUp };
      const settled = this.#try(order).givenUp.size === givenUp.size;
      // An exchange may have moved a task in a way that the order alone does not.
      if (compare(exchanged, this.#best.schedule) < 0) this.#try({ ...order, booked: exchanged.runs() });
      if (settled || this.effort - began > EFFORT.leads) return;
      rounds--;
    }
  }

  /** The priorities from some level up share the first place, and each below it has only the gaps that those leave. */
  #putPrioritiesFirst(): void {
    const { tasks } = this.backlog;
    const levels = [...new Set(tasks.map(priorityOf))].sort((a, b) => b - a);
    for (const level of levels.slice(0, Math.min(levels.length - 1, LEVELS_TRIED))) {
      if (!this.#losesOutOfRank()) return;
      this.#improve({ ...this.#usual, ahead: new Map(tasks.map((task) => [task, Math.min(level, priorityOf(task))])) });
    }
  }

  /** Whether a task is given up while one of a lower priority is in time. */
  #losesOutOfRank(): boolean {
    const { lost, givenUp } = this.#best.schedule;
    const lowest = this.backlog.tasks.reduce(
      (least, task) => (lost.has(task) ? least : Math.min(least, priorityOf(task))),
      Infinity,
    );
    return [...givenUp].some((task) => lost.has(task) && priorityOf(task) > lowest);
  }

  /** Tries a task that was given up in its usual place again, and then before all others. */
  #revive(task: TaskState): void {
    const { order } = this.#best;
    const revived = {
      ...order,
      givenUp: new Set([...order.givenUp].filter((other) => other !== task)),
      booked: undefined,
    };
    const highest = [...order.ahead.values()].reduce((a, b) => Math.max(a, b), 0);
    this.#try(revived);
    this.#try({ ...revived, ahead: new Map([...order.ahead, [task, highest + 1]]) });
  }

  #try(order: Order): Order {
    const verdict = this.#follow(order);
    if (compare(verdict.schedule, this.#best.schedule) < 0) this.#best = verdict;
    return verdict.order;
  }

  #follow(order: Order): Verdict {
    const schedule = this.#run(order, 'plain');
    return { order: { ...order, givenUp: schedule.givenUp }, schedule };
  }

  #run(order: Order, mode: Mode): Schedule {
    const schedule = new Schedule(this.backlog, order, mode).finish();
    this.effort += schedule.timetable.effort;
    return schedule;
  }
}

/** Negative if `a` is the better. */
function compare(a: Schedule, b: Schedule): number {
  const balance = new Map<number, number>();
  for (const task of a.lost) balance.set(priorityOf(task), (balance.get(priorityOf(task)) ?? 0) + 1);
  for (const task of b.lost) balance.set(priorityOf(task), (balance.get(priorityOf(task)) ?? 0) - 1);
  const [, losses] = [...balance].sort(([x], [y]) => y - x).find(([, count]) => count !== 0) ?? [];
  return losses ?? a.preemptions.length - b.preemptions.length;
}
