import { LiveTask } from './live-task.js';
import type { JobView, PoolSettings } from './snapshot.js';

export interface News {
  readonly arrived: readonly LiveTask[];
  readonly announced: readonly LiveTask[];
  /** Whether any task has come, gone or been retimed. */
  readonly changed: boolean;
}

/** The pool's unfinished jobs, and which of them the policy has yet to hear of. */
export class TaskList {
  /** In order of arrival. */
  released: LiveTask[] = [];
  unreleased: LiveTask[] = [];
  readonly #byId = new Map<string, LiveTask>();
  #settings: PoolSettings | undefined;
  #created = 0;

  get(id: string): LiveTask | undefined {
    return this.#byId.get(id);
  }

  update(views: readonly JobView[], settings: PoolSettings, now: number): News {
    const created = views.flatMap((view) => this.#hear(view, settings, now) ?? []);
    const retimed = settings !== this.#settings;
    this.#settings = settings;

    let kept = 0;
    for (const task of this.released) {
      if (task.ended) continue;
      this.released[kept++] = task;
      if (retimed) task.retime(settings);
      if (retimed || task.running) task.refresh(settings, now);
    }
    const changed = retimed || created.length > 0 || kept < this.released.length;
    this.released.length = kept;

    const known = [...this.unreleased, ...created].filter(({ ended }) => !ended);
    if (retimed) for (const task of known) task.retime(settings);
    const arrived = known
      .filter(({ release }) => release <= now)
      .sort((a, b) => a.release - b.release || a.order - b.order);
    this.unreleased = known.filter(({ release }) => release > now);
    for (const task of arrived) this.released.push(task);
    return { arrived, announced: created.filter(({ release, ended }) => release > now && !ended), changed };
  }

  /** Returns the job's task if it is a new one. */
  #hear(view: JobView, settings: PoolSettings, now: number): LiveTask | undefined {
    const task = this.#byId.get(view.id);
    if (task !== undefined && continues(task, view, now)) {
      if (view.state === 'placed') task.promisedAt = undefined;
      if (view.state !== 'stopping') task.preempted = false;
      task.view = view;
      task.refresh(settings, now);
      return undefined;
    }
    if (task !== undefined) task.ended = true;
    this.#byId.delete(view.id);
    if (view.state === 'ended') return undefined;
    const created = new LiveTask(view, this.#created++, settings, now);
    this.#byId.set(view.id, created);
    return created;
  }
}

/** An edit, a failure or a lost node makes it a new job to the policy. */
function continues(task: LiveTask, view: JobView, now: number): boolean {
  const before = task.view;
  const edited = view.deadline !== before.deadline || view.duration !== before.duration || view.slots !== before.slots;
  const interrupted = task.placed && view.state !== 'placed' && !task.preempted;
  return view.state !== 'ended' && !edited && !interrupted && view.heldUntil <= Math.max(now, task.release);
}
