import type { ClusterApiSpec } from '../../api/providers.js';
import { ignoring } from '../../kube/api-error.js';
import type { KubeClient, Query } from '../../kube/client.js';
import { pathOf } from '../../kube/objects.js';
import { Reflector } from '../../kube/reflector.js';
import type { Log } from '../../ports/log.js';
import type { Discovered } from './discover.js';
import { isRollingOut, OUR_MARK, toMember, type Group, type Member, type RawMachine, type Scalable } from './group.js';
import { membershipOf, type Membership } from './membership.js';

export interface FreshGroup extends Group {
  /** Of the scaled object, read before its Machines. */
  readonly version: string;
  readonly rollingOut: boolean;
}

/** The MachineDeployment or MachineSet that a pool scales, and its Machines: every read and write of them. */
export class Target {
  readonly title: string;
  readonly #client: KubeClient;
  readonly #spec: ClusterApiSpec;
  readonly #api: Discovered;
  readonly #markKey: string;
  readonly #membership: Membership;
  readonly #ownQuery: Query;
  readonly #replicas: Reflector<Scalable, number>;
  readonly #members: Reflector<RawMachine, Member>;

  constructor(client: KubeClient, spec: ClusterApiSpec, api: Discovered, hooks: { log: Log; onChange: () => void }) {
    this.title = `${spec.kind} ${spec.namespace}/${spec.name}`;
    this.#client = client;
    this.#spec = spec;
    this.#api = api;
    this.#markKey = `${api.group}/delete-machine`;

    this.#membership = membershipOf(spec, api);
    const requirements = Object.entries(this.#membership.labels).map(([key, value]) => `${key}=${value}`);
    this.#ownQuery = { labelSelector: requirements.join(',') };

    this.#replicas = new Reflector(client, {
      ...hooks,
      path: this.#path(api.plural),
      query: this.#byName(),
      project: (scalable: Scalable) => scalable.spec.replicas ?? 0,
    });
    this.#members = new Reflector(client, {
      ...hooks,
      path: this.#path('machines'),
      query: this.#ownQuery,
      project: (machine: RawMachine) => this.#toMember(machine),
    });
  }

  async start(): Promise<void> {
    // A reflector tries for ever, whereas these throw for want of a permission.
    await Promise.all([this.read(), this.#client.list(this.#path(this.#api.plural), { query: this.#byName() })]);
    await Promise.all([this.#replicas.start(), this.#members.start()]);
  }

  stop(): void {
    this.#replicas.stop();
    this.#members.stop();
  }

  cached(): Group {
    return { replicas: this.#replicas.get(this.#spec) ?? 0, members: [...this.#members.values()] };
  }

  /** Past every cache. */
  async read(): Promise<FreshGroup> {
    const query = this.#ownQuery;
    const scalable = await this.#readScalable();
    const isDeployment = this.#spec.kind === 'MachineDeployment';
    const [machines, sets] = await Promise.all([
      this.#client.list<RawMachine>(this.#path('machines'), { query }),
      isDeployment ? this.#client.list<Scalable>(this.#path('machinesets'), { query }) : [],
    ]);
    return {
      version: scalable.metadata.resourceVersion,
      replicas: scalable.spec.replicas ?? 0,
      members: machines.flatMap((machine) => this.#toMember(machine) ?? []),
      rollingOut: isDeployment && isRollingOut(scalable, sets),
    };
  }

  /** Fails with a conflict if the object has changed since `basis` was read. */
  async scale(replicas: number, basis: FreshGroup): Promise<void> {
    const path = `${this.#path(this.#api.plural, this.#spec.name)}/scale`;
    await this.#client.patch(path, { metadata: { resourceVersion: basis.version }, spec: { replicas } });
    await this.#readScalable();
  }

  /** Makes this Machine the first to go when the count is lowered. */
  mark(member: Member): Promise<void> {
    return this.#edit(member, { annotations: { [this.#markKey]: OUR_MARK } });
  }

  /** Keeps a deleting Machine from counting as a replica. Its deletion goes on. */
  async detach(member: Member): Promise<void> {
    const { detachment } = this.#membership;
    if (detachment !== undefined) await this.#edit(member, detachment);
  }

  async #edit({ name, uid }: Member, metadata: object): Promise<void> {
    const patch = { metadata: { ...metadata, uid } };
    const edited = await ignoring([404], this.#client.patch<RawMachine>(this.#path('machines', name), patch));
    if (edited !== undefined) this.#members.upsert(edited);
  }

  async #readScalable(): Promise<Scalable> {
    const scalable = await this.#client.get<Scalable>(this.#path(this.#api.plural, this.#spec.name));
    this.#replicas.upsert(scalable);
    return scalable;
  }

  #toMember(machine: RawMachine): Member | undefined {
    return this.#membership.includes(machine) ? toMember(machine, this.#markKey) : undefined;
  }

  #byName(): Query {
    return { fieldSelector: `metadata.name=${this.#spec.name}` };
  }

  #path(plural: string, name?: string): string {
    return pathOf({ apiVersion: this.#api.apiVersion, plural }, { namespace: this.#spec.namespace, name });
  }
}
