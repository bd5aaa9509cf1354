import type { Job } from '../model/job.js';
import { demandOf, type Demand } from './demand.js';
import { Flow } from './flow.js';
import type { Optimum } from './witness.js';

/**
 * The fewest one-slot machines on which a preemptive schedule meets every deadline, with its proof. A wide job counts
 * as that many one-slot jobs, and a job too long for its window as one that must start at once.
 */
export function optimum(jobs: readonly Job[]): Optimum {
  return optimumOf(jobs.map(demandOf));
}

export function optimumOf(demands: readonly Demand[], patience = Infinity): Optimum {
  const flow = new Flow();
  flow.add(demands, patience);
  return { machines: flow.machines, witness: flow.witness };
}
