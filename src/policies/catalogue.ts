import { agreeableNonPreemptive, agreeablePreemptive, looseNonPreemptive } from './agreeable.js';
import { Auto } from './auto/auto.js';
import { commonDeadlineNonPreemptive, commonDeadlinePreemptive } from './common-deadline.js';
import { CheapestFirst } from './cost/cheapest-first.js';
import { knownOrDoubled } from './double.js';
import { edf, looseBudget } from './edf.js';
import { equalDurationNonPreemptive, equalDurationPreemptive, unit } from './equal-duration.js';
import { earlyFit, mediumFit } from './fixed-start.js';
import { General } from './general.js';
import { llfByPieces } from './llf.js';
import type { Policy, PolicyFactory, PolicyName, PolicySetup } from './policy.js';
import type { Budget } from './ranked.js';
import { split } from './split.js';

const auto: PolicyFactory = (setup) => new Auto(setup);

const POLICIES: Readonly<Record<PolicyName, PolicyFactory>> = {
  auto: (setup) => (setup.committedSlots === undefined ? auto(setup) : new CheapestFirst(setup.committedSlots)),
  edf: rows(loosePreemptive(edf), (setup) => looseNonPreemptive(setup.choice.alpha ?? 1 / 2, setup)),
  llf: rows(loosePreemptive(llfByPieces), auto),
  agreeable: rows(agreeablePreemptive, agreeableNonPreemptive),
  'equal-duration': rows(equalDurationPreemptive, equalDurationNonPreemptive),
  'common-deadline': rows(commonDeadlinePreemptive, commonDeadlineNonPreemptive),
  unit,
  general: rows((setup) => new General(setup), auto),
  immediate: earlyFit,
  'medium-fit': mediumFit,
};

export function createPolicy(setup: PolicySetup): Policy {
  return POLICIES[setup.choice.name](setup);
}

function rows(preemptive: PolicyFactory, nonPreemptive: PolicyFactory): PolicyFactory {
  return (setup) => split(({ preemptible }) => preemptible, preemptive(setup), nonPreemptive(setup));
}

/** Ratio 1/(1−α)² on α-loose jobs, or four times that online. */
function loosePreemptive(rule: (budget: Budget) => Policy): PolicyFactory {
  return (setup) => knownOrDoubled('preemptive', setup, (m) => rule(() => looseBudget(m, setup.choice.alpha ?? 1 / 2)));
}
