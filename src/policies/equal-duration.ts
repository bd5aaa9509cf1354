import type { Job } from '../model/job.js';
import { edfByDensity } from './density.js';
import { Double } from './double.js';
import { edf } from './edf.js';
import { earlyFit } from './fixed-start.js';
import type { Policy, PolicySetup } from './policy.js';
import { Ranked } from './ranked.js';
import { looseOrTight, split } from './split.js';

/** For jobs that share one run time. */

/** Ratio 3, or 9.38 online. */
export function equalDurationPreemptive(setup: PolicySetup): Policy {
  const { optimum, alpha = 0.3 } = setup.choice;
  if (optimum !== undefined) return edf(() => 3 * optimum);
  const factor = (Math.E * (1 + alpha)) / (1 - alpha);
  return looseOrTight(alpha, edfByDensity('preemptive/loose', factor, setup), earlyFit());
}

/** Ratio 4, or 10 online. Rounding at most doubles the optimum, and EDF is optimal on the rounded jobs. */
export function equalDurationNonPreemptive(setup: PolicySetup): Policy {
  const { optimum } = setup.choice;
  const onGrid =
    optimum === undefined ? new Double('non-preemptive/rounded', setup, edfOnGrid, rounded) : edfOnGrid(2 * optimum);
  return split(isCritical, earlyFit(), onGrid);
}

/** For jobs that run for one second: optimal, or ratio e online. */
export function unit(setup: PolicySetup): Policy {
  const { optimum } = setup.choice;
  return optimum === undefined ? edfByDensity('unit', Math.E, setup) : edf(() => optimum);
}

/** The job with its window narrowed to multiples of its run time. */
export function rounded({ id, release, duration, deadline, slots, parallelism, preemptible }: Job): Job {
  const window = {
    release: Math.ceil(release / duration) * duration,
    deadline: Math.floor(deadline / duration) * duration,
  };
  return { id, duration, slots, parallelism, preemptible, ...window };
}

/** Its window holds only one multiple of its run time, so it cannot be rounded. */
export function isCritical(job: Job): boolean {
  const { release, deadline } = rounded(job);
  return deadline <= release;
}

function edfOnGrid(machines: number): Policy {
  return new Ranked(
    () => ({
      compare: (a, b) => rounded(a).deadline - rounded(b).deadline || a.order - b.order,
      releaseOf: (task) => rounded(task).release,
    }),
    () => machines,
  );
}
