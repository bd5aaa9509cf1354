import { totalWidth, width } from '../../model/job.js';
import { Steps } from '../../optimum/steps.js';
import {
  latestStart,
  tryPlace,
  type Decision,
  type PolicyInput,
  type SpotCapacity,
  type StartReason,
  type Task,
  type Wait,
} from '../policy.js';
import { pressureOf, type Pressure } from './pressure.js';
import { Room } from './room.js';
import { givesUpAt, mayReturn, objectionTo, paysToLeave, trustsAt } from './spot-odds.js';

/** One decision of which capacity each task has or waits for: committed, then spot, then on demand. */
export class Purchase {
  readonly waits = new Map<Task, Wait>();
  readonly #now: number;
  readonly #spot: SpotCapacity | undefined;
  readonly #paidSlots: number;
  readonly #pressure: Pressure;
  readonly #onSpot = new Set<Task>();
  readonly #dependable = new Set<Task>();
  /** The most urgent first. */
  readonly #waiting: readonly Task[];
  readonly #room: Room;
  #dependableSlots = 0;
  #wakeAt: number;

  constructor(
    tasks: readonly Task[],
    private readonly input: PolicyInput,
    committedSlots: number,
    /** What earlier decisions gave each task, which this one adds to. */
    private readonly given: WeakMap<Task, StartReason>,
  ) {
    const { now, capacity } = input;
    [this.#now, this.#spot] = [now, capacity.spot];
    this.#paidSlots = Math.min(Math.max(committedSlots, capacity.minSlots), capacity.maxSlots);
    this.#pressure = pressureOf(tasks, input, this.#paidSlots);
    this.#wakeAt = this.#pressure.wakeAt;
    const pending: Task[] = [];
    for (const task of tasks) {
      if (!task.running || task.release > now) pending.push(task);
      else if (this.#spot?.runs(task)) this.#onSpot.add(task);
      else this.#hold(task);
    }
    pending.sort((a, b) => latestStart(a) - latestStart(b) || a.order - b.order);
    this.#waiting = pending.filter(({ release }) => release <= now);
    this.#room = new Room(pending, input, this.#paidSlots);
    this.#room.used = this.#dependableSlots + totalWidth(this.#onSpot);
    for (const task of this.#onSpot) this.#room.keepFallback(task);
  }

  decide(): Decision {
    for (const task of this.#bookCommitted(this.#waiting.filter((each) => !this.#keepsToSpot(each))))
      this.#buyFor(task);
    const above = this.#dependableSlots - this.#paidSlots;
    if (this.#spot && above > 0) this.#returnToSpot(this.#spot, above);
    if (this.#spot && above < 0 && this.#waiting.length === 0) this.#leaveSpot(this.#spot, -above);
    const run = [...this.#dependable, ...this.#onSpot];
    const planned = this.#pressure.full ? this.input.capacity.maxSlots : 0;
    return { run, opened: this.#room.used, planned, wakeAt: this.#wakeAt };
  }

  /** A task that was stopped for spot, or has had it ordered, is not tempted back by a slot that has come free. */
  #keepsToSpot(task: Task): boolean {
    const spot = this.given.get(task) === 'Spot' && this.#suitsSpot(task) ? this.#spot : undefined;
    return spot !== undefined && this.#triesSpot(spot, task);
  }

  /** Books the waiting tasks on the committed slots, and gives those that must look elsewhere. */
  #bookCommitted(waiting: readonly Task[]): readonly Task[] {
    const [now, paid] = [this.#now, this.#paidSlots];
    if (paid === 0) return waiting;
    const load = new Steps();
    for (const task of this.#dependable) load.add(now, now + task.remaining, width(task));
    let freeAt = now;
    return waiting.filter((task) => {
      // A task that is wider than the commitment gains most by having all of it.
      const slots = this.#suitsSpot(task) ? width(task) : Math.min(width(task), paid);
      freeAt = load.firstAtMost(paid - 1, freeAt, 1);
      if (slots > paid || freeAt > Math.max(now, latestStart(task))) return true;
      const start = load.firstAtMost(paid - slots, freeAt, task.remaining);
      const starts =
        start === now && this.#room.allows(task) && this.#tryStart(task, Math.max(paid, width(task)), 'Committed');
      if (!starts && (start === now || start > latestStart(task) || this.#pressure.hurried)) return true;
      load.add(start, start + task.remaining, slots);
      if (!starts) this.#wait(task, { reason: 'WaitingForCommittedNode', start }, latestStart(task));
      return false;
    });
  }

  #buyFor(task: Task): void {
    const spot = this.#suitsSpot(task) ? this.#spot : undefined;
    if (this.#fillsNode(task) || (spot && this.#triesSpot(spot, task))) return;

    const [wait, last] = [this.#waitOf(task, spot), latestStart(task)];
    const hasRoom = this.#room.allows(task, { headroom: !this.#pressure.hurried });
    if (last <= this.#now || (wait.start <= this.#now && hasRoom)) {
      tryPlace(this.input.capacity, task, Infinity);
      this.#start(task, this.#whyOnDemand(task));
    } else if (wait.start <= this.#now) {
      this.#wait(task, { reason: 'Levelled', start: last }, last);
    } else if (!(this.#pressure.hurried && hasRoom && this.#tryStart(task, Infinity, 'NearMaxNodes'))) {
      this.#wait(task, wait, wait.start);
    }
  }

  /** Until when something cheaper may come. `spot` is given if the task would take it. */
  #waitOf(task: Task, spot: SpotCapacity | undefined): Wait {
    const spotUntil = spot ? Math.min(givesUpAt(spot, task), latestStart(task)) : this.#now;
    // A committed node may come free sooner than was declared. Only a return to spot is worth more than that chance.
    const start = this.#paidSlots > 0 && !(spot && task.preemptible) ? latestStart(task) : spotUntil;
    return { reason: spotUntil > this.#now ? 'WaitingForSpot' : 'WaitingForCommittedNode', start };
  }

  #whyOnDemand(task: Task): StartReason {
    if (this.#spot === undefined) return this.#paidSlots > 0 ? 'CommittedNodesBusy' : 'NothingCheaper';
    const objection = objectionTo(this.#spot, task, this.#now);
    if (objection === undefined) return this.#hasRoomOnSpot(task) ? 'SpotUnavailable' : 'NearMaxNodes';
    // It had the time until it spent that on waiting.
    return objection === 'NoTimeForReclaim' && this.given.has(task) ? 'SpotUnavailable' : objection;
  }

  #suitsSpot(task: Task): boolean {
    return this.#spot !== undefined && objectionTo(this.#spot, task, this.#now) === undefined;
  }

  /** A free slot on a node that others keep running costs nothing. */
  #fillsNode(task: Task): boolean {
    const fills = this.#room.allows(task) && this.input.capacity.tryFill?.(task) === true;
    if (fills) this.#start(task, 'NodePaidFor');
    return fills;
  }

  #hasRoomOnSpot(task: Task): boolean {
    return this.#room.allows(task, { headroom: !this.#pressure.hurried, onSpot: true });
  }

  #triesSpot(spot: SpotCapacity, task: Task): boolean {
    const [now, last] = [this.#now, spot.lastStart(task)];
    const start = this.#pressure.hurried ? now : trustsAt(spot, task);
    if (start > now) {
      this.#wait(task, { reason: 'WaitingForSpot', start }, start);
      return true;
    }
    const placed = this.#hasRoomOnSpot(task)
      ? spot.tryPlace(task, latestStart(task) > now ? last : -Infinity)
      : undefined;
    if (placed === undefined) return false;
    this.#choose(task, 'Spot');
    this.#room.keepFallback(task);
    this.#wakeBy(Math.min(last + 1, latestStart(task)));
    return true;
  }

  /** For the slots that are on demand. A task is stopped only once its spot nodes are ready. */
  #returnToSpot(spot: SpotCapacity, slots: number): void {
    let above = slots;
    for (const task of this.#dependable) {
      if (this.given.get(task) === 'NodePaidFor') continue;
      if (width(task) > above || !mayReturn(spot, task, this.#now) || !this.#isStoppable(task)) continue;
      const placed = this.#room.allows(task, { onSpot: true }) ? spot.tryPlace(task, Infinity) : undefined;
      if (placed !== undefined) above -= width(task);
      if (placed !== 'ready') continue;
      this.#dependable.delete(task);
      this.given.set(task, 'Spot');
    }
  }

  /** For the committed slots that are idle. */
  #leaveSpot(spot: SpotCapacity, slots: number): void {
    let idle = slots;
    for (const task of this.#onSpot) {
      if (width(task) > idle || !paysToLeave(spot, task) || !this.#isStoppable(task)) continue;
      if (!tryPlace(this.input.capacity, task, this.#paidSlots)) continue;
      idle -= width(task);
      this.#onSpot.delete(task);
      this.given.set(task, 'Committed');
    }
  }

  #isStoppable(task: Task): boolean {
    const { pinned, stoppableAt = -Infinity } = task;
    this.#wakeBy(stoppableAt + 1);
    return !pinned && stoppableAt < this.#now && latestStart(task) > this.#now && !this.#room.has(task);
  }

  #tryStart(task: Task, slotLimit: number, reason: StartReason): boolean {
    const fits = tryPlace(this.input.capacity, task, slotLimit);
    if (fits) this.#start(task, reason);
    return fits;
  }

  #start(task: Task, reason: StartReason): void {
    this.#hold(task);
    this.#choose(task, reason);
  }

  #choose(task: Task, reason: StartReason): void {
    this.#room.take(task);
    this.given.set(task, reason);
  }

  #hold(task: Task): void {
    this.#dependable.add(task);
    this.#dependableSlots += width(task);
  }

  #wait(task: Task, wait: Wait, until: number): void {
    if (wait.reason === 'WaitingForSpot') this.given.set(task, 'SpotUnavailable');
    this.waits.set(task, wait);
    this.#wakeBy(until);
  }

  #wakeBy(time: number): void {
    if (time > this.#now) this.#wakeAt = Math.min(this.#wakeAt, time);
  }
}
