import { areFar, expectedAfter } from '../durations/estimate.js';
import { groupBy } from '../model/group-by.js';
import { totalWidth } from '../model/job.js';
import { medianOf } from '../model/median.js';
import type { Task } from '../policies/policy.js';
import type { JobView } from './snapshot.js';

/** A batch is probed if its waiting tasks together are this many times as wide as the optimum. */
const PROBED_WIDTH = 2;
/** A family's history no longer stands in for a duration once its running tasks have taken this many times as long. */
const REFUTING_FACTOR = 2;

export interface Member extends Task {
  readonly view: JobView;
  readonly batch: string | undefined;
  readonly done: number;
}

/** What the batches call for. */
export interface Review<T> {
  /** Waiting tasks, with the run time that they are now expected to take at least. */
  readonly revised: Map<T, number>;
  /** Waiting tasks that start now. */
  readonly started: T[];
  wakeAt: number;
}

/** A batch is the jobs of one family that declare no duration, or the same one and are expected to take less. */
export function batchOf({
  namespace = '',
  family,
  duration,
  expected = duration,
  undeclared,
}: JobView): string | undefined {
  if (!family) return undefined;
  if (undeclared === true) return `${namespace}//${family}`;
  return expected < duration ? `${namespace}/${duration}/${family}` : undefined;
}

export function isMember({ batch }: Member): boolean {
  return batch !== undefined;
}

/**
 * Should a batch take longer than expected, its tasks would all find that out at their latest start, together. So
 * those that run speak for those that wait, and a wide batch has one of its tasks started for that purpose: a probe.
 */
export class Batches {
  /** By batch. */
  readonly #probes = new Map<string | undefined, Task>();

  review<T extends Member>(members: readonly T[], optimum: number, now: number): Review<T> {
    const batches = groupBy(members, ({ batch }) => batch);
    for (const key of this.#probes.keys()) if (!batches.has(key)) this.#probes.delete(key);

    const review: Review<T> = { revised: new Map(), started: [], wakeAt: Infinity };
    for (const tasks of batches.values()) {
      const waiting = tasks.filter(({ running }) => !running);
      const probe = waiting.length === tasks.length ? this.#probe(waiting, optimum) : [];
      const running = [...probe, ...tasks.filter((task) => task.running)];
      const [first] = waiting;
      if (first === undefined || running.length === 0) continue;
      review.started.push(...probe);
      if (first.view.undeclared === true) checkHistory(first.view, { waiting, running }, review, now);
      else reviseExpected({ waiting, running }, review, now);
    }
    return review;
  }

  #probe<T extends Member>(waiting: readonly T[], optimum: number): T[] {
    const [first, second] = waiting;
    if (!first || !second || this.#probes.has(first.batch) || totalWidth(waiting) <= PROBED_WIDTH * optimum) return [];
    // Many small batches must not set the peak with their probes.
    if (totalWidth([...this.#probes.values()].filter(({ ended }) => !ended)) >= Math.max(1, optimum)) return [];
    this.#probes.set(first.batch, first);
    return [first];
  }
}

type Batch<T> = Readonly<Record<'waiting' | 'running', readonly T[]>>;

function reviseExpected<T extends Member>({ waiting, running }: Batch<T>, review: Review<T>, now: number): void {
  const median = medianOf(running.map(lengthOf));
  for (const task of waiting)
    if (areFar(task.duration, expectedOf(task.view, median))) review.revised.set(task, median);
  for (const task of running) review.wakeAt = Math.min(review.wakeAt, now + lengthOf(task) - task.done);
}

/** No duration bounds these tasks, so they wait no longer once their history is shown to be wrong. */
function checkHistory<T extends Member>({ duration }: JobView, batch: Batch<T>, review: Review<T>, now: number): void {
  const left = REFUTING_FACTOR * duration - medianOf(batch.running.map(({ done }) => done));
  if (left > 0) review.wakeAt = Math.min(review.wakeAt, now + left);
  else for (const task of batch.waiting) review.started.push(task);
}

/** The run time to expect of a job whose batch takes `atLeast`. */
export function expectedOf({ duration, expected = duration }: JobView, atLeast: number): number {
  return Math.max(expected, Math.min(atLeast, duration));
}

/** By its own run so far, and not by its batch, whose figure could else never fall. */
function lengthOf({ view, done }: Member): number {
  return expectedAfter(done, expectedOf(view, 0), view.duration);
}
