import { isFinal, type DeadlineJobStatus } from '../api/deadline-job-status.js';
import type { DeadlinePoolSpec } from '../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../api/deadline-pool-status.js';
import { API_VERSION, RESULT_ANNOTATION } from '../api/names.js';
import type { PodNeeds } from '../placement/needs.js';
import { Conflict, type Cluster } from '../ports/cluster.js';
import type { Log } from '../ports/log.js';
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
  type VolumeOrder,
} from '../ports/records.js';
import { Admission, type Admitted } from './admission.js';
import { ignoring, orConflict } from './api-error.js';
import type { PodRequest } from './build-pod.js';
import type { KubeClient } from './client.js';
import type { ProviderClients } from './clients.js';
import { editNode, removalMark } from './edit-node.js';
import { Events } from './events.js';
import { startHousekeeping } from './housekeeping/start.js';
import { JobPods } from './job-pods.js';
import { DEADLINE_JOBS, DEADLINE_POOLS, NODES, pathOf, PODS } from './objects.js';
import { PlacementObjects } from './placement-objects/watch.js';
import { PlainJobs } from './plain-jobs.js';
import type { RawPod } from './pod-status.js';
import { PoolCopies } from './pool-copies.js';
import { readNode, type RawNode } from './read-node.js';
import { readPod, type SeenPod } from './read-pod.js';
import { readDeadlineJob, readPool, type RawResource, type SeenJob, type SeenPool } from './read-resources.js';
import { Reflector } from './reflector.js';
import type { Priority } from './request-queue.js';
import { inBatches } from './requests.js';
import { formatResult, RESTORED } from './saved-result.js';

/** The controller's port, on a real API server. */
export class KubeCluster implements Cluster {
  readonly #client: KubeClient;
  readonly #clients: ProviderClients;
  readonly #jobs: Reflector<RawResource, SeenJob>;
  readonly #pools: Reflector<RawResource, SeenPool>;
  readonly #pods: Reflector<RawPod, SeenPod>;
  readonly #nodes: Reflector<RawNode, NodeRecord>;
  readonly #plainJobs: PlainJobs;
  readonly #poolCopies: PoolCopies;
  readonly #objects: PlacementObjects;
  readonly #admission: Admission;
  readonly #jobPods: JobPods;
  readonly #events: Events;
  #listener: ((change: Change) => void) | undefined;

