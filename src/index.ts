export { generate, JOB_CLASSES, type GeneratorOptions, type JobClass } from './generators/classes.js';
export { deadlineOrderedFamily, equalDurationFamily, leastLaxityFamily } from './generators/lower-bounds.js';
export type { Bill } from './model/bill.js';
export {
  costLowerBound,
  findBreach,
  immediatePeakNodes,
  optimum,
  policiesThatApply,
  scheduleEqualDurations,
} from './library.js';
export { InputError } from './model/input-error.js';
export { oneSlotJob, type Job, type JobInit, type Run, type WorkloadJob } from './model/job.js';
export type { Prices, SpotStep } from './model/prices.js';
export { RunningOptimum } from './optimum/running-optimum.js';
export type { Evidence, Interval, Optimum, Peak, Witness } from './optimum/witness.js';
export type { Forecast, Plan, PlanFigures } from './planner/plan.js';
export { Planner } from './planner/planner.js';
export type {
  JobView,
  NodeView,
  PlannerMemory,
  PlannerSetup,
  PlanReservations,
  PoolSettings,
  Snapshot,
} from './planner/snapshot.js';
export { createPolicy } from './policies/catalogue.js';
export type { ClassBreach } from './policies/job-class.js';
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
export { simulate } from './replay/simulate.js';
export type { SimulationOptions, SimulationResult } from './replay/simulation.js';
