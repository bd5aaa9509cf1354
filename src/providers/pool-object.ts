import { POOL_LABEL } from '../api/names.js';
import { ignoring } from '../kube/api-error.js';
import type { KubeClient } from '../kube/client.js';
import { pathOf, type Address, type KubeObject, type Resource } from '../kube/objects.js';
import { retryingConflicts } from '../kube/requests.js';
import type { Labels } from '../placement/needs.js';
import { matchesLabels } from '../placement/selector.js';

export interface PoolObjectOptions extends Address {
  readonly pool: string;
  readonly resource: Resource;
  readonly kind: string;
  readonly name: string;
  /** What it is made with, besides its type and metadata. */
  readonly fields?: object;
}

/**
 * An object that a provider makes once for its pool. It has no owner, because it must outlast the DeadlinePool for as
 * long as jobs run. Its labels tell it from someone else's object of the same name, which is never touched.
 */
export class PoolObject<Raw extends KubeObject> {
  readonly path: string;
  readonly name: string;
  readonly #labels: Labels;

  constructor(
    protected readonly client: KubeClient,
    protected readonly options: PoolObjectOptions,
  ) {
    this.path = pathOf(options.resource, options);
    this.name = options.name;
    this.#labels = { [POOL_LABEL]: options.pool, 'app.kubernetes.io/managed-by': 'laxity' };
  }

  /** Reads it afresh, and makes it if it is missing. */
  async ensure(): Promise<Raw> {
    const { resource, kind, namespace, name, fields } = this.options;
    const wanted = { apiVersion: resource.apiVersion, kind, metadata: { name, labels: this.#labels }, ...fields };
    const object = await retryingConflicts(
      async () => (await this.#read()) ?? this.client.create<Raw>(pathOf(resource, { namespace }), wanted),
    );
    if (!this.#isOurs(object)) throw new Error(`${kind} ${name} was not made by Laxity: rename it or the pool`);
    if (object.metadata.deletionTimestamp !== undefined) throw new Error(`${kind} ${name} is being deleted`);
    return object;
  }

  async delete(): Promise<void> {
    const object = await this.#read();
    if (object === undefined || !this.#isOurs(object)) return;
    await ignoring([404, 409], this.client.delete(this.path, { preconditions: { uid: object.metadata.uid } }));
  }

  #read(): Promise<Raw | undefined> {
    return ignoring([404], this.client.get<Raw>(this.path));
  }

  #isOurs({ metadata }: Raw): boolean {
    return matchesLabels(this.#labels, metadata.labels ?? {});
  }
}
