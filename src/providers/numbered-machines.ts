import { ZONE_ANNOTATION } from '../api/names.js';
import { ApiError, hasCode, ignoring } from '../kube/api-error.js';
import type { KubeClient } from '../kube/client.js';
import type { ProviderClients } from '../kube/clients.js';
import { pathOf, type KubeObject, type Resource } from '../kube/objects.js';
import type { Reflector } from '../kube/reflector.js';
import { inBatches } from '../kube/requests.js';
import { fromTimestamp } from '../model/time.js';
import type { Machine } from '../ports/records.js';
import { capacitySelector, isOwnKind } from './kind-of-node.js';
import { startWatching } from './start-watching.js';

export interface NumberedMachine extends Machine {
  readonly uid: string;
  readonly number: number;
}

export type Order = Pick<Machine, 'name' | 'zone'>;

export interface MachineTemplate {
  /** The object to create under this name, for a node in that zone or in any. */
  readonly build: (name: string, zone: string | undefined) => object;
  /** No lower number is used. */
  readonly from?: number;
}

export interface NumberedOptions<Raw> {
  readonly pool: string;
  readonly spot: boolean | undefined;
  /** What new names begin with. */
  readonly prefix: string;
  readonly resource: Resource;
  readonly namespace?: string;
  /** The label whose value is the pool's name. */
  readonly label: string;
  /** Makes whatever new objects depend on. Called before each order. */
  readonly prepare: () => MachineTemplate | Promise<MachineTemplate>;
  /** What an object says of its machine, or nothing if it is not one of ours after all. */
  readonly read: (object: Raw) => Pick<Machine, 'node' | 'nodeUid' | 'state' | 'problem'> | undefined;
  readonly onChange: (current: NumberedMachine | undefined, previous: NumberedMachine | undefined) => void;
}

/**
 * Machines that are each one object, named `<pool>-<n>` with the lowest free number. An order that is repeated, after
 * a lost reply or on a stale cache, picks the same name and so collides instead of launching a second machine.
 */
export class NumberedMachines<Raw extends KubeObject> {
  /** Names that someone else's objects hold. */
  readonly #foreign = new Set<string>();

  private constructor(
    private readonly client: KubeClient,
    private readonly options: NumberedOptions<Raw>,
    private readonly cache: Reflector<Raw, NumberedMachine>,
    /** Orders that may or may not have been made. They are repeated before a lower number that has since come free. */
    private readonly unanswered: Set<string>,
  ) {}

  static async open<Raw extends KubeObject>(
    { workload, log }: ProviderClients,
    options: NumberedOptions<Raw>,
  ): Promise<NumberedMachines<Raw>> {
    const unanswered = new Set<string>();
    const cache = await startWatching<Raw, NumberedMachine>(workload, {
      path: pathOf(options.resource, { namespace: options.namespace }),
      query: { labelSelector: `${options.label}=${options.pool},${capacitySelector(options)}` },
      project: (object) => toMachine(object, options),
      onChange: (current, previous) => {
        if (current !== undefined) unanswered.delete(current.name);
        options.onChange(current, previous);
      },
      log,
    });
    return new NumberedMachines(workload, options, cache, unanswered);
  }

  list(): NumberedMachine[] {
    return [...this.cache.values()];
  }

  /** `alsoListed` are names that the provider still shows though their objects may be gone. */
  async growTo(total: number, zones: readonly string[] = [], alsoListed: Iterable<string> = []): Promise<void> {
    const listed = new Set([...this.list().map(({ name }) => name), ...alsoListed]);
    if (listed.size >= total) return;
    const { build, from = 0 } = await this.options.prepare();
    // One that has gone meanwhile was counted in `total`, and is not replaced. One that has come is an earlier order.
    for (const { name } of this.list()) listed.add(name);
    const unordered = [...zones];
    while (listed.size < total) {
      await inBatches(this.#freeNames(listed, total - listed.size, from), async (name) => {
        const zone = unordered.shift();
        if (await this.#create(name, build(name, zone))) listed.add(name);
        else if (zone !== undefined) unordered.push(zone);
      });
    }
  }

  /** The object behind this very machine, and not a later one that has taken its name. */
  find({ name, orderedAt }: Machine): NumberedMachine | undefined {
    const found = this.cache.get({ namespace: this.options.namespace, name });
    return found?.orderedAt === orderedAt ? found : undefined;
  }

  async remove(machine: Machine): Promise<void> {
    const uid = this.find(machine)?.uid;
    if (uid === undefined) return;
    const address = { namespace: this.options.namespace, name: machine.name };
    const deletion = this.client.delete<Raw & { metadata: { finalizers?: readonly string[] } }>(
      pathOf(this.options.resource, address),
      { preconditions: { uid } },
    );
    const answer = await ignoring([404, 409], deletion);
    if (answer?.metadata.finalizers?.length) this.cache.upsert(answer);
    else this.cache.forget({ ...address, uid });
  }

  close(): void {
    this.cache.stop();
  }

  #freeNames(listed: ReadonlySet<string>, count: number, from: number): string[] {
    const names = new Set([...this.unanswered].slice(0, count));
    for (let number = from; names.size < count; number++) {
      const name = `${this.options.prefix}-${number}`;
      if (!listed.has(name) && !this.#foreign.has(name)) names.add(name);
    }
    return [...names];
  }

  /** False if the name turns out to be someone else's. */
  async #create(name: string, wanted: object): Promise<boolean> {
    const { resource, namespace } = this.options;
    let object: Raw;
    this.unanswered.add(name);
    try {
      object = await this.client.create<Raw>(pathOf(resource, { namespace }), wanted);
    } catch (error) {
      const refused = error instanceof ApiError && error.code < 500 && error.code !== 409;
      if (refused) this.unanswered.delete(name);
      if (!hasCode(error, 409)) throw error;
      object = await this.client.get<Raw>(pathOf(resource, { namespace, name }));
    }
    this.unanswered.delete(name);

    const ours = toMachine(object, this.options) !== undefined;
    if (ours) this.cache.upsert(object);
    else this.#foreign.add(name);
    return ours;
  }
}

function toMachine<Raw extends KubeObject>(object: Raw, options: NumberedOptions<Raw>): NumberedMachine | undefined {
  const { name, uid, labels, annotations, creationTimestamp, deletionTimestamp } = object.metadata;
  const [, prefix, digits] = /^(.+)-(\d+)$/.exec(name) ?? [];
  const numbered = prefix !== undefined && [options.pool, options.prefix].includes(prefix);
  const ours = numbered && labels?.[options.label] === options.pool && isOwnKind(options, labels);
  const seen = ours ? options.read(object) : undefined;
  if (seen === undefined) return undefined;
  const state = deletionTimestamp === undefined ? seen.state : 'deleting';
  const zone = annotations?.[ZONE_ANNOTATION];
  return { ...seen, name, uid, number: Number(digits), state, zone, orderedAt: fromTimestamp(creationTimestamp) };
}
