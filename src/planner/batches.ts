import { areFar, expectedAfter } from '../durations/estimate.js';
import { groupBy } from '../model/group-by.js';
import { totalWidth } from '../model/job.js';
import type { Task } from '../policies/policy.js';
import type { JobView } from './snapshot.js';

/** A batch is probed if its waiting tasks together are this many times as wide as the optimum. */
const PROBED_WIDTH = 2;

export interface Member extends Task {
  readonly view: JobView;
  readonly batch: string | undefined;
  readonly done: number;
}

/** What the batches call for. */
export interface Review<T> {
  /** Waiting tasks, with the run time that they are now expected to take at least. */
  readonly revised: ReadonlyMap<T, number>;
  /** These start now, to show how long the others take. */
  readonly probes: readonly T[];
  readonly wakeAt: number;
}

/** A batch is the jobs of one family that declare one duration, and are expected to take less. */
export function batchOf({ namespace, family, duration, expected = duration }: JobView): string | undefined {
  return family && expected < duration ? `${namespace ?? ''}/${duration}/${family}` : undefined;
}

/**
 * Should a batch take longer than expected, its tasks would all find that out at their latest start, together. So
 * those that run speak for those that wait, and a wide batch has one of its tasks started for that purpose.
 */
export class Batches {
  readonly #probed = new Set<string | undefined>();

  review<T extends Member>(released: readonly T[], optimum: number, now: number): Review<T> {
    const members = released.filter(({ batch }) => batch !== undefined);
    const batches = groupBy(members, ({ batch }) => batch);
    for (const key of this.#probed) if (!batches.has(key)) this.#probed.delete(key);

    const [revised, probes] = [new Map<T, number>(), [] as T[]];
    let wakeAt = Infinity;
    for (const tasks of batches.values()) {
      const waiting = tasks.filter(({ running }) => !running);
      const probe = waiting.length === tasks.length ? this.#probe(waiting, optimum) : [];
      const running = [...probe, ...tasks.filter((task) => task.running)];
      if (waiting.length === 0 || running.length === 0) continue;
      probes.push(...probe);
      const median = Float64Array.from(running, lengthOf).sort()[running.length >> 1] ?? 0;
      for (const task of waiting) if (areFar(task.duration, expectedOf(task.view, median))) revised.set(task, median);
      for (const task of running) wakeAt = Math.min(wakeAt, now + lengthOf(task) - task.done);
    }
    return { revised, probes, wakeAt };
  }

  #probe<T extends Member>(waiting: readonly T[], optimum: number): T[] {
    const [first, second] = waiting;
    if (!first || !second || this.#probed.has(first.batch) || totalWidth(waiting) <= PROBED_WIDTH * optimum) return [];
    this.#probed.add(first.batch);
    return [first];
  }
}

/** The run time to expect of a job whose batch takes `atLeast`. */
export function expectedOf({ duration, expected = duration }: JobView, atLeast: number): number {
  return Math.max(expected, Math.min(atLeast, duration));
}

/** By its own run so far, and not by its batch, whose figure could else never fall. */
function lengthOf({ view, done }: Member): number {
  return expectedAfter(done, expectedOf(view, 0), view.duration);
}
