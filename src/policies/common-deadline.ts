import { looseNonPreemptive } from './agreeable.js';
import { knownOrDoubled } from './double.js';
import { earlyFit } from './fixed-start.js';
import { llf } from './llf.js';
import type { Policy, PolicySetup } from './policy.js';
import { looseOrTight } from './split.js';

/** For jobs that share one deadline. */

/** Optimal, or ratio 4 online. */
export function commonDeadlinePreemptive(setup: PolicySetup): Policy {
  return knownOrDoubled('preemptive', setup, (m) => llf(() => m));
}

/** Ratio 5.25, or 11⅑ online. */
export function commonDeadlineNonPreemptive(setup: PolicySetup): Policy {
  const { optimum, alpha = optimum === undefined ? 1 / 4 : 1 / 3 } = setup.choice;
  return looseOrTight(alpha, looseNonPreemptive(alpha, setup), earlyFit());
}
