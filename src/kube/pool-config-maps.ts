import type { z } from 'zod';
import { hasCode, ignoring } from './api-error.js';
import type { ProviderClients } from './clients.js';
import { CONFIG_MAPS, parseJson, pathOf, type KubeObject, type OwnerReference } from './objects.js';
import { Reflector } from './reflector.js';

interface RawConfigMap extends KubeObject {
  readonly data?: Readonly<Record<string, string>>;
}

/** How one kind of value is stored. The pool's name follows `prefix`, and is the value of `label`. */
export interface Layout<T> {
  readonly prefix: string;
  readonly label: string;
  readonly key: string;
  readonly schema: z.ZodType<T>;
}

/** One value for each pool, as JSON in a ConfigMap of Laxity's own namespace. */
export class PoolConfigMaps<T extends object> {
  readonly #store: Reflector<RawConfigMap, Readonly<{ objectUid: string; pool: string; value: T }>>;

  constructor(
    private readonly clients: Pick<ProviderClients, 'workload' | 'namespace' | 'log'>,
    private readonly layout: Layout<T>,
    onChange: (pool: string, value: T | undefined) => void,
  ) {
    const { prefix, label, key, schema } = layout;
    this.#store = new Reflector(clients.workload, {
      path: this.#pathOf(),
      query: { labelSelector: label },
      log: clients.log,
      project: ({ metadata, data }) => {
        const pool = metadata.labels?.[label];
        if (pool === undefined || metadata.name !== prefix + pool) return undefined;
        const value = parseJson(schema, data?.[key]);
        if (value === undefined)
          clients.log.warn('Ignoring a ConfigMap that cannot be read', { name: metadata.name, key });
        return value && { objectUid: metadata.uid, pool, value };
      },
      onChange: (current, previous) => {
        onChange((current ?? previous)?.pool ?? '', current?.value);
      },
    });
  }

  /** Jobs must still run where the controller's Role is older than its image, so a 403 is not waited out. */
  async start(): Promise<void> {
    const started = this.#store.start();
    const forbidden = await this.clients.workload.get(this.#pathOf(), { query: { limit: 1 } }).then(
      () => false,
      (error: unknown) => hasCode(error, 403),
    );
    if (!forbidden) await started;
  }

  async save(pool: string, value: T, owner?: OwnerReference): Promise<void> {
    const [{ workload }, { prefix, label, key }] = [this.clients, this.layout];
    const object = {
      metadata: { name: prefix + pool, labels: { [label]: pool }, ownerReferences: owner && [owner] },
      data: { [key]: JSON.stringify(value) },
    };
    const patched = await ignoring([404], workload.patch<RawConfigMap>(this.#pathOf(pool), object));
    this.#store.upsert(patched ?? (await workload.create<RawConfigMap>(this.#pathOf(), object)));
  }

  async delete(pool: string): Promise<void> {
    const address = { namespace: this.clients.namespace, name: this.layout.prefix + pool };
    const uid = this.#store.get(address)?.objectUid ?? '';
    await ignoring([404], this.clients.workload.delete(this.#pathOf(pool)));
    this.#store.forget({ ...address, uid });
  }

  #pathOf(pool?: string): string {
    return pathOf(CONFIG_MAPS, { namespace: this.clients.namespace, name: pool && this.layout.prefix + pool });
  }
}
