import { knownOrDoubled } from './double.js';
import { edf, looseBudget } from './edf.js';
import { mediumFit } from './fixed-start.js';
import { llf } from './llf.js';
import type { Policy, PolicySetup } from './policy.js';
import { looseOrTight } from './split.js';

/** For jobs whose deadlines are in the order of their releases. */

/** Ratio 18, or 72 online. */
export function agreeablePreemptive(setup: PolicySetup): Policy {
  const { alpha = 1 / 2 } = setup.choice;
  return knownOrDoubled('preemptive', setup, (m) =>
    looseOrTight(
      alpha,
      edf(() => looseBudget(m, alpha)),
      llf(() => (4 / alpha + 6) * m),
    ),
  );
}

/** Ratio 9, or 16 online. MediumFit needs no optimum, so only the loose jobs are doubled on. */
export function agreeableNonPreemptive(setup: PolicySetup): Policy {
  const { optimum, alpha = optimum === undefined ? 1 / 3 : 1 / 2 } = setup.choice;
  return looseOrTight(alpha, looseNonPreemptive(alpha, setup), mediumFit());
}

/** Non-preemptive EDF, for jobs that are both α-loose and agreeable. */
export function looseNonPreemptive(alpha: number, setup: PolicySetup): Policy {
  return knownOrDoubled('non-preemptive/loose', setup, (m) => edf(() => looseBudget(m, alpha)));
}
