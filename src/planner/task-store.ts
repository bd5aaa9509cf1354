import { expectedAfter } from '../durations/estimate.js';
import type { Task } from '../policies/policy.js';
import { Batches, batchOf, expectedOf, isMember, type Review } from './batches.js';
import type { JobView, PoolSettings } from './snapshot.js';

/** A job runs at least this many times the cost of a preemption before it is preempted. */
const MINIMUM_RUN = 4;

const EDITABLE = ['deadline', 'slots', 'parallelism', 'atOnce', 'undeclared'] as const;
const LEARNED = ['duration', 'expected', 'margin'] as const;

/** A job as the policy sees it, worked out from what the cluster says and from the pool's real timing. */
export type TaskState = Readonly<StoredTask>;

export interface TaskChanges {
  readonly arrived: readonly TaskState[];
  readonly announced: readonly TaskState[];
  readonly revised: readonly TaskState[];
  /** Whether any task has come, gone or been retimed. */
  readonly changed: boolean;
  /** When a batch next shows more. */
  readonly wakeAt: number;
}

/** What a stage of the pass has decided. A rescued task keeps its slots, and a revoked one is to hold none. */
export type TaskUpdates = Readonly<Record<'rescued' | 'granted' | 'revoked', readonly TaskState[]>>;

export type TaskReader = Pick<TaskStore, 'released' | 'unreleased' | 'all' | 'granted' | 'get' | 'isChosen'>;

class StoredTask implements Task {
  readonly id: string;
  readonly release: number;
  readonly slots: number;
  readonly parallelism: number;
  readonly preemptible: boolean;
  duration = 1;
  deadline = 0;
  remaining = 1;
  running = false;
  pinned = false;
  ended = false;

  /** The run time that it has had, less what preemptions have cost it. */
  done = 0;
  /** Which batch it is of, and how long that shows it to take at least. */
  batch: string | undefined = undefined;
  atLeast = 0;
  /** The run time left by its declared duration. Whatever keeps a deadline goes by this. */
  declaredLeft = 1;
  /** When it should end, were it to take all of its duration. */
  due = 0;
  /** Since when it has been due slots that it does not have. */
  grantedAt: number | undefined = undefined;
  /** Since when its pods have been starting. */
  startingSince: number | undefined = undefined;
  /** How long it has run past its duration. Absent until it has reached that. */
  overrun: number | undefined = undefined;
  rescued = false;
  /** The plan stopped it, so it keeps its place in the policy. */
  preempted = false;
  /** When its attempt has run long enough to be preempted. */
  settledAt = Infinity;
  /** The same for a policy, which stops no task that is about to end or has overrun. */
  stoppableAt = Infinity;
  /** The number of the last decision that chose it. */
  chosenIn = -1;

  constructor(
    public view: JobView,
    readonly order: number,
    now: number,
  ) {
    this.id = view.id;
    this.release = view.state === 'placed' ? Math.min(view.release, now) : Math.max(view.release, view.heldUntil);
    this.slots = view.slots;
    this.parallelism = view.parallelism;
    this.preemptible = view.preemptible;
  }

  get placed(): boolean {
    return this.view.state === 'placed';
  }

  /** The last moment at which it can be given nodes and still meet its real deadline. */
  get latestFeasibleStart(): number {
    return this.view.deadline - this.declaredLeft;
  }

  /** The same, if it is to keep its own margin too. */
  get latestSafeStart(): number {
    return this.latestFeasibleStart - (this.view.margin ?? 0);
  }
}

/** The pool's unfinished jobs. Nothing else writes to a task. */
export class TaskStore {
  readonly #released: StoredTask[] = [];
  #unreleased: StoredTask[] = [];
  readonly #byId = new Map<string, StoredTask>();
  readonly #granted = new Set<StoredTask>();
  readonly #batches = new Batches();
  #settings: PoolSettings | undefined;
  #created = 0;
  #decisions = 0;

  /** In order of arrival. */
  get released(): readonly TaskState[] {
    return this.#released;
  }

  get unreleased(): readonly TaskState[] {
    return this.#unreleased;
  }

