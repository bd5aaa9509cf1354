import { hasCode, ignoring } from '../../kube/api-error.js';
import { KubeClient } from '../../kube/client.js';
import { connect } from '../../kube/config.js';
import { readCronJob, type RawCronJob } from '../../kube/gated/cron-job.js';
import { isGatedPod } from '../../kube/gated/gated-pod.js';
import { isPodJob } from '../../kube/gated/pod-job.js';
import { Presenter } from '../../kube/gated/presenter.js';
import { readJob, type RawJob } from '../../kube/gated/read-job.js';
import {
  CRON_JOBS,
  DEADLINE_JOBS,
  DEADLINE_POOLS,
  jobKey,
  JOBS,
  pathOf,
  PODS,
  PRIORITY_CLASSES,
  type KubeObject,
  type Resource,
} from '../../kube/objects.js';
import type { RawPod } from '../../kube/pod-status.js';
import { readPod } from '../../kube/read-pod.js';
import { readDeadlineJob, readPool, type RawResource, type SeenJob } from '../../kube/read-resources.js';
import { systemClock } from '../../kube/system-clock.js';
import { fromTimestamp } from '../../model/time.js';
import type { Log } from '../../ports/log.js';
import { isUnreadable, type JobRecord, type JobSpec, type PoolRecord } from '../../ports/records.js';
import type { ClusterFlags } from '../cluster-options.js';
import { inform } from '../output.js';

type RawPriorityClass = KubeObject & Readonly<{ value: number; globalDefault?: boolean }>;

const WARNINGS: Pick<Log, 'info' | 'warn'> = {
  info: () => undefined,
  warn: (message, fields = {}) => {
    inform(['warning', message, ...Object.values(fields)].join(': '));
  },
};

/** Reads Laxity's resources with the user's own rights, the way that the controller reads them. */
export class ClusterReader {
  readonly client: KubeClient;
  readonly namespace: string;

  constructor(flags: ClusterFlags) {
    const connection = connect(flags, { log: WARNINGS });
    this.client = new KubeClient(connection, { timeoutMs: 15_000, giveUpMs: 30_000 });
    this.namespace = flags.namespace ?? connection.namespace;
  }

  /** Nothing if the user may not see pools, which are not in any namespace. */
  async pools(): Promise<PoolRecord[] | undefined> {
    return (await ignoring([403], this.client.list<RawResource>(pathOf(DEADLINE_POOLS))))?.map((pool) =>
      readPool(pool),
    );
  }

  /** By the class's name, and the default under `''`. Nothing if the user may not list the classes. */
  async priorities(): Promise<Map<string, number> | undefined> {
    const classes = await ignoring([403], this.client.list<RawPriorityClass>(pathOf(PRIORITY_CLASSES)));
    const defaults = classes?.flatMap(({ value, globalDefault }) => (globalDefault ? value : [])) ?? [];
    const named = classes?.map(({ metadata, value }) => [metadata.name, value] as const);
    return named && new Map([...named, ['', defaults.length > 0 ? Math.min(...defaults) : 0]]);
  }

  /** DeadlineJobs, and the plain Jobs and gated pods that are Laxity's, of one namespace or all. */
  async jobs(namespace: string | undefined): Promise<SeenJob[]> {
    const own = await this.client.list<RawResource>(pathOf(DEADLINE_JOBS, { namespace }));
    return [...own.map((job) => readDeadlineJob(job)), ...(await this.#gatedWork(namespace))];
  }

  /** A group is found by its name, and by that of any of its pods. Of several, an unfinished one, or the last to end. */
  async job(name: string, kind?: 'job' | 'pod' | 'group'): Promise<JobRecord | undefined> {
    const wants = (each: typeof kind): boolean => (kind ?? each) === each;
    const path = pathOf(DEADLINE_JOBS, { namespace: this.namespace, name });
    const own = wants('job') ? await ignoring([404], this.client.get<RawResource>(path)) : undefined;
    if (own !== undefined) return readDeadlineJob(own);
    const others = await this.#gatedWork(this.namespace);
    const endOf = ({ status }: JobRecord): number =>
      status?.completionTime ? fromTimestamp(status.completionTime) : Number.MAX_VALUE;
    const pods = others.filter(isPodJob).sort((a, b) => endOf(b) - endOf(a));
    const ofJob = pods.filter(({ controller }) => controller?.kind === 'Job' && controller.name === name);
    return [
      ...(wants('job') ? others.filter((job) => job.kind === 'Job' && job.name === name) : []),
      ...(wants('job') ? ofJob : []),
      ...(wants('pod') ? pods.filter(({ members }) => members.some((member) => member.name === name)) : []),
      ...(wants('group') ? pods.filter(({ group }) => group?.name === name) : []),
    ][0];
  }

  /** Whether a pool takes the namespace is in the status, so that needs no rights. */
  async #gatedWork(namespace: string | undefined): Promise<SeenJob[]> {
    const presenter = new Presenter(() => undefined, { namespaceRefusal: () => undefined, hasNode: () => true });
    await this.#each(JOBS, namespace, (raw: RawJob) => {
      presenter.owners.setJob(jobKey(raw.metadata), readJob(raw));
    });
    await this.#each(CRON_JOBS, namespace, (raw: RawCronJob) => {
      presenter.owners.setCronJob(jobKey(raw.metadata), readCronJob(raw));
    });
    await this.#each(PODS, namespace, (raw: RawPod) => {
      const pod = readPod(raw);
      if (isGatedPod(pod)) presenter.setPod(pod.uid, pod);
    });
    presenter.flush(systemClock.now());
    return [...presenter.jobs()];
  }

  /** Passes over what the user may not list. */
  async #each(resource: Resource, namespace: string | undefined, take: (object: never) => void): Promise<void> {
    try {
      for await (const { items } of this.client.pages<never>(pathOf(resource, { namespace }))) items.forEach(take);
    } catch (error) {
      if (!hasCode(error, 403)) throw error;
    }
  }
}

export async function withCluster<T>(flags: ClusterFlags, use: (cluster: ClusterReader) => Promise<T>): Promise<T> {
  const cluster = new ClusterReader(flags);
  try {
    await cluster.client.logIn();
    return await use(cluster);
  } catch (error) {
    if (hasCode(error, 404) && error.status.details?.kind === undefined)
      throw new Error('Laxity is not installed in this cluster', { cause: error });
    throw error;
  } finally {
    cluster.client.close();
  }
}

export function specOf({ spec }: JobRecord): JobSpec | undefined {
  return isUnreadable(spec) ? undefined : spec;
}
