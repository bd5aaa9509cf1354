import { z } from 'zod';
import { InputError } from '../../model/input-error.js';
import { MINUTE } from '../../model/time.js';
import { OddRows } from '../odd-rows.js';
import { forEachJsonItem, looksLikeJson } from '../json-items.js';
import { addLoggedJob, type LoggedJob } from '../logged-job.js';
import type { Text } from '../text.js';
import { loggedFamily } from '../workload.js';
import type { WorkloadBuilder } from '../workload-builder.js';
import { tresOf } from './resources.js';
import { slurmLimit } from './time-limit.js';

/** Slurm 23.02 began to wrap numbers. Before, one that was not set was 0, null or one of the largest of 32 bits. */
const amount = z
  .union([z.number(), z.object({ set: z.boolean().optional(), number: z.number() })])
  .nullish()
  .transform((value) => {
    const number = typeof value === 'number' ? value : value?.set === false ? 0 : (value?.number ?? 0);
    return number > 0 && number < 2 ** 32 - 2 ? number : undefined;
  });
const word = z.string().nullish();
const tres = z.array(z.object({ type: z.string(), name: word, count: amount })).nullish();

const JOB = z.object({
  job_id: z.union([z.number(), z.string()]),
  name: word,
  user: word,
  // From 23.11 it is a list: the state, then its flags.
  state: z.object({ current: z.union([z.string(), z.array(z.string())]) }).optional(),
  time: z.object({ submission: amount, eligible: amount, start: amount, end: amount, elapsed: amount, limit: amount }),
  het: z
    .object({ job_id: amount })
    .transform(({ job_id }) => job_id?.toString())
    .optional(),
  required: z.object({ CPUs: amount }).optional(),
  tres: z.object({ allocated: tres, requested: tres }).optional(),
});

export function looksLikeSacctJson(head: string): boolean {
  if (!looksLikeJson(head) || /"apiVersion"\s*:/.test(head)) return false;
  return /"submission"\s*:/.test(head)
    ? /"job_id"\s*:/.test(head)
    : /"jobs"\s*:/.test(head) && /"slurm"\s*:/i.test(head);
}

/** The output of `sacct --json`, which is also what slurmrestd answers. */
export function readSacctJson(text: Text, advice: string, builder: WorkloadBuilder): void {
  const odd = new OddRows(builder);
  let count = 0;
  builder.timestamps = true;
  forEachJsonItem(text, 'jobs', (item) => {
    const job = odd.attempt(`item ${++count}`, () => jobOf(item));
    if (job !== undefined) addLoggedJob(job, builder);
  });
  odd.finish(advice);
}

function jobOf(item: unknown): LoggedJob {
  const { data, error } = JOB.safeParse(item);
  if (data === undefined)
    throw new InputError(`${error.issues[0]?.path.join('.') || 'it'} is not as sacct --json writes it`);
  const { time } = data;
  const [allocated, requested] = [resourcesOf(data.tres?.allocated), resourcesOf(data.tres?.requested)];
  return {
    id: String(data.job_id),
    group: data.het,
    release: time.submission ?? time.eligible,
    start: time.start,
    end: time.end,
    lacksStart: time.start === undefined,
    lacksEnd: time.end === undefined,
    duration: time.elapsed,
    timeLimit: slurmLimit(time.limit && time.limit * MINUTE),
    state: [data.state?.current].flat()[0],
    cpus: allocated.cpus || requested.cpus || data.required?.CPUs,
    gpus: allocated.gpus || requested.gpus,
    family: loggedFamily(data.user || undefined, data.name || undefined),
  };
}

function resourcesOf(list: z.infer<typeof tres>): { cpus: number; gpus: number } {
  return tresOf((list ?? []).map(({ type, name, count = 0 }) => [name ? `${type}/${name}` : type, count]));
}
