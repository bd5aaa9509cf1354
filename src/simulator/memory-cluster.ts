import type { DeadlineJobStatus } from '../api/deadline-job-status.js';
import type { DeadlinePoolSpec } from '../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../api/deadline-pool-status.js';
import type { PodNeeds } from '../placement/needs.js';
import { Conflict, type Cluster } from '../ports/cluster.js';
import type { Provider, ProviderContext } from '../ports/provider.js';
import {
  isUnreadable,
  type Attempt,
  type Change,
  type JobRecord,
  type KubernetesEvent,
  type NodeRecord,
  type PodRecord,
  type PoolCopy,
  type PoolRecord,
} from '../ports/records.js';
import type { Cloud } from './cloud.js';
import type { Kubelets } from './kubelets.js';
import type { ObjectStore } from './object-store.js';

const DONE = Promise.resolve();

/** The controller's port, on a cluster in memory. */
export class MemoryCluster implements Cluster {
  onEvent: ((event: KubernetesEvent) => void) | undefined;

  constructor(
    readonly store: ObjectStore,
    readonly kubelets: Kubelets,
    readonly cloud: Cloud,
  ) {}

  watch(listener: (change: Change) => void): Promise<void> {
    for (const change of this.store.everything()) listener(change);
    this.store.listeners.add(listener);
    return DONE;
  }

  admit({ uid }: JobRecord): Promise<PodNeeds> {
    const needs = this.store.jobs.get(uid)?.work.needs;
    return needs === undefined ? Promise.reject(new Error('the job is gone')) : Promise.resolve(needs);
  }

  createPods({ uid, namespace, name }: JobRecord, _pool: DeadlinePoolSpec, attempt: Attempt): Promise<void> {
    const job = this.store.jobs.get(uid);
    if (job === undefined) return DONE;
    const made = [...job.pods.values()].filter(({ owner }) => owner?.attempt === attempt.number);
    attempt.nodes.forEach((node, index) => {
      if (made.some(({ owner }) => owner?.index === index)) return;
      const pod: PodRecord = {
        uid: this.store.nextVersion(),
        namespace,
        name: `${name}-${attempt.number}-${index}`,
        owner: { job: uid, attempt: attempt.number, index },
        requests: job.work.needs.requests,
        hostPorts: job.work.needs.hostPorts,
        daemon: false,
        node,
        needsBinding: true,
        createdAt: this.store.clock.now(),
        startedAt: undefined,
        obstacle: undefined,
        outcome: undefined,
        terminated: false,
        stopping: undefined,
      };
      this.kubelets.prepare(pod, job.work, attempt.executedSeconds, job.record.status?.preemptions ?? 0);
      this.store.setPod(pod);
    });
    return DONE;
  }

  bindPod({ uid, owner }: PodRecord): Promise<void> {
    const pod = this.store.pods.get(uid);
    const work = owner && this.store.jobs.get(owner.job)?.work;
    if (pod?.needsBinding === true && work !== undefined) this.kubelets.admit(pod, work);
    return DONE;
  }

  deletePod({ uid, owner, outcome }: PodRecord, force: boolean): Promise<void> {
    const pod = this.store.pods.get(uid);
    if (pod === undefined || (pod.outcome !== undefined && outcome === undefined)) return DONE;
    const job = owner && this.store.jobs.get(owner.job);
    const spec = job?.record.spec;
    const gracePeriod = spec === undefined || isUnreadable(spec) ? 0 : spec.gracePeriod;
    if (force) this.kubelets.kill(pod);
    else this.kubelets.stop(pod, gracePeriod, job?.work);
    return DONE;
  }

  readPodsOn(node: string): Promise<readonly PodRecord[]> {
    return Promise.resolve(this.store.podsOn(node));
  }

  writeJobStatus(job: JobRecord, status: DeadlineJobStatus): Promise<void> {
    return ifUnchanged(job, this.store.jobs.get(job.uid)?.record, () => {
      this.store.updateJob(job.uid, { status });
    });
  }

  writePoolStatus(pool: PoolRecord, status: DeadlinePoolStatus): Promise<void> {
    return ifUnchanged(pool, this.store.pools.get(pool.name), () => {
      this.store.setPool({ ...pool, status });
    });
  }

  /** No backup is made of this cluster. */
  saveResult(): Promise<void> {
    return DONE;
  }

  deleteJob({ uid }: JobRecord): Promise<void> {
    for (const pod of [...(this.store.jobs.get(uid)?.pods.values() ?? [])]) void this.deletePod(pod, false);
    this.store.removeJob(uid);
    return DONE;
  }

  markForRemoval({ name }: NodeRecord, marked: boolean): Promise<void> {
    const node = this.store.nodes.get(name);
    if (node === undefined || node.markedForRemoval === marked) return DONE;
    if (marked && node.cordoned) return Promise.reject(new Conflict('someone else has cordoned the node'));
    this.store.setNode({ ...node, cordoned: marked, markedForRemoval: marked });
    return DONE;
  }

  openProvider({ changed }: ProviderContext): Promise<Provider> {
    return Promise.resolve(this.cloud.open(changed));
  }

  savePoolCopy(copy: PoolCopy): Promise<void> {
    this.store.setPoolCopy(copy.name, copy);
    return DONE;
  }

  deletePoolCopy(name: string): Promise<void> {
    this.store.setPoolCopy(name, undefined);
    return DONE;
  }

  recordEvent(event: KubernetesEvent): void {
    this.onEvent?.(event);
  }
}

function ifUnchanged(
  read: { version: string },
  current: { version: string } | undefined,
  write: () => void,
): Promise<void> {
  if (current === undefined) return DONE;
  if (current.version !== read.version) return Promise.reject(new Conflict('the object has changed'));
  write();
  return DONE;
}
