import { z } from 'zod';
import { deadlinePoolSpec } from '../api/deadline-pool.js';
import { InputError } from '../model/input-error.js';
import { nodesNeeded, type JobInit, type WorkloadJob } from '../model/job.js';
import { checkLimits, LIMITS } from '../model/limits.js';
import { readJobs, refuse, uniqueIds } from '../model/read-jobs.js';
import { checked } from '../model/schema-error.js';
import { checkPrices } from './read-prices.js';
import type { SimulationOptions } from './simulation.js';

const TIMES = ['release', 'duration', 'deadline', 'estimate'] as const;

const { policy, provisioning, slotsPerNode, reserveRetries } = deadlinePoolSpec.shape;
const seconds = z.int().min(0).max(LIMITS.latestRelease);
const nodes = z.int().min(0).max(LIMITS.nodesPerPool);
const all = <T>(keys: (keyof SimulationOptions)[], schema: T): Record<string, T> =>
  Object.fromEntries(keys.map((key) => [key, schema]));
const options = z.object({
  policy: policy.unwrap().strict().optional(),
  provisioning,
  slotsPerNode,
  reserveRetries,
  withoutDurations: z.boolean().optional(),
  minNodes: nodes.optional(),
  initialNodes: nodes.nullish(),
  maxNodes: z.union([z.int().min(1), z.literal(Infinity)], 'must be a whole number of at least 1').optional(),
  horizon: seconds.optional(),
  ...all(['nodeStartup', 'podStartup', 'idleTimeout', 'safetyMargin', 'preemptionCost'], seconds.nullish()),
  ...all(['createPolicy', 'observer', 'onRun', 'pace', 'onProgress'], z.function().nullish()),
});

export function checkWholeSeconds(job: WorkloadJob): void {
  for (const field of TIMES) if (!Number.isInteger(job[field])) throw refuse(field, 'whole seconds', job[field]);
}

/** The jobs with their defaults, if a pool with these options can run them. */
export function readSimulationInput(jobs: readonly JobInit[], given: SimulationOptions): WorkloadJob[] {
  const { slotsPerNode, maxNodes = Infinity } = checked(options, given, 'options.');
  if (Array.isArray(jobs) && jobs.length > LIMITS.workloadJobs)
    throw refuse('jobs.length', `at most ${LIMITS.workloadJobs}`, jobs.length);
  const read = readJobs(jobs, uniqueIds(), checkLimits, checkWholeSeconds, (job) => {
    if (job.slots > slotsPerNode)
      throw refuse('slots', `at most slotsPerNode (--slots-per-node), ${slotsPerNode}`, job.slots);
    const needed = nodesNeeded(job, slotsPerNode);
    if (needed > maxNodes)
      throw new InputError(`its parallelism needs ${needed} nodes, and maxNodes (--max-nodes) is ${maxNodes}`);
  });
  checkPrices(read, given);
  return read;
}
