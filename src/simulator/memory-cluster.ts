import type { DeadlineJobStatus } from '../api/deadline-job-status.js';
import type { DeadlinePoolSpec } from '../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../api/deadline-pool-status.js';
import type { StoredHistory } from '../durations/history.js';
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

/** The controller's port, on a cluster in memory. */
export class MemoryCluster implements Cluster {
  onEvent: ((event: KubernetesEvent) => void) | undefined;

  constructor(
    readonly store: ObjectStore,
    readonly kubelets: Kubelets,
    readonly cloud: Cloud,
  ) {}

  async watch(listener: (change: Change) => void): Promise<void> {
    for (const change of this.store.everything()) listener(change);
    this.store.listeners.add(listener);
  }

  async admit({ uid }: JobRecord): Promise<PodNeeds> {
    const needs = this.store.jobs.get(uid)?.work.needs;
    if (needs === undefined) throw new Error('the job is gone');
    return needs;
  }

  async createPods({ uid, namespace, name }: JobRecord, _pool: DeadlinePoolSpec, attempt: Attempt): Promise<void> {
    const job = this.store.jobs.get(uid);
    if (job === undefined) return;
    const made = [...job.pods.values()].filter(({ owner }) => owner?.attempt === attempt.number);
    const { requests, hostPorts, labels, priority, podAntiAffinity, volumeClaims, disks, resourceClaims } =
      job.work.needs;
    attempt.nodes.forEach((node, index) => {
      if (made.some(({ owner }) => owner?.index === index)) return;
      const pod: PodRecord = {
        uid: this.store.nextVersion(),
        namespace: job.work.needs.namespace ?? namespace,
        name: `${name}-${attempt.number}-${index}`,
        owner: { job: uid, attempt: attempt.number, index },
        requests,
        priority,
        hostPorts,
        labels,
        podAntiAffinity,
        volumeClaims,
        disks,
        resourceClaims,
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
  }

  async orderVolume(): Promise<void> {
    // This cluster has no provisioner.
  }

  async bindPod({ uid, owner }: PodRecord): Promise<void> {
    const pod = this.store.pods.get(uid);
    const work = owner && this.store.jobs.get(owner.job)?.work;
    if (pod?.needsBinding === true && work !== undefined) this.kubelets.admit(pod, work);
  }

  async deletePod({ uid, owner, outcome }: PodRecord, force: boolean): Promise<void> {
    const pod = this.store.pods.get(uid);
    if (pod === undefined || (pod.outcome !== undefined && outcome === undefined)) return;
    const job = owner && this.store.jobs.get(owner.job);
    const spec = job?.record.spec;
    const gracePeriod = spec === undefined || isUnreadable(spec) ? 0 : spec.gracePeriod;
    if (force) this.kubelets.kill(pod);
    else this.kubelets.stop(pod, gracePeriod, job?.work);
  }

  async failPod({ name }: PodRecord): Promise<void> {
    throw new Error(`pod ${name} is not gated: a simulated cluster has only DeadlineJobs`);
  }

  async endJob({ name }: JobRecord): Promise<void> {
    throw new Error(`${name} is no Job: a simulated cluster has only DeadlineJobs`);
  }

  async readPodsOn(node: string): Promise<readonly PodRecord[]> {
    return this.store.podsOn(node);
  }

  async writeJobStatus(job: JobRecord, status: DeadlineJobStatus): Promise<void> {
    if (isStored(job, this.store.jobs.get(job.uid)?.record)) this.store.updateJob(job.uid, { status });
  }

  async writePoolStatus(pool: PoolRecord, status: DeadlinePoolStatus): Promise<void> {
    if (isStored(pool, this.store.pools.get(pool.name))) this.store.setPool({ ...pool, status });
  }

  async saveResult(): Promise<void> {
    // No backup is made of this cluster.
  }

  async deleteJob({ uid }: JobRecord): Promise<void> {
    for (const pod of [...(this.store.jobs.get(uid)?.pods.values() ?? [])]) void this.deletePod(pod, false);
    this.store.removeJob(uid);
  }

  async markForRemoval({ name }: NodeRecord, marked: boolean): Promise<void> {
    const node = this.store.nodes.get(name);
    if (node === undefined || node.markedForRemoval === marked) return;
    if (marked && node.cordoned) throw new Conflict('someone else has cordoned the node');
    this.store.setNode({ ...node, cordoned: marked, markedForRemoval: marked });
  }

  async openProvider({ changed }: ProviderContext): Promise<Provider> {
    return this.cloud.open(changed);
  }

  async savePoolCopy(copy: PoolCopy): Promise<void> {
    this.store.setPoolCopy(copy.name, copy);
  }

  async deletePoolCopy(name: string): Promise<void> {
    this.store.setPoolCopy(name, undefined);
  }

  async saveDurations({ name }: Pick<PoolRecord, 'name'>, history: StoredHistory): Promise<void> {
    this.store.setDurations(name, history);
  }

  recordEvent(event: KubernetesEvent): void {
    this.onEvent?.(event);
  }
}

/** False if the object is gone. One that has changed since it was read is a conflict. */
function isStored(read: { version: string }, current: { version: string } | undefined): boolean {
  if (current !== undefined && current.version !== read.version) throw new Conflict('the object has changed');
  return current !== undefined;
}
