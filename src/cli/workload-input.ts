import { type Command, Option } from 'commander';
import { InputError } from '../model/input-error.js';
import { LIMITS } from '../model/limits.js';
import { DATE_ORDERS, type Workload, WORKLOAD_FORMATS, type WorkloadOptions } from '../workloads/workload.js';
import { countArgument, durationBetween, numberArgument, timeZoneArgument } from './arguments.js';
import { inform } from './output.js';

export type { Workload, WorkloadOptions };

/** The workload file, and the flags that say how to read it. */
export function addWorkloadOptions(command: Command): Command {
  const stretch = new Option('--stretch <factor>', 'give jobs without a deadline a window of this times their duration')
    .argParser(numberArgument('of at least 1', (factor) => factor >= 1))
    .conflicts('slack');
  return command
    .argument('<file>', 'CSV, SWF, `sacct -P` output, or Jobs and DeadlineJobs as JSON or YAML; - for standard input')
    .addOption(stretch)
    .option(
      '--slack <duration>',
      'let jobs without a deadline wait this long',
      durationBetween(0, LIMITS.windowSeconds),
    )
    .option('--preemptible', 'treat every job as preemptible')
    .option('--slots-per-node <count>', 'slots on each node', countArgument(1, LIMITS.slotsPerNode), 1)
    .option('--logged-widths', 'give each job one slot for each GPU or processor in the log')
    .option('--logged-estimates', 'plan with the time limits in the log, not the true run times')
    .addOption(new Option('--format <format>', "the file's format, if it is not recognised").choices(WORKLOAD_FORMATS))
    .option('--time-zone <zone>', 'the zone of timestamps without an offset (default: UTC)', timeZoneArgument)
    .addOption(new Option('--date-order <order>', 'how to read dates such as 01/02/2027').choices(DATE_ORDERS));
}

/** Reads the file, or standard input for `-`, and says on standard error what was left out. Throws `InputError`. */
export async function loadWorkload(file: string, options: WorkloadOptions): Promise<Workload> {
  const { readWorkload } = await import('../workloads/read-workload.js');
  const workload = await readWorkload(file, options);
  const skipped = Object.entries(workload.skipped);
  if (skipped.length > 0) {
    const total = skipped.reduce((sum, [, rows]) => sum + rows, 0);
    const causes = skipped.map(([cause, rows]) => `${cause}: ${rows}`).join(', ');
    inform(`Skipped ${total} of ${total + workload.jobs.length} rows (${causes}).`);
  }
  workload.notes.forEach(inform);
  if (workload.jobs.length === 0) throw new InputError(`${file}: it has no job that can be used`);
  return workload;
}
