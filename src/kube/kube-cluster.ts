import type { Reason } from '../api/conditions.js';
import { isFinal, type DeadlineJobStatus } from '../api/deadline-job-status.js';
import type { DeadlinePoolSpec } from '../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../api/deadline-pool-status.js';
import { API_VERSION, RESULT_ANNOTATION } from '../api/names.js';
import type { StoredHistory } from '../durations/history.js';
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
  type PodFailure,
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
import { GatedWork } from './gated/gated-work.js';
import { poolRules } from './gated/pool-rules.js';
import { startHousekeeping } from './housekeeping/start.js';
import { JobPods } from './job-pods.js';
import { DEADLINE_JOBS, DEADLINE_POOLS, NODES, pathOf, PODS } from './objects.js';
import { PlacementObjects } from './placement-objects/watch.js';
import type { RawPod } from './pod-status.js';
import { PoolConfigMaps } from './pool-config-maps.js';
import { DURATIONS, POOL_COPY } from './pool-layouts.js';
import { readNode, type RawNode } from './read-node.js';
import { readPod, type SeenPod } from './read-pod.js';
import { readDeadlineJob, readPool, type RawResource, type SeenJob, type SeenPool } from './read-resources.js';
import { Reflector } from './reflector.js';
import type { Priority } from './request-queue.js';
import { formatResult, RESTORED } from './saved-result.js';

