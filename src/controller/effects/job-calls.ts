import { AdmissionError } from '../../ports/cluster.js';
import { jobName, type KubernetesEvent } from '../../ports/records.js';
import { tellJob, type JobCall } from '../values/actions.js';
import type { JobEvent } from '../values/events.js';
import type { CallContext, Ports } from './context.js';

export async function callForJob(call: JobCall, context: CallContext): Promise<void> {
  let event: JobEvent | undefined;
  try {
    event = await perform(call, context);
  } catch (error) {
    if (!(error instanceof AdmissionError && 'pool' in call)) throw error;
    event = { kind: 'refused', pool: call.pool, error: { reason: error.reason, message: error.message } };
  }
  if (event !== undefined) context.send(tellJob(call.job.uid, event));
}

/** An event about a job is logged too. */
export function publishEvent(event: KubernetesEvent, { cluster, log }: Ports): void {
  cluster.recordEvent(event);
  const { about, type, reason, message } = event;
  if (!('kind' in about)) return;
  // What the API server says of a template may quote it, and a template may hold secrets.
  const quotes = reason === 'InvalidTemplate' || reason === 'PodRefused';
  const logged = quotes ? "The job's pod is refused; see its status." : message;
  log[type === 'Normal' ? 'info' : 'warn'](logged, { job: jobName(about), reason });
}

async function perform(call: JobCall, { cluster }: Ports): Promise<JobEvent | undefined> {
  const { job } = call;
  switch (call.kind) {
    case 'admit':
      return { kind: 'admitted', pool: call.pool, needs: await cluster.admit(job, call.pool.spec) };
    case 'createPods':
      await cluster.createPods(job, call.pool.spec, call.attempt, call.needs);
      return { kind: 'podsCreated', number: call.attempt.number };
    case 'orderVolumes':
      await allDone(call.orders.map((order) => cluster.orderVolume(order)));
      return { kind: 'volumesOrdered', number: call.attempt };
    case 'bindPods':
      await allDone(call.pods.map((pod) => cluster.bindPod(pod)));
      return { kind: 'podsBound', number: call.attempt };
    case 'deletePods':
      await allDone(call.pods.map(({ pod, force }) => cluster.deletePod(pod, force)));
      break;
    case 'failPod':
      await cluster.failPod(call.pod, call.cause);
      break;
    case 'endJob':
      await cluster.endJob(job, call.cause);
      break;
    case 'recordResult':
    case 'writeJobStatus':
      await cluster.writeJobStatus(job, call.status);
      break;
    case 'saveResult':
    case 'deleteJob':
      await cluster[call.kind](job);
  }
  return undefined;
}

/** Unlike `Promise.all`, leaves no call under way when it fails. */
async function allDone(calls: readonly Promise<void>[]): Promise<void> {
  await Promise.allSettled(calls);
  await Promise.all(calls);
}
