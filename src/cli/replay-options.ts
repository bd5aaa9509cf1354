import { Option, type Command } from 'commander';
import { LIMITS } from '../model/limits.js';
import { DAY } from '../model/time.js';
import type { PolicyChoice } from '../policies/policy.js';
import type { SimulationOptions, SimulatorOptions } from '../replay/simulation.js';
import { countArgument, durationBetween, numberArgument } from './arguments.js';
import { outputOption, type OutputOptions } from './output.js';
import { addPriceOptions, type PriceFlags } from './price-options.js';
import { addWorkloadOptions, type WorkloadOptions } from './workload-input.js';

export type PoolFlags = Omit<SimulatorOptions, 'policy' | 'initialNodes' | keyof PriceFlags> &
  PriceFlags &
  Omit<PolicyChoice, 'name'> &
  Pick<SimulationOptions, 'withoutDurations'>;

export type ReplayFlags = WorkloadOptions & OutputOptions & PoolFlags;

/** What `simulate` and `compare` share. Without these flags they run the paper's model. */
export function addReplayOptions(command: Command): Command {
  const upToAYear = durationBetween(0, LIMITS.durationSeconds);
  return addPriceOptions(addWorkloadOptions(command))
    .option(
      '--alpha <share>',
      'where loose jobs end and tight ones begin',
      numberArgument('between 0 and 1', (alpha) => alpha > 0 && alpha < 1),
    )
    .option(
      '--optimum <slots>',
      'the optimum, if known: runs semi-online, without doubling',
      countArgument(1, LIMITS.nodesPerPool * LIMITS.slotsPerNode),
    )
    .addOption(
      new Option('--provisioning <mode>', 'Upfront keeps a slot for every opened machine').choices([
        'OnDemand',
        'Upfront',
      ]),
    )
    .option('--min-nodes <count>', 'nodes that are always there', countArgument(0, LIMITS.nodesPerPool))
    .option('--max-nodes <count>', 'the most nodes (default: no limit)', countArgument(1))
    .option('--node-startup <duration>', 'the time from ordering a node until it is usable', durationBetween(0, DAY))
    .option('--pod-startup <duration>', 'the time from placing a pod until it runs', durationBetween(0, DAY / 2))
    .option('--idle-timeout <duration>', 'how long an idle node is kept', upToAYear)
    .option('--safety-margin <duration>', 'how much early jobs are planned to finish', upToAYear)
    .option('--preemption-cost <duration>', 'the run time that a preemption adds', durationBetween(0, DAY))
    .option(
      '--reserve-retries <count>',
      'further attempts that each job keeps room for',
      countArgument(0, LIMITS.reserveRetries),
    )
    .option('--without-durations', "declare no durations, so that each family's history stands in")
    .option(
      '--horizon <duration>',
      'how long a past peak counts (default: 30d)',
      durationBetween(1, LIMITS.horizonSeconds),
    )
    .addOption(outputOption());
}
