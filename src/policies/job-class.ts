import { isLoose, width, type Job } from '../model/job.js';
import { formatDuration } from '../model/time.js';
import { POLICY_NAMES, type PolicyChoice, type PolicyName } from './policy.js';

/** A job that takes a pool out of the class for which its policy's bound is proven. */
export interface ClassBreach {
  readonly job: string;
  /** Completes the sentence "Job X ...". */
  readonly cause: string;
}

type Check = (jobs: readonly Job[], alpha: number) => ClassBreach | undefined;

const loose = each(isLoose, (alpha) => `needs more than ${alpha} of its window`);
const tight = each(
  (job, alpha) => !isLoose(job, alpha),
  (alpha) => `needs no more than ${alpha} of its window`,
);
const oneSlot = each(
  (job) => width(job) === 1,
  () => 'takes more than one slot',
);
const oneSecond = each(
  ({ duration }) => duration === 1,
  () => 'runs for more than one second',
);

const CLASSES: Readonly<Record<PolicyName, readonly Check[]>> = {
  auto: [],
  edf: [loose, among(false, agreeable)],
  llf: [among(true, loose)],
  agreeable: [agreeable],
  'equal-duration': [equalDuration],
  'common-deadline': [commonDeadline],
  unit: [oneSecond],
  general: [],
  immediate: [],
  'medium-fit': [tight, agreeable],
};

const PREEMPTIVE_ONLY: readonly PolicyName[] = ['llf', 'general'];

export function findBreach({ name, alpha = 1 / 2 }: PolicyChoice, jobs: readonly Job[]): ClassBreach | undefined {
  return firstBreach([oneSlot, ...CLASSES[name]], jobs, alpha);
}

/** The policies whose class holds the jobs' times, and that would not just hand all of them to `auto`. */
export function policiesThatApply(jobs: readonly Job[], alpha = 1 / 2): PolicyName[] {
  const anyPreemptible = jobs.some(({ preemptible }) => preemptible);
  return POLICY_NAMES.filter(
    (name) =>
      (anyPreemptible || !PREEMPTIVE_ONLY.includes(name)) && firstBreach(CLASSES[name], jobs, alpha) === undefined,
  );
}

function firstBreach(checks: readonly Check[], jobs: readonly Job[], alpha: number): ClassBreach | undefined {
  return checks.reduce<ClassBreach | undefined>((found, check) => found ?? check(jobs, alpha), undefined);
}

function each(holds: (job: Job, alpha: number) => boolean, cause: (alpha: number) => string): Check {
  return (jobs, alpha) => breach(jobs, (job) => !holds(job, alpha), cause(alpha));
}

function among(preemptible: boolean, check: Check): Check {
  const isAmong = (job: Job): boolean => job.preemptible === preemptible;
  return (jobs, alpha) => check(jobs.filter(isAmong), alpha);
}

function agreeable(jobs: readonly Job[]): ClassBreach | undefined {
  const sorted = jobs.toSorted((a, b) => a.release - b.release || a.deadline - b.deadline);
  const early = ({ deadline }: Job, index: number): boolean => deadline < (sorted[index - 1]?.deadline ?? -Infinity);
  return breach(sorted, early, 'is due before a job that was released earlier');
}

function equalDuration(jobs: readonly Job[]): ClassBreach | undefined {
  const first = jobs[0]?.duration ?? 0;
  const cause = `does not run for ${formatDuration(first)}, as an earlier job does`;
  return breach(jobs, ({ duration }) => duration !== first, cause);
}

function commonDeadline(jobs: readonly Job[]): ClassBreach | undefined {
  return breach(jobs, ({ deadline }) => deadline !== jobs[0]?.deadline, 'has a different deadline from an earlier job');
}

function breach(
  jobs: readonly Job[],
  breaks: (job: Job, index: number) => boolean,
  cause: string,
): ClassBreach | undefined {
  const job = jobs.find(breaks);
  return job && { job: job.id, cause };
}
