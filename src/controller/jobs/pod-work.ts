import type { JobSpec, PodRecord } from '../../ports/records.js';
import { noteRefusal } from './admission.js';
import type { NodeHealth } from './ending.js';
import { isLive, type JobPod } from './job-pods.js';
import type { TrackedJob } from './tracked-job.js';

/** A pod's phase trails its containers. One that outlasts this has a sidecar, and is deleted; the others keep their logs. */
export const LINGER_SECONDS = 10;
/** A pod that is still there this long after its grace period is not counted on to go. */
export const OVERDUE_SECONDS = 30;

export function nodeHealth(job: TrackedJob, name: string | undefined): NodeHealth {
  const node = name === undefined ? undefined : job.env.inventory.nodes.get(name);
  const member = node && job.scheduler?.fleet.memberOn(node.name);
  if (node === undefined || member?.machine.state === 'failed') return 'dead';
  if (!node.ready) return 'unreachable';
  return node.cordoned || node.deleting || member?.view.state === 'removing' ? 'closed' : 'open';
}

/** Makes and binds the pods of the attempt under way. Binding waits for the whole gang. */
export function startPods(job: TrackedJob, spec: JobSpec, now: number): void {
  const { intent, scheduler } = job;
  if (intent === undefined && unbound(job, spec).length === 0) return;
  job.podLane.run(now, 'start a job', async () => {
    if (intent !== undefined && scheduler !== undefined) {
      await noteRefusal(job, async () => {
        await job.env.cluster.createPods(job.record, scheduler.spec, intent);
        job.refusalBackOff.reset();
      });
    }
    job.intent = undefined;
    await bind(job, unbound(job, spec));
  });
}

function unbound(job: TrackedJob, spec: JobSpec): PodRecord[] {
  const pods = job.currentPods;
  if (job.deleted || job.boundAttempt === job.attempt || pods.length < spec.parallelism) return [];
  const waiting = pods.map(({ record }) => record).filter(({ needsBinding }) => needsBinding);
  return waiting.every(({ node }) => nodeHealth(job, node) === 'open') ? waiting : [];
}

async function bind(job: TrackedJob, pods: readonly PodRecord[]): Promise<void> {
  if (pods.length === 0) return;
  const { attempt } = job;
  await allDone(pods.map((pod) => job.env.cluster.bindPod(pod)));
  job.boundAttempt = attempt;
}

/** The pods of ended attempts that still take room. The job does not start again until there are none. */
export function leftovers(job: TrackedJob): JobPod[] {
  const { endedAttempts } = job.status;
  const last = job.finished ? Infinity : Math.max(endedAttempts, job.attempt - 1);
  return job.pods.all.filter((pod) => pod.attempt <= last && isLive(pod));
}

export function overdueAfter({ stopping }: PodRecord): number {
  return (stopping?.until ?? Infinity) + OVERDUE_SECONDS;
}

/** Deletes the leftovers, and returns when to look at them again. */
export function stopLeftovers(job: TrackedJob, now: number): number {
  let wakeAt = Infinity;
  const doomed: { readonly pod: PodRecord; readonly force: boolean }[] = [];
  for (const { record: pod } of leftovers(job)) {
    // No kubelet is left to confirm the end of a pod on a dead node.
    const force = nodeHealth(job, pod.node) === 'dead';
    const lingersUntil = (pod.outcome?.at ?? -Infinity) + LINGER_SECONDS;
    if (force || (pod.stopping === undefined && now >= lingersUntil)) doomed.push({ pod, force });
    else if (pod.stopping === undefined) wakeAt = Math.min(wakeAt, lingersUntil);
    else if (now <= overdueAfter(pod)) wakeAt = Math.min(wakeAt, overdueAfter(pod) + 1);
  }
  if (doomed.length > 0) {
    job.podLane.run(now, 'stop a pod', () =>
      allDone(doomed.map(({ pod, force }) => job.env.cluster.deletePod(pod, force))),
    );
  }
  return wakeAt;
}

/** Unlike `Promise.all`, leaves no call under way when it fails. */
async function allDone(calls: readonly Promise<void>[]): Promise<void> {
  await Promise.allSettled(calls);
  await Promise.all(calls);
}
