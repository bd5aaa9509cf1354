import { InputError, named } from './input-error.js';
import type { JobInit, WorkloadJob } from './job.js';

type Check = (job: WorkloadJob) => void;

/** Checks a caller's jobs and fills in the defaults. `checks` are what one function asks beyond that. */
export function readJobs(input: readonly JobInit[], ...checks: Check[]): WorkloadJob[] {
  if (!Array.isArray(input)) throw refuse('jobs', 'an array', input);
  return Array.from(input, (given: Partial<JobInit> | null, index) => {
    try {
      if (typeof given !== 'object' || given === null) throw refuse('a job', 'an object', given);
      const job = withDefaults(given);
      for (const check of checks) check(job);
      return job;
    } catch (error) {
      const idAtFault = !isId(given?.id) || (error instanceof InputError && error.message.startsWith('id '));
      throw named(idAtFault ? `jobs[${index}]` : `job ${JSON.stringify(given?.id)}`, error);
    }
  });
}

/** For a result that is keyed by id. */
export function uniqueIds(): Check {
  const seen = new Set<string>();
  return ({ id }) => {
    if (!isId(id)) throw refuse('id', 'a string or a number', id);
    if (seen.size === seen.add(id).size) throw new InputError(`id ${JSON.stringify(id)} is used twice`);
  };
}

function withDefaults(job: Partial<JobInit>): WorkloadJob {
  const duration = seconds('duration', job.duration, 0);
  const preemptible: unknown = job.preemptible ?? false;
  if (typeof preemptible !== 'boolean' && preemptible !== 0 && preemptible !== 1)
    throw refuse('preemptible', 'true or false', preemptible);
  const family = (job.family ?? undefined) as string | number | undefined;
  if (family !== undefined && !isId(family)) throw refuse('family', 'a string or a number', family);
  return {
    id: job.id as string,
    release: seconds('release', job.release),
    duration,
    deadline: seconds('deadline', job.deadline),
    estimate: seconds('estimate', job.estimate ?? duration, 0),
    slots: count('slots', job.slots ?? 1),
    parallelism: count('parallelism', job.parallelism ?? 1),
    preemptible: Boolean(preemptible),
    ...(family !== undefined && { family: String(family) }),
  };
}

function seconds(field: string, value: unknown, least = -Number.MAX_SAFE_INTEGER): number {
  if (typeof value === 'number' && value >= least && value <= Number.MAX_SAFE_INTEGER) return value;
  throw refuse(field, `a number of seconds ${least === 0 ? 'from 0 to 2^53' : 'within ±2^53'}`, value);
}

function count(field: string, value: number): number {
  if (Number.isSafeInteger(value) && value >= 1) return value;
  throw refuse(field, 'a whole number of at least 1', value);
}

function isId(id: unknown): boolean {
  return typeof id === 'string' || Number.isFinite(id);
}

export function refuse(field: string, expected: string, value: unknown): InputError {
  const plain = typeof value === 'number' || value === undefined || value === null;
  const type = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return new InputError(`${field} must be ${expected}, not ${plain ? String(value) : `a value of type ${type}`}`);
}