/** The controller's port, on a real API server. */
export class KubeCluster implements Cluster {
  readonly #client: KubeClient;
  readonly #clients: ProviderClients;
  readonly #jobs: Reflector<RawResource, SeenJob>;
  readonly #pools: Reflector<RawResource, SeenPool>;
  readonly #pods: Reflector<RawPod, SeenPod>;
  readonly #nodes: Reflector<RawNode, NodeRecord>;
  readonly #gated: GatedWork;
  readonly #poolCopies: PoolConfigMaps<Omit<PoolCopy, 'name'>>;
  readonly #durations: PoolConfigMaps<StoredHistory>;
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
    this.#jobs = reflect(client, log, { path: pathOf(DEADLINE_JOBS), project: readDeadlineJob }, ({ uid }, record) => {
      report({ kind: 'job', key: uid, record });
    });
    this.#pools = reflect(
      client,
      log,
      { path: pathOf(DEADLINE_POOLS), project: readLivePool },
      ({ name }, record, before) => {
        report({ kind: 'pool', key: name, record });
        if (record?.spec !== before?.spec) this.#gated.recheck();
      },
    );
    this.#nodes = reflect(client, log, { path: pathOf(NODES), project: readNode }, ({ name }, record) => {
      report({ kind: 'node', key: name, record });
    });
    this.#pods = reflect(client, log, { path: pathOf(PODS), project: readPod }, ({ uid }, record, before) => {
      if (!this.#gated.onPod(record, before)) report({ kind: 'pod', key: uid, record });
    });
    this.#clients = { ...clients, nodes: this.#nodes };
    this.#poolCopies = new PoolConfigMaps(clients, POOL_COPY, (name, copy) => {
      report({ kind: 'poolCopy', key: name, record: copy && { name, ...copy } });
    });
    this.#durations = new PoolConfigMaps(clients, DURATIONS, (key, record) => {
      report({ kind: 'durations', key, record });
    });
    this.#objects = new PlacementObjects(client, log, (change) => {
      report(change);
      if (change.kind === 'object' && change.type === 'namespace') this.#gated.recheck(change.key);
    });
    this.#admission = new Admission(client, this.#objects.view);
    this.#jobPods = new JobPods(client, this.#pods, this.#admission);
    this.#events = new Events(client, log);
    this.#gated = new GatedWork({
      ...this.#clients,
      pods: this.#pods,
      admission: this.#admission,
      events: this.#events,
      rules: poolRules(this.#pools, this.#nodes, this.#objects.view),
      report,
    });
  }

  async watch(listener: (change: Change) => void): Promise<void> {
    this.#listener = listener;
    // Pods are read after jobs, so that no status tells of a pod too new for the list of pods.
    const ofPools = [this.#pools, this.#poolCopies, this.#durations];
    const first = [this.#jobs, ...this.#gated.reflectors, ...ofPools, ...this.#objects.reflectors];
    await Promise.all(first.map((each) => each.start()));
    await this.#pods.start();
    await this.#nodes.start();
    this.#gated.start();
    startHousekeeping(this.#clients, {
      pools: this.#pools,
      nodes: this.#nodes,
      pods: this.#pods,
      jobs: () => [...this.#jobs.values(), ...this.#gated.presenter.jobs()],
      recordEvent: this.recordEvent.bind(this),
    });
  }

  /** Why a watch is stuck, if one is. */
  stuck(): string | undefined {
    const own = [this.#jobs, this.#pools, this.#pods, this.#nodes];
    const reflectors = [...own, ...this.#gated.reflectors, ...this.#objects.reflectors];
    return reflectors.map((reflector) => reflector.stuck()).find((cause) => cause !== undefined);
  }

  async admit(job: JobRecord, pool: DeadlinePoolSpec): Promise<PodNeeds> {
    const needs = job.given?.needs;
    if (needs === undefined) return this.#admission.admit(requestFor(job, pool));
    await this.#gated.admit(requestFor(job, pool));
    return needs;
  }

  async createPods(job: JobRecord, pool: DeadlinePoolSpec, attempt: Attempt, needs: PodNeeds): Promise<void> {
    const request = requestFor(job, pool);
    if (job.kind !== 'DeadlineJob') return this.#gated.createPods(request, attempt);
    await this.#admission.checkNamespace(request);
    await this.#jobPods.create(request, attempt, needs as Admitted);
  }

  orderVolume(order: VolumeOrder): Promise<void> {
    return this.#objects.orderVolume(order);
  }

  bindPod(pod: SeenPod): Promise<void> {
    return pod.ownedByOthers ? this.#gated.bindPod(pod) : this.#jobPods.bind(pod);
  }

  deletePod(pod: SeenPod, force: boolean): Promise<void> {
    return pod.ownedByOthers ? this.#gated.takeBack(pod) : this.#jobPods.delete(pod, force);
  }

  failPod(pod: PodRecord, failure: PodFailure): Promise<void> {
    return this.#gated.failPod(pod, failure);
  }

  endJob(job: JobRecord, cause: Reason): Promise<void> {
    return this.#gated.endJob(job, cause);
  }

  async readPodsOn(node: string): Promise<readonly PodRecord[]> {
    const pods = await this.#client.list<RawPod>(pathOf(PODS), { query: { fieldSelector: `spec.nodeName=${node}` } });
    return pods.flatMap((pod) => readPod(pod) ?? []);
  }

  async writeJobStatus(job: JobRecord, status: DeadlineJobStatus): Promise<void> {
    // Slots are not free for the next job until an attempt's end is stored.
    const priority = status.endedAttempts > (job.status?.endedAttempts ?? 0) ? 'action' : 'status';
    if (job.kind !== 'DeadlineJob') return this.#gated.writeStatus(job, status, priority);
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

  savePoolCopy({ name, uid, spec }: PoolCopy): Promise<void> {
    return this.#poolCopies.save(name, { uid, spec });
  }

  deletePoolCopy(name: string): Promise<void> {
    return this.#poolCopies.delete(name);
  }

  saveDurations({ name, uid }: Pick<PoolRecord, 'name' | 'uid'>, history: StoredHistory): Promise<void> {
    return this.#durations.save(name, history, { apiVersion: API_VERSION, kind: 'DeadlinePool', name, uid });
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
  report: (known: T, current: T | undefined, previous: T | undefined) => void,
): Reflector<Raw, T> {
  const onChange = (current: T | undefined, previous: T | undefined): void => {
    const known = current ?? previous;
    if (known !== undefined) report(known, current, previous);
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
