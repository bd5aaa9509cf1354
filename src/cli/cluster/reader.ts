import { hasCode, ignoring } from '../../kube/api-error.js';
import { KubeClient } from '../../kube/client.js';
import { connect } from '../../kube/config.js';
import { DEADLINE_JOBS, DEADLINE_POOLS, JOBS, pathOf } from '../../kube/objects.js';
import { readPlainJob, type RawJob } from '../../kube/read-plain-job.js';
import { readDeadlineJob, readPool, type RawResource } from '../../kube/read-resources.js';
import { isUnreadable, type JobRecord, type JobSpec, type PoolRecord } from '../../ports/records.js';
import type { ClusterFlags } from '../cluster-options.js';

/** Reads Laxity's resources with the user's own rights, the way that the controller reads them. */
export class ClusterReader {
  readonly client: KubeClient;
  readonly namespace: string;

  constructor(flags: ClusterFlags) {
    const connection = connect(flags);
    this.client = new KubeClient(connection, { timeoutMs: 15_000, giveUpMs: 30_000 });
    this.namespace = flags.namespace ?? connection.namespace;
  }

  /** Nothing if the user may not see pools, which are not in any namespace. */
  async pools(): Promise<PoolRecord[] | undefined> {
    return (await ignoring([403], this.client.list<RawResource>(pathOf(DEADLINE_POOLS))))?.map((pool) =>
      readPool(pool),
    );
  }

  /** DeadlineJobs and the plain Jobs that are Laxity's, of one namespace or all. */
  async jobs(namespace: string | undefined): Promise<JobRecord[]> {
    const own = await this.client.list<RawResource>(pathOf(DEADLINE_JOBS, { namespace }));
    const plain = await ignoring([403], this.client.list<RawJob>(pathOf(JOBS, { namespace })));
    return [...own.map((job) => readDeadlineJob(job)), ...(plain ?? []).flatMap((job) => readPlainJob(job) ?? [])];
  }

  async job(name: string): Promise<JobRecord | undefined> {
    const address = { namespace: this.namespace, name };
    const own = await ignoring([404], this.client.get<RawResource>(pathOf(DEADLINE_JOBS, address)));
    if (own !== undefined) return readDeadlineJob(own);
    const plain = await ignoring([403, 404], this.client.get<RawJob>(pathOf(JOBS, address)));
    return plain && readPlainJob(plain);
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
