import { MINUTE } from '../model/time.js';
import type { Decision, Task } from '../policies/policy.js';
import type { JobView, PoolSettings } from './snapshot.js';

/** A job runs at least this many times the cost of a preemption before it is preempted. */
const MINIMUM_RUN = 4;
/** A job that outruns its estimate is expected to go on for this share of it, again and again. */
const OVERRUN_STEP = 1 / 4;

/** A job as the policy sees it, worked out from what the cluster says and from the pool's real timing. */
export class LiveTask implements Task {
  readonly id: string;
  readonly release: number;
  readonly duration: number;
  readonly slots: number;
  readonly parallelism: number;
  readonly preemptible: boolean;
  deadline = 0;
  remaining = 1;
  running = false;
  pinned = false;
  ended = false;

  /** Since when it has been due slots that it does not have. */
  promisedAt: number | undefined = undefined;
  rescued = false;
  /** The plan stopped it, so it keeps its place in the policy. */
  preempted = false;
  /** When it may be preempted again. */
  unpinnedAt = -Infinity;
  chosenBy: Decision | undefined = undefined;

  constructor(
    public view: JobView,
    readonly order: number,
    settings: PoolSettings,
    now: number,
  ) {
    this.id = view.id;
    this.release = view.state === 'placed' ? Math.min(view.release, now) : Math.max(view.release, view.heldUntil);
    this.duration = view.duration;
    this.slots = view.slots;
    this.parallelism = view.parallelism;
    this.preemptible = view.preemptible;
    this.retime(settings);
    this.refresh(settings, now);
  }

  get placed(): boolean {
    return this.view.state === 'placed';
  }

  /** The last moment at which it can be given nodes and still meet its real deadline. */
  get lastChance(): number {
    return this.view.deadline - this.remaining;
  }

  /** The policy runs ahead of the cluster by the time that a node takes, so a node ordered for it is never late. */
  retime({ nodeStartup, safetyMargin }: PoolSettings): void {
    this.deadline = Math.max(this.view.deadline - nodeStartup - safetyMargin, this.release + this.duration);
  }

  promise(settings: PoolSettings, now: number): void {
    if (this.promisedAt !== undefined) return;
    this.promisedAt = now;
    this.refresh(settings, now);
  }

  /** The policy does not want it to hold slots. */
  passOver(): void {
    this.preempted ||= this.placed;
    this.promisedAt = undefined;
    this.running = false;
  }

  refresh({ preemptionCost, podStartup }: PoolSettings, now: number): void {
    const { duration, executed, preemptions, runningSince, gracePeriod } = this.view;
    const ran = runningSince === undefined ? 0 : Math.max(0, now - runningSince);
    const left = duration + preemptions * preemptionCost - executed - ran;
    const step = Math.max(Math.min(MINUTE, duration), Math.ceil(duration * OVERRUN_STEP));
    this.remaining = (left > 0 ? left : step - (-left % step)) + (runningSince === undefined ? podStartup : 0);
    this.running = this.placed || this.promisedAt !== undefined;

    if (!this.preemptible || this.rescued || !this.placed) {
      this.pinned = this.running && (!this.preemptible || this.rescued);
      return;
    }
    const toll = preemptionCost + podStartup + gracePeriod;
    const cannotAfford = toll > 0 && (this.deadline - now - this.remaining <= toll || left <= toll);
    this.unpinnedAt = (runningSince ?? Infinity) + MINIMUM_RUN * preemptionCost;
    this.pinned = left <= 0 || cannotAfford || now < this.unpinnedAt;
  }
}
