import { InputError } from '../model/input-error.js';
import { width, type WorkloadJob } from '../model/job.js';
import { formatDuration, HOUR } from '../model/time.js';
import { optimum } from '../optimum/optimum.js';
import type { PolicyName } from '../policies/policy.js';
import { immediatePeakNodes } from '../replay/immediate.js';
import { simulate } from '../replay/simulate.js';
import type { SimulationOptions, SimulationResult } from '../replay/simulation.js';
import { formatFields } from './output.js';
import { Progress } from './progress.js';
import type { PoolFlags } from './replay-options.js';

/** What a workload needs whatever the policy. */
export interface Baselines {
  readonly optimum: number;
  readonly optimumSlots: number;
  /** No schedule may reach it: some jobs cannot be preempted, or take more than one slot. */
  readonly optimumIsLowerBound: boolean;
  readonly immediatePeakNodes: number;
}

export const SAVINGS_CAVEAT = 'Laxity lowers the peak. Node-hours fall far less, because the work is the same.';

export function measure(jobs: readonly WorkloadJob[], slotsPerNode = 1): Baselines {
  const { machines } = optimum(jobs);
  return {
    optimum: Math.ceil(machines / slotsPerNode),
    optimumSlots: machines,
    optimumIsLowerBound: jobs.some((job) => !job.preemptible || width(job) > 1),
    immediatePeakNodes: immediatePeakNodes(jobs, slotsPerNode),
  };
}

export async function replay(
  jobs: readonly WorkloadJob[],
  name: PolicyName,
  flags: PoolFlags,
  hooks: SimulationOptions,
): Promise<SimulationResult> {
  if ((flags.minNodes ?? 0) > (flags.maxNodes ?? Infinity))
    throw new InputError('--min-nodes must not exceed --max-nodes');
  const progress = new Progress(`Simulating ${name}`, jobs.length);
  try {
    return await simulate(jobs, {
      ...flags,
      policy: { name, alpha: flags.alpha, optimum: flags.optimum },
      onProgress: progress.update,
      ...hooks,
    });
  } finally {
    progress.finish();
  }
}

export function formatResult(result: SimulationResult, baselines: Baselines): string {
  const { policy, jobs, missed, peakNodes, nodeSeconds, workSeconds } = result;
  const fields = formatFields([
    ['Policy', policy],
    ['Deadlines met', `${jobs - missed} of ${jobs}`],
    ['Peak nodes', peakNodes],
    ['Optimum', formatOptimum(baselines)],
    ['Starting at once', baselines.immediatePeakNodes],
    ['Node-hours', `${hours(nodeSeconds)} for ${hours(workSeconds)} of work`],
    ['Mean wait', formatDuration(result.meanWaitSeconds)],
    ['Machines opened', result.machinesOpened],
    ['Preemptions', result.preemptions],
    ['Rescues', result.rescued],
  ]);
  return `${fields}\n\n${SAVINGS_CAVEAT}`;
}

export function formatOptimum({ optimum: nodes, optimumIsLowerBound }: Baselines): string {
  return optimumIsLowerBound ? `${nodes} (a lower bound)` : String(nodes);
}

export function hours(seconds: number): string {
  return (seconds / HOUR).toFixed(1);
}