  constructor(
    clients: Omit<ProviderClients, 'nodes'>,
    private readonly open: (context: ProviderContext, clients: ProviderClients) => Promise<Provider>,
  ) {
    const { workload: client, log } = clients;
    const report = (change: Change): void => this.#listener?.(change);
    this.#client = client;
    this.#plainJobs = new PlainJobs(client, log, report);
    this.#jobs = reflect(client, log, { path: pathOf(DEADLINE_JOBS), project: readDeadlineJob }, ({ uid }, record) => {
      report({ kind: 'job', key: uid, record });
    });
    this.#pools = reflect(client, log, { path: pathOf(DEADLINE_POOLS), project: readLivePool }, ({ name }, record) => {
      report({ kind: 'pool', key: name, record });
    });
    this.#nodes = reflect(client, log, { path: pathOf(NODES), project: readNode }, ({ name }, record) => {
      report({ kind: 'node', key: name, record });
    });
    this.#pods = reflect(client, log, { path: pathOf(PODS), project: readPod }, ({ uid, plainJob }, record) => {
      report({ kind: 'pod', key: uid, record });
      if (plainJob !== undefined) this.#plainJobs.onPodChange(plainJob, uid, record);
    });
    this.#clients = { ...clients, nodes: this.#nodes };
    this.#poolCopies = new PoolCopies(clients, report);
    this.#objects = new PlacementObjects(client, log, report);
    this.#admission = new Admission(client, this.#objects.view);
    this.#jobPods = new JobPods(client, this.#pods, this.#admission);
    this.#events = new Events(client, log);
  }

  async watch(listener: (change: Change) => void): Promise<void> {
    this.#listener = listener;
    // Pods are read after jobs, so that no status tells of a pod too new for the list of pods.
    const first = [this.#jobs, this.#plainJobs.store, this.#pools, this.#poolCopies, ...this.#objects.reflectors];
    await Promise.all(first.map((each) => each.start()));
    await this.#pods.start();
    await this.#nodes.start();
    this.#plainJobs.startReleasing();
    startHousekeeping(this.#clients, {
      pools: this.#pools,
      nodes: this.#nodes,
      pods: this.#pods,
      jobs: () => [...this.#jobs.values(), ...this.#plainJobs.store.values()],
      recordEvent: this.recordEvent.bind(this),
    });
  }

  /** Why a watch is stuck, if one is. */
  stuck(): string | undefined {
    const reflectors = [
      this.#jobs,
      this.#plainJobs.store,
      this.#pools,
      this.#pods,
      this.#nodes,
      ...this.#objects.reflectors,
    ];
    return reflectors.map((reflector) => reflector.stuck()).find((cause) => cause !== undefined);
  }

  async admit(job: JobRecord, pool: DeadlinePoolSpec): Promise<PodNeeds> {
    return this.#admission.admit(requestFor(job, pool));
  }

  async createPods(job: JobRecord, pool: DeadlinePoolSpec, attempt: Attempt, needs: PodNeeds): Promise<void> {
    const request = requestFor(job, pool);
    await this.#admission.checkNamespace(request);
    if (job.kind === 'DeadlineJob') return this.#jobPods.create(request, attempt, needs as Admitted);
    const confinement = await this.#admission.confinementOf(request, needs as Admitted);
    await this.#plainJobs.start(request, attempt, confinement, needs);
  }

  orderVolume(order: VolumeOrder): Promise<void> {
    return this.#objects.orderVolume(order);
  }

  bindPod(pod: PodRecord): Promise<void> {
    return this.#jobPods.bind(pod as SeenPod);
  }

  async deletePod(pod: PodRecord, force: boolean): Promise<void> {
    const plainJob = pod.owner && this.#plainJobs.get(pod.owner.job);
    if (plainJob !== undefined) {
      const live = await this.#plainJobs.suspend(plainJob);
      const stranded = live.filter(({ node }) => force && node === pod.node);
      return inBatches(stranded, (real) => this.deletePod(real, true));
    }
    await this.#jobPods.delete(pod, force);
  }

  async readPodsOn(node: string): Promise<readonly PodRecord[]> {
    const pods = await this.#client.list<RawPod>(pathOf(PODS), { query: { fieldSelector: `spec.nodeName=${node}` } });
    return pods.flatMap((pod) => readPod(pod) ?? []);
  }

  async writeJobStatus(job: JobRecord, status: DeadlineJobStatus): Promise<void> {
    // Slots are not free for the next job until an attempt's end is stored.
    const priority = status.endedAttempts > (job.status?.endedAttempts ?? 0) ? 'action' : 'status';
    const plainJob = this.#plainJobs.get(job.uid);
    if (job.kind === 'Job') return plainJob && this.#plainJobs.writeStatus(plainJob, status, priority);
    // The copy goes first, so that no backup has the end without it. If it is refused, `saveResult` tries again.
    const { restored, objectUid: uid } = job as SeenJob;
    const ends = isFinal(status) && job.status !== undefined && !restored;
    const copied = ends ? await this.#copyResult(job, status, priority).catch(() => undefined) : undefined;
    const { name, namespace } = job;
    const resourceVersion = copied?.metadata.resourceVersion ?? job.version;
    const body = { kind: 'DeadlineJob', metadata: { name, namespace, resourceVersion }, status };
    const written = await this.#writeStatus(pathOf(DEADLINE_JOBS, job), body, priority);
    if (written === undefined) this.#jobs.forget({ name, namespace, uid });
    else this.#jobs.upsert(written);
  }

  async writePoolStatus(pool: PoolRecord, status: DeadlinePoolStatus): Promise<void> {
    const body = { kind: 'DeadlinePool', metadata: { name: pool.name, resourceVersion: pool.version }, status };
    const written = await this.#writeStatus(pathOf(DEADLINE_POOLS, pool), body, 'action');
    if (written === undefined) this.#pools.forget(pool);
    else this.#pools.upsert(written);
  }

  async saveResult(job: JobRecord): Promise<void> {
    const { status, restored } = job as SeenJob;
    if (status === undefined) return;
    if (restored) {
      await this.writeJobStatus(job, status);
      this.recordEvent({ about: job, type: 'Normal', ...RESTORED });
    } else {
      await this.#copyResult(job, status, 'status');
    }
  }

  async deleteJob(job: JobRecord): Promise<void> {
    const { objectUid: uid, name, namespace } = job as SeenJob;
    const options = { preconditions: { uid }, propagationPolicy: 'Background' };
    await ignoring([404, 409], this.#client.delete(pathOf(DEADLINE_JOBS, job), options, { priority: 'status' }));
    this.#jobs.forget({ name, namespace, uid });
  }

  async markForRemoval(node: NodeRecord, marked: boolean): Promise<void> {
    await editNode(this.#clients, node.name, ({ cordoned, markedForRemoval }) => {
      if (cordoned && !markedForRemoval && marked) throw new Conflict(`someone else has cordoned node ${node.name}`);
      return markedForRemoval === marked ? undefined : removalMark(marked);
    });
  }

  openProvider(context: ProviderContext): Promise<Provider> {
    return this.open(context, this.#clients);
  }

  savePoolCopy(copy: PoolCopy): Promise<void> {
    return this.#poolCopies.save(copy);
  }

  deletePoolCopy(name: string): Promise<void> {
    return this.#poolCopies.delete(name);
  }

  recordEvent(event: KubernetesEvent): void {
    this.#events.record(event);
  }

  async #copyResult(job: JobRecord, status: DeadlineJobStatus, priority: Priority): Promise<RawResource | undefined> {
    const { digest = '', objectUid: uid } = job as SeenJob;
    const annotations = { [RESULT_ANNOTATION]: formatResult(digest, status) };
    const patch = { metadata: { resourceVersion: job.version, annotations } };
    const patching = this.#client.patch<RawResource>(pathOf(DEADLINE_JOBS, job), patch, { priority });
    const written = await orConflict(ignoring([404], patching));
    if (written === undefined) this.#jobs.forget({ ...job, uid });
    else this.#jobs.upsert(written);
    return written;
  }

  async #writeStatus(path: string, body: object, priority: Priority): Promise<RawResource | undefined> {
    const object = { apiVersion: API_VERSION, ...body };
    return orConflict(ignoring([404], this.#client.replace<RawResource>(`${path}/status`, object, { priority })));
  }
}

/** `report` is given the last record of an object that is gone, and nothing in place of the new one. */
function reflect<Raw extends RawResource, T>(
  client: KubeClient,
  log: Log,
  options: { path: string; project: (object: Raw, previous: T | undefined) => T | undefined },
  report: (known: T, current: T | undefined) => void,
): Reflector<Raw, T> {
  const onChange = (current: T | undefined, previous: T | undefined): void => {
    const known = current ?? previous;
    if (known !== undefined) report(known, current);
  };
  return new Reflector(client, { ...options, onChange, log });
}

/** A pool whose deletion waits for someone's finalizer is gone already. */
function readLivePool(pool: RawResource, previous: SeenPool | undefined): SeenPool | undefined {
  return pool.metadata.deletionTimestamp === undefined ? readPool(pool, previous) : undefined;
}

/** The controller hands back the records that it was given. */
function requestFor(job: JobRecord, pool: DeadlinePoolSpec): PodRequest {
  if (isUnreadable(job.spec)) throw new Error(job.spec.problem);
  return { job: job as SeenJob, jobSpec: job.spec, pool };
}
