import { z } from 'zod';
import { deadlinePoolSpec } from './api/deadline-pool.js';
import type { JobInit } from './model/job.js';
import type { Prices } from './model/prices.js';
import { readJobs, uniqueIds } from './model/read-jobs.js';
import { checked } from './model/schema-error.js';
import * as bound from './optimum/cost-bound.js';
import * as exact from './optimum/optimum.js';
import type { Optimum } from './optimum/witness.js';
import * as classes from './policies/job-class.js';
import * as offline from './policies/offline-equal-duration.js';
import { POLICY_NAMES, type PolicyChoice, type PolicyName } from './policies/policy.js';
import * as immediate from './replay/immediate.js';
import { checkWholeSeconds } from './replay/read-input.js';
import { checkPrices } from './replay/read-prices.js';

// The exported forms of functions that Laxity itself calls unchecked, with jobs that it has already read.

const alpha = z.number().min(0).max(1).optional();
const { slotsPerNode } = deadlinePoolSpec.shape;
const NUMBERS = z.object({ alpha, slotsPerNode });
const CHOICE = z.object({ policy: z.object({ name: z.enum(POLICY_NAMES), alpha }) });

/**
 * The fewest one-slot machines on which a preemptive schedule meets every deadline, with its proof. A wide job counts
 * as that many one-slot jobs, and a job too long for its window as one that must start at once.
 */
export function optimum(jobs: readonly JobInit[]): Optimum {
  return exact.optimum(readJobs(jobs));
}

/** The least that any schedule which meets the deadlines can cost, if it knows the future and preempts for nothing. */
export function costLowerBound(jobs: readonly JobInit[], prices: Prices, slotsPerNode?: number): number {
  const read = readJobs(jobs, checkWholeSeconds);
  checkPrices(read, { ...prices, objective: 'Cost' });
  return bound.costLowerBound(read, prices, checked(NUMBERS, { slotsPerNode }).slotsPerNode);
}

/** The most nodes in use if every job starts at its release. */
export function immediatePeakNodes(jobs: readonly JobInit[], slotsPerNode?: number): number {
  return immediate.immediatePeakNodes(readJobs(jobs), checked(NUMBERS, { slotsPerNode }).slotsPerNode);
}

/** The start of each job, by its id, on at most four times the fewest machines. All share one run time. */
export function scheduleEqualDurations(jobs: readonly JobInit[]): Map<string, number> {
  return offline.scheduleEqualDurations(readJobs(jobs, uniqueIds()));
}

export function findBreach(policy: PolicyChoice, jobs: readonly JobInit[]): classes.ClassBreach | undefined {
  return classes.findBreach(checked(CHOICE, { policy }).policy, readJobs(jobs));
}

export function policiesThatApply(jobs: readonly JobInit[], alpha?: number): PolicyName[] {
  return classes.policiesThatApply(readJobs(jobs), checked(NUMBERS, { alpha }).alpha);
}
