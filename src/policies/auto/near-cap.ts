import { totalWidth } from '../../model/job.js';
import type { PolicyInput, Task } from '../policy.js';
import { loadOf, unusedOf } from './backlog.js';

/** From these shares of the pool's capacity on, it could not grow to meet a burst, so the level is all of it. */
const NEAR_CAP = { optimum: 2 / 5, load: 1 / 2 };

/** The optimum is rounded up, which is much in a small pool. There the present load decides a close call. */
export function isNearCap({ optimum, capacity: { maxSlots }, now }: PolicyInput, tasksOf: () => Task[]): boolean {
  if (maxSlots === Infinity) return false;
  if (optimum - 1 >= NEAR_CAP.optimum * maxSlots) return true;
  const high = NEAR_CAP.load * maxSlots;
  const tasks = tasksOf();
  // The optimum leaves out what tasks are not expected to use, and so says nothing of that.
  const mayBeHigh = optimum >= high || (tasks.some((task) => unusedOf(task) > 0) && totalWidth(tasks) >= high);
  return mayBeHigh && loadOf(tasks, now) >= high;
}
