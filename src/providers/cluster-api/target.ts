import type { ClusterApiSpec } from '../../api/providers.js';
import type { Log } from '../../controller/observer.js';
import { ignoring } from '../../kube/api-error.js';
import type { KubeClient, Query } from '../../kube/client.js';
import { controllerOf, pathOf } from '../../kube/objects.js';
import { Reflector } from '../../kube/reflector.js';
import type { Discovered } from './discover.js';
import { type Fleet, isRollingOut, type Member, OUR_MARK, type RawMachine, type Scalable, toMember } from './fleet.js';

export interface FreshFleet extends Fleet {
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
  readonly #ownQuery: Query;
  readonly #replicas: Reflector<Scalable, number>;
  readonly #members: Reflector<RawMachine, Member>;

  constructor(client: KubeClient, spec: ClusterApiSpec, api: Discovered, hooks: { log: Log; onChange: () => void }) {
    this.title = `${spec.kind} ${spec.namespace}/${spec.name}`;
    this.#client = client;
    this.#spec = spec;
    this.#api = api;
    this.#markKey = `${api.group}/delete-machine`;

    const labels =
      spec.kind === 'MachineDeployment'
        ? { 'cluster.x-k8s.io/deployment-name': spec.name }
        : (api.scalable.spec.selector?.matchLabels ?? {});
    const terms = Object.entries(labels).map(([key, value]) => `${key}=${value}`);
    this.#ownQuery = { labelSelector: terms.join(',') };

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
    // A reflector tries for ever, whereas these fail aloud for want of a permission.
    await Promise.all([this.read(), this.#client.list(this.#path(this.#api.plural), { query: this.#byName() })]);
    await Promise.all([this.#replicas.start(), this.#members.start()]);
  }

  stop(): void {
    this.#replicas.stop();
    this.#members.stop();
  }

  cached(): Fleet {
    return { replicas: this.#replicas.get(this.#spec) ?? 0, members: [...this.#members.values()] };
  }

  /** Past every cache. */
  async read(): Promise<FreshFleet> {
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
  async scale(replicas: number, basis: FreshFleet): Promise<void> {
    const path = `${this.#path(this.#api.plural, this.#spec.name)}/scale`;
    await this.#client.patch(path, { metadata: { resourceVersion: basis.version }, spec: { replicas } });
    await this.#readScalable();
  }

  /** Makes this Machine the first to go when the count is lowered. */
  async mark({ name, uid }: Member): Promise<void> {
    const patch = { metadata: { uid, annotations: { [this.#markKey]: OUR_MARK } } };
    const marked = await ignoring([404], this.#client.patch<RawMachine>(this.#path('machines', name), patch));
    if (marked !== undefined) this.#members.absorb(marked);
  }

  async #readScalable(): Promise<Scalable> {
    const scalable = await this.#client.get<Scalable>(this.#path(this.#api.plural, this.#spec.name));
    this.#replicas.absorb(scalable);
    return scalable;
  }

  #toMember(machine: RawMachine): Member | undefined {
    // A MachineSet's selector may match the Machines of another.
    const ours = this.#spec.kind === 'MachineDeployment' || controllerOf(machine)?.name === this.#spec.name;
    return ours ? toMember(machine, this.#markKey) : undefined;
  }

  #byName(): Query {
    return { fieldSelector: `metadata.name=${this.#spec.name}` };
  }

  #path(plural: string, name?: string): string {
    return pathOf({ apiVersion: this.#api.apiVersion, plural }, { namespace: this.#spec.namespace, name });
  }
}
