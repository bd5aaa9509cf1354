import { z } from 'zod';
import { deadlinePoolSpec } from '../api/deadline-pool.js';
import { POOL_LABEL } from '../api/names.js';
import type { Change, PoolCopy } from '../ports/records.js';
import { hasCode, ignoring } from './api-error.js';
import type { ProviderClients } from './clients.js';
import { CONFIG_MAPS, parseJson, pathOf, type KubeObject } from './objects.js';
import { Reflector } from './reflector.js';

interface RawConfigMap extends KubeObject {
  readonly data?: Readonly<Record<string, string>>;
}

const PREFIX = 'laxity-pool-';
/** The chart reads this too, to keep a provider's rights until its last machine is gone. */
const stored = z.object({ uid: z.string(), spec: deadlinePoolSpec });

/** Each copy of a pool is a ConfigMap in Laxity's own namespace. */
export class PoolCopies {
  readonly store: Reflector<RawConfigMap, { readonly objectUid: string; readonly copy: PoolCopy }>;

  constructor(
    private readonly clients: Pick<ProviderClients, 'workload' | 'namespace' | 'log'>,
    report: (change: Change) => void,
  ) {
    this.store = new Reflector(clients.workload, {
      path: this.#pathOf(),
      query: { labelSelector: POOL_LABEL },
      log: clients.log,
      project: ({ metadata, data }) => {
        const [name, pool] = [metadata.labels?.[POOL_LABEL], parseJson(stored, data?.pool)];
        if (name === undefined || pool === undefined || metadata.name !== PREFIX + name) return undefined;
        return { objectUid: metadata.uid, copy: { name, ...pool } };
      },
      onChange: (current, previous) => {
        report({ kind: 'poolCopy', key: (current ?? previous)?.copy.name ?? '', record: current?.copy });
      },
    });
  }

  /** Jobs must still run where the controller's Role is older than its image, so a 403 is not waited out. */
  async start(): Promise<void> {
    const started = this.store.start();
    const forbidden = await this.clients.workload.get(this.#pathOf(), { query: { limit: 1 } }).then(
      () => false,
      (error: unknown) => hasCode(error, 403),
    );
    if (!forbidden) await started;
  }

  async save({ name, uid, spec }: PoolCopy): Promise<void> {
    const { workload } = this.clients;
    const object = {
      metadata: { name: PREFIX + name, labels: { [POOL_LABEL]: name } },
      data: { pool: JSON.stringify({ uid, spec }) },
    };
    const created = await ignoring([409], workload.create<RawConfigMap>(this.#pathOf(), object));
    this.store.upsert(created ?? (await workload.patch<RawConfigMap>(this.#pathOf(name), object)));
  }

  async delete(pool: string): Promise<void> {
    const address = { namespace: this.clients.namespace, name: PREFIX + pool };
    const uid = this.store.get(address)?.objectUid ?? '';
    await ignoring([404], this.clients.workload.delete(this.#pathOf(pool)));
    this.store.forget({ ...address, uid });
  }

  #pathOf(pool?: string): string {
    return pathOf(CONFIG_MAPS, { namespace: this.clients.namespace, name: pool && PREFIX + pool });
  }
}
