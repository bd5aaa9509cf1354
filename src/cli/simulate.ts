import { Option, type Command } from 'commander';
import type { Run } from '../model/job.js';
import { POLICY_NAMES, type PolicyName } from '../policies/policy.js';
import { formatRuns } from '../workloads/format-runs.js';
import { checkWritable, save } from './files.js';
import { print, printJson } from './output.js';
import { addReplayOptions, type ReplayFlags } from './replay-options.js';
import { loadWorkload } from './workload-input.js';

interface Flags extends ReplayFlags {
  readonly policy: PolicyName;
  readonly runs?: string;
}

export function addSimulate(program: Command): void {
  const command = program
    .command('simulate')
    .description('replay a workload under one policy')
    .addOption(new Option('--policy <name>', 'the policy').choices(POLICY_NAMES).default('auto'))
    .option('--runs <file>', 'write each run of a pod to this CSV file');
  addReplayOptions(command).action(async (file: string, flags: Flags) => {
    await checkWritable(flags.runs, file);
    const { jobs, skipped } = await loadWorkload(file, flags);
    const { formatResult, measure, replay } = await import('./replay.js');
    const runs: Run[] = [];
    const onRun = flags.runs === undefined ? undefined : (run: Run) => runs.push(run);
    const result = await replay(jobs, flags.policy, flags, { onRun });
    if (flags.runs !== undefined) await save(flags.runs, formatRuns(runs.sort((a, b) => a.start - b.start)));

    const baselines = measure(jobs, flags.slotsPerNode);
    if (flags.output === 'json') printJson({ ...result, ...baselines, skipped });
    else print(formatResult(result, baselines));
  });
}