  get all(): readonly TaskState[] {
    return this.#unreleased.length === 0 ? this.#released : [...this.#released, ...this.#unreleased];
  }

  /** Those that are due slots and do not have them, in no order. */
  get granted(): readonly TaskState[] {
    return [...this.#granted];
  }

  get(id: string): TaskState | undefined {
    return this.#byId.get(id);
  }

  update(views: readonly JobView[], settings: PoolSettings, optimum: number, now: number): TaskChanges {
    const revised = views.map((view) => this.#revisedBy(view)).filter((task) => task !== undefined);
    const created = views.map((view) => this.#upsert(view, settings, now)).filter((task) => task !== undefined);
    const retimed = settings !== this.#settings;
    this.#settings = settings;

    const count = this.#released.length;
    const members = this.#sweep(settings, retimed, now);
    const changed = retimed || created.length + revised.length > 0 || this.#released.length < count;

    const known = [...this.#unreleased, ...created].filter(({ ended }) => !ended);
    for (const task of retimed ? known : []) {
      retime(task, settings);
      refresh(task, settings, now);
    }
    const arrived = known
      .filter(({ release }) => release <= now)
      .sort((a, b) => a.release - b.release || a.order - b.order);
    this.#unreleased = known.filter(({ release }) => release > now);
    for (const task of arrived) this.#released.push(task);
    const granted = arrived.filter(({ view }) => view.atOnce === true && view.state === 'waiting');
    this.apply({ granted, rescued: [], revoked: [] }, settings, now);
    const announced = created.filter(({ release, ended }) => release > now && !ended);
    const batches = this.#reviewBatches(members.concat(arrived.filter(isMember)), settings, optimum, now);
    return {
      arrived,
      announced,
      revised: [...revised.filter(({ ended }) => !ended), ...batches.revised.keys()],
      changed: changed || batches.revised.size + batches.started.length > 0,
      wakeAt: batches.wakeAt,
    };
  }

  /** Marking is far quicker than a set, and a policy returns the very objects that it was given. */
  markChosen(run: readonly Task[]): void {
    this.#decisions++;
    for (const task of run) if (task instanceof StoredTask) task.chosenIn = this.#decisions;
  }

  /** By the last decision. */
  isChosen(task: TaskState): boolean {
    return task.chosenIn === this.#decisions;
  }

  apply(updates: TaskUpdates, settings: PoolSettings, now: number): void {
    const { rescued, granted, revoked }: Record<keyof TaskUpdates, readonly StoredTask[]> = updates;
    for (const task of rescued) task.rescued = true;
    for (const task of granted) {
      if (task.grantedAt !== undefined) continue;
      task.grantedAt = now;
      this.#granted.add(task);
      refresh(task, settings, now);
    }
    for (const task of revoked) {
      task.preempted ||= task.placed;
      this.#clearGrant(task);
      task.running = false;
    }
  }

  #clearGrant(task: StoredTask): void {
    task.grantedAt = undefined;
    this.#granted.delete(task);
  }

  /** The one walk over all released tasks: drops the ended, brings the others up to date, and gives those of batches. */
  #sweep(settings: PoolSettings, retimed: boolean, now: number): StoredTask[] {
    const released = this.#released;
    const members: StoredTask[] = [];
    let kept = 0;
    for (const task of released) {
      if (task.ended) continue;
      if (released[kept] !== task) released[kept] = task;
      kept++;
      if (retimed) retime(task, settings);
      if (retimed || task.running) refresh(task, settings, now);
      if (isMember(task)) members.push(task);
    }
    released.length = kept;
    return members;
  }

  #reviewBatches(members: StoredTask[], settings: PoolSettings, optimum: number, now: number): Review<StoredTask> {
    const review = this.#batches.review(members, optimum, now);
    for (const [task, atLeast] of review.revised) {
      task.atLeast = atLeast;
      retime(task, settings);
      refresh(task, settings, now);
    }
    this.apply({ granted: review.started, rescued: [], revoked: [] }, settings, now);
    return review;
  }

  #revisedBy(view: JobView): StoredTask | undefined {
    const task = this.#byId.get(view.id);
    return task && LEARNED.some((field) => view[field] !== task.view[field]) ? task : undefined;
  }

