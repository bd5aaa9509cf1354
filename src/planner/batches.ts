import { expectedAfter } from '../durations/estimate.js';
import { groupBy } from '../model/group-by.js';
import { totalWidth } from '../model/job.js';
import type { TaskState } from './task-store.js';

/** A waiting task is planned anew once its batch shows it to be off by this factor. */
const OUTDATED = 1.25;

const BG = Number(process.env.BG ?? 2);
/** What the batches call for. */
export interface Review {
  /** Waiting tasks, with the run time that they are now expected to take at least. */
  readonly expected: ReadonlyMap<TaskState, number>;
  /** These start now, to show how long the others take. */
  readonly probes: readonly TaskState[];
  readonly wakeAt: number;
}

/**
 * A batch is the jobs of one family that declare one duration, and are expected to take less. Should that be wrong,
 * they would all find out at their latest start, together. So those that run speak for those that wait.
 */
export class Batches {
  #probed = new Set<string | undefined>();

  /** A batch that is wider than `level` is probed, once. */
  review(released: readonly TaskState[], level: number, now: number): Review {
    const batches = groupBy(released.filter(({ batch }) => batch !== undefined), ({ batch }) => batch);
    const [expected, probes] = [new Map<TaskState, number>(), [] as TaskState[]];
    let wakeAt = Infinity;
    for (const key of this.#probed) if (!batches.has(key)) this.#probed.delete(key);
    for (const [key, tasks] of batches) {
      const waiting = tasks.filter(({ running }) => !running);
      const [first] = waiting;
      if (first === undefined) continue;
      const running = tasks.filter(({ running }) => running);
      if (running.length === 0) {
        if (this.#probed.has(key) || waiting.length < 2 || totalWidth(waiting) <= level * Number(process.env.P ?? 1)) continue;
        this.#probed.add(key);
        running.push(first);
        probes.push(first);
      }
      const lengths = Float64Array.from(running, lengthOf).sort();
      const least = lengths[Math.floor(lengths.length * Number(process.env.CQ ?? 0.5))] ?? 0;
      for (const task of waiting) if (isOff(task, least)) expected.set(task, least);
      for (const task of running) wakeAt = Math.min(wakeAt, now + lengthOf(task) - task.done);
    }
    return { expected, probes, wakeAt };
  }
}

/** By its own run so far, and not by its batch, whose figure could else never fall. */
function lengthOf({ view: { duration, expected = duration }, done }: TaskState): number {
  return expectedAfter(done, expected, duration, BG);
}

function isOff({ view: { duration: declared, expected = declared }, duration }: TaskState, least: number): boolean {
  const fresh = Math.max(expected, Math.min(least, declared));
  return Math.max(fresh, duration) > OUTDATED * Math.min(fresh, duration);
}
