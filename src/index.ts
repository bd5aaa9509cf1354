export { generate, JOB_CLASSES, type GeneratorOptions, type JobClass } from './generators/classes.js';
export { deadlineOrderedFamily, equalDurationFamily, leastLaxityFamily } from './generators/lower-bounds.js';
export { InputError } from './model/input-error.js';
export { oneSlotJob, type Job, type Run, type WorkloadJob } from './model/job.js';
export { optimum } from './optimum/optimum.js';
export { RunningOptimum } from './optimum/running-optimum.js';
export type { Evidence, Interval, Optimum, Peak, Witness } from './optimum/witness.js';
export type { Forecast, Plan, PlanFigures } from './planner/plan.js';
export { Planner } from './planner/planner.js';
export type { JobView, NodeView, PlannerMemory, PlannerSetup, PoolSettings, Snapshot } from './planner/snapshot.js';
export { createPolicy } from './policies/catalogue.js';
export { findBreach, policiesThatApply, type ClassBreach } from './policies/job-class.js';
export { scheduleEqualDurations } from './policies/offline-equal-duration.js';
export {
  POLICY_NAMES,
  type Decision,
  type Moment,
  type Policy,
  type PolicyChoice,
  type PolicyFactory,
  type PolicyInput,
  type PolicyName,
  type PolicySetup,
  type Task,
} from './policies/policy.js';
export { immediatePeakNodes } from './replay/immediate.js';
export { simulate } from './replay/simulate.js';
export type { SimulationOptions, SimulationResult } from './replay/simulation.js';