  /** Returns the job's task if it is a new one. */
  #upsert(view: JobView, settings: PoolSettings, now: number): StoredTask | undefined {
    const task = this.#byId.get(view.id);
    if (task !== undefined && continues(task, view, now)) {
      if (view.state === 'placed') this.#clearGrant(task);
      if (view.state !== 'stopping') task.preempted = false;
      task.view = view;
      retime(task, settings);
      refresh(task, settings, now);
      return undefined;
    }
    if (task !== undefined) {
      task.ended = true;
      this.#clearGrant(task);
    }
    this.#byId.delete(view.id);
    if (view.state === 'ended') return undefined;
    const created = new StoredTask(view, this.#created++, now);
    retime(created, settings);
    refresh(created, settings, now);
    this.#byId.set(view.id, created);
    return created;
  }
}

/** An edit, a failure or a lost node makes it a new job to the policy. */
function continues(task: TaskState, view: JobView, now: number): boolean {
  const before = task.view;
  const edited =
    EDITABLE.some((field) => view[field] !== before[field]) || (!view.undeclared && view.duration !== before.duration);
  const interrupted = task.placed && view.state !== 'placed' && !task.preempted;
  return view.state !== 'ended' && !edited && !interrupted && view.heldUntil <= Math.max(now, task.release);
}

/** The policy runs ahead of the cluster by the time that a node takes, so a node ordered for it is never late. */
function retime(task: StoredTask, { nodeStartup, safetyMargin }: PoolSettings): void {
  const { deadline, duration, margin = 0 } = task.view;
  task.duration = expectedOf(task.view, task.atLeast);
  task.batch = batchOf(task.view);
  task.due = Math.max(deadline - nodeStartup - safetyMargin - margin, task.release + duration);
}

function refresh(task: StoredTask, settings: PoolSettings, now: number): void {
  const { preemptionCost, podStartup } = settings;
  const { duration, executed, preemptions, runningSince } = task.view;
  const ran = runningSince === undefined ? 0 : Math.max(0, now - runningSince);
  const done = executed + ran - preemptions * preemptionCost;
  const left = duration - done;
  const startup = startupLeft(task, podStartup, now);
  task.done = done;
  task.declaredLeft = expectedAfter(done, duration, duration) - done + startup;
  task.remaining = expectedAfter(done, task.duration, duration) - done + startup;
  // So its latest start is that of its declared duration, whatever is expected.
  task.deadline = task.due - task.declaredLeft + task.remaining;
  task.overrun = left > 0 ? undefined : -left;
  task.running = task.placed || task.grantedAt !== undefined;

  if (!task.preemptible || !task.placed) {
    task.pinned = task.running && (!task.preemptible || task.rescued);
    return;
  }
  const overhead = overheadOf(task, settings);
  task.settledAt =
    runningSince === undefined ? now + minimumRun(settings) : runningSince + MINIMUM_RUN * preemptionCost;
  task.stoppableAt = left <= overhead ? Infinity : task.settledAt;
  const tooCostly = overhead > 0 && task.deadline - now - task.remaining <= overhead;
  task.pinned = task.rescued || tooCostly || now < task.stoppableAt;
}

function startupLeft(task: StoredTask, podStartup: number, now: number): number {
  const started = task.view.runningSince !== undefined;
  task.startingSince = task.placed && !started ? (task.startingSince ?? now) : undefined;
  return started ? 0 : Math.max(0, podStartup - (now - (task.startingSince ?? now)));
}

/** The time that a preemption costs the task. */
export function overheadOf({ view }: TaskState, { preemptionCost, podStartup }: PoolSettings): number {
  return preemptionCost + podStartup + view.gracePeriod;
}

/** From placing a task until it may be preempted. */
export function minimumRun({ podStartup, preemptionCost }: PoolSettings): number {
  return Math.max(1, podStartup + MINIMUM_RUN * preemptionCost);
}
