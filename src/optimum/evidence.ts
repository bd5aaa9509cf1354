import { contribution, type Demand } from './demand.js';
import type { Evidence, Witness } from './witness.js';

const NAMED_JOBS = 10;

export function evidenceFor(witness: Witness, demands: readonly Demand[]): Evidence {
  const jobs = demands
    .map((demand) => ({ id: demand.id, work: contribution(demand, witness.intervals) }))
    .filter(({ work }) => work > 0)
    .sort((a, b) => b.work - a.work);
  return { ...witness, jobCount: jobs.length, jobs: jobs.slice(0, NAMED_JOBS) };
}
