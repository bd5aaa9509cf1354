import { InputError, within } from '../../model/input-error.js';
import type { Format } from '../format.js';
import { looksLikeJson } from '../json-items.js';
import type { Text } from '../text.js';
import type { WorkloadBuilder } from '../workload-builder.js';
import { readCronJob, type CronJob } from './cron-job.js';
import { addCronRuns } from './cron-runs.js';
import { titleOf } from './fields.js';
import { readJob, type Found } from './job.js';
import { JobPods, PENDING_TIME } from './job-pods.js';
import { mistakeInDeadline, Mistakes } from './mistakes.js';
import { forEachObject } from './objects.js';
import { readPod } from './pod.js';
import { UnplacedSteps } from './unplaced-steps.js';
import { readWorkflow } from './workflow.js';

const KINDS = ['Job', 'DeadlineJob', 'CronJob', 'Workflow', 'Pod'];
const YAML = /^(- )?((apiVersion|kind):\s|metadata:$)/m;
/** What `kubectl get`, `argo list` and `kubectl describe` print for people. */
const PRINTOUT = /^\s{0,99}((NAMESPACE\s+)?NAME\s[A-Z\s-]{0,500}\sAGE\s|Name: +\S+\nNamespace: )/;

export const KUBERNETES: Format = {
  name: 'kubernetes',
  recognises: (head) => looksLikeJson(head) || YAML.test(head) || PRINTOUT.test(head),
  read: readKubernetes,
};

/** Objects as manifests or as `kubectl get` prints them. Only a little of each is kept until all have been seen. */
function readKubernetes(text: Text, builder: WorkloadBuilder): void {
  if (PRINTOUT.test(text.head))
    throw new InputError('it is what kubectl prints for people, with no exact times; run kubectl get with -o json');
  builder.timestamps = true;
  const [jobs, pods, cronJobs]: [Found[], Found[], CronJob[]] = [[], [], []];
  const kinds = new Set<string>();
  const [mistakes, unplaced] = [new Mistakes(builder), new UnplacedSteps()];
  forEachObject(text, (written = 'objects with no kind', object) => {
    const kind = KINDS.find((each) => each.toLowerCase() === written.trim().toLowerCase()) ?? written;
    kinds.add(kind);
    const name = `${kind} ${nameOf(object)}`.trim();
    const keep = <T extends Found | CronJob>(list: T[], read: T): void => {
      list.push(read);
      if (read.mistake === undefined) return;
      // A manifest is the user's own to mend.
      if (!isFromCluster(object)) throw new InputError(read.mistake);
      mistakes.add(name, read.mistake);
    };
    within(name, () => {
      if (kind === 'Job' || kind === 'DeadlineJob') keep(jobs, readJob(kind, object, jobs.length + 1));
      else if (kind === 'CronJob') keep(cronJobs, readCronJob(object, builder.options.timeZone));
      else if (kind === 'Workflow') for (const step of readWorkflow(object, unplaced, builder)) keep(jobs, step);
      else if (kind === 'Pod') keep(pods, readPod(object));
      else builder.skip('not a Job or DeadlineJob');
    });
  });
  if (kinds.size > 0 && !KINDS.some((kind) => kinds.has(kind))) {
    const found = [...kinds].slice(0, 3).join(', ');
    throw new InputError(`it holds only ${found}; give Kubernetes objects of the kinds ${KINDS.join(', ')}, or a CSV`);
  }

  const settled = jobs.map((job) => (unplaced.includes(job) ? { ...job, duration: 'never ran' } : job));
  const listed = new JobPods(settled, pods);
  const usable = cronJobs.filter(({ mistake, within }) => !mistakes.skips(mistake, within));
  const replayed = addCronRuns(usable, listed, builder);
  addAll(listed.eachOnce(replayed, builder), replayed, mistakes, builder);
  mistakes.tell();
}

function addAll(
  found: readonly Found[],
  replayed: ReadonlySet<string | undefined>,
  mistakes: Mistakes,
  builder: WorkloadBuilder,
): void {
  // Manifests that were never applied are taken to be applied together, as soon as any of them may start.
  const first = found.reduce((time, job) => Math.min(time, job.createdAt ?? job.notBefore ?? Infinity), Infinity);
  const appliedAt = first === Infinity ? Math.floor(Date.now() / 1000) : first;
  const add = (job: Found, duration: number): void => {
    const { kind, id, createdAt = appliedAt, notBefore = -Infinity } = job;
    const release = Math.max(createdAt, notBefore);
    const asked = job.within === undefined ? job.deadline : release + job.within;
    // The builder refuses a manifest with such a deadline.
    const mistake = job.createdAt === undefined ? undefined : mistakeInDeadline(asked, release);
    if (mistake !== undefined) mistakes.add(`${kind} ${id}`, mistake);
    const deadline = mistake === undefined ? asked : undefined;
    if (mistakes.skips(mistake ?? job.mistake, deadline)) return;
    if (job.start !== undefined && (kind === 'Job' || kind === 'Workflow')) builder.caveat(PENDING_TIME[kind]);
    if (kind === 'Workflow' && job.cpus === undefined) builder.note('have requests that the file does not tell');
    // In place, since a copy of each would double the memory.
    builder.add(Object.assign(job, { id: builder.freeId(id), release, duration, deadline }));
  };
  for (const job of found) {
    within(`${job.kind} ${job.id}`, () => {
      if (replayed.has(job.cronJob)) builder.skip('a Job of a CronJob that is replayed');
      else if (typeof job.duration === 'string') builder.skip(job.duration, job);
      else add(job, job.duration);
    });
  }
}

function isFromCluster({ metadata, status }: Readonly<Record<string, unknown>>): boolean {
  const { creationTimestamp } = Object(metadata) as { creationTimestamp?: unknown };
  return Boolean(creationTimestamp) || Object.keys(Object(status) as object).length > 0;
}

function nameOf({ metadata }: Readonly<Record<string, unknown>>): string {
  const { namespace, name } = Object(metadata) as { namespace?: unknown; name?: unknown };
  return typeof name === 'string' ? titleOf(typeof namespace === 'string' ? namespace : undefined, name) : '';
}
