import { width, type WorkloadJob } from '../model/job.js';
import { formatDuration, HOUR } from '../model/time.js';
import { optimum } from '../optimum/optimum.js';
import { immediatePeakNodes } from '../replay/immediate.js';
import type { SimulationResult } from '../replay/simulation.js';
import { formatFields } from './output.js';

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

export function formatResult(result: SimulationResult, baselines: Baselines, bills = SAVINGS_CAVEAT): string {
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
    ...(result.reclaims === undefined ? [] : [['Of those, reclaims', result.reclaims] as const]),
    ['Rescues', result.rescued],
  ]);
  return `${fields}\n\n${bills}`;
}

export function formatOptimum({ optimum: nodes, optimumIsLowerBound }: Baselines): string {
  return optimumIsLowerBound ? `${nodes} (a lower bound)` : String(nodes);
}

export function hours(seconds: number): string {
  return (seconds / HOUR).toFixed(1);
}
