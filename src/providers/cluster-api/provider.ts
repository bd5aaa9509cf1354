import { POOL_LABEL, poolTaint, USAGE_LABEL } from '../../api/names.js';
import type { ClusterApiSpec } from '../../api/providers.js';
import type { KubeClient } from '../../kube/client.js';
import type { ProviderClients } from '../../kube/clients.js';
import { editNode } from '../../kube/edit-node.js';
import { PeriodicTask } from '../../kube/periodic-task.js';
import { inBatches } from '../../kube/requests.js';
import { systemClock } from '../../kube/system-clock.js';
import { NothingToManage, RetryLater, type ElasticProvider, type ProviderContext } from '../../ports/provider.js';
import type { Machine } from '../../ports/records.js';
import { capacityLabels } from '../kind-of-node.js';
import { discover, type Discovered } from './discover.js';
import { blockers, isLeaving, loweredCount, unfilled, type Member } from './group.js';
import { Scaler } from './scaler.js';
import { Target } from './target.js';

/** Until then its Machine is probably being created, and a lower count would leave Cluster API to pick a victim. */
const ORDER_SETTLING_SECONDS = 10;

/** The pool that scales each object, by the object's UID. Two pools would each take the other's nodes for idle. */
const scaledBy = new WeakMap<KubeClient, Map<string, string>>();

/** A MachineDeployment or MachineSet, all of whose Machines belong to the pool. */
export class ClusterApiProvider implements ElasticProvider {
  readonly kind = 'elastic';
  readonly #context: ProviderContext;
  readonly #clients: ProviderClients;
  readonly #name: string;
  readonly #target: Target;
  readonly #scaler: Scaler;
  readonly #release: () => void;
  #task: PeriodicTask | undefined;
  /** Stand-ins for the replicas that have no Machine yet, oldest first. */
  #orders: Machine[] = [];
  #ordersMade = 0;

  private constructor(context: ProviderContext, spec: ClusterApiSpec, clients: ProviderClients, api: Discovered) {
    this.#context = context;
    this.#clients = clients;
    this.#name = spec.name;
    const onChange = (): void => {
      this.#task?.runSoon();
      context.changed();
    };
    this.#target = new Target(clients.management, spec, api, { log: clients.log, onChange });
    this.#scaler = new Scaler(this.#target);

    const { uid } = api.scalable.metadata;
    const pools = scaledBy.get(clients.management) ?? new Map<string, string>();
    const other = pools.get(uid);
    if (other !== undefined && other !== context.pool.name) {
      throw new NothingToManage(`${this.#target.title} is already scaled by pool ${other}`);
    }
    scaledBy.set(clients.management, pools.set(uid, context.pool.name));
    this.#release = () => pools.delete(uid);
  }

  static async open(
    context: ProviderContext,
    spec: ClusterApiSpec,
    clients: ProviderClients,
  ): Promise<ElasticProvider> {
    const provider = new ClusterApiProvider(context, spec, clients, await discover(clients.management, spec));
    try {
      await provider.#target.start();
    } catch (error) {
      provider.close();
      throw error;
    }
    provider.#task = new PeriodicTask(`keep ${provider.#target.title} in order`, clients.log, () => provider.#sync());
    return provider;
  }

  machines(): Machine[] {
    const group = this.#target.cached();
    return [...group.members.map((member) => this.#toMachine(member)), ...this.#standIns(unfilled(group))];
  }

  async growTo(total: number): Promise<void> {
    if (this.machines().length < total) await this.#scaler.growTo(total);
  }

  async remove(machine: Machine): Promise<void> {
    if (!this.#orders.some(({ name }) => name === machine.name)) return this.#scaler.remove(machine.name);
    if (systemClock.now() - machine.orderedAt < ORDER_SETTLING_SECONDS)
      throw new RetryLater('its Machine is about to be created');
    // First in line, so that it is the stand-in that goes.
    this.#orders = [machine, ...this.#orders.filter(({ name }) => name !== machine.name)];
    await this.#scaler.cancelOrder();
  }

  close(): void {
    this.#task?.stop();
    this.#scaler.stop();
    this.#target.stop();
    this.#release();
  }

  #toMachine(member: Member): Machine {
    const machine = { name: member.name, node: member.node, orderedAt: member.createdAt };
    const node = member.node === undefined ? undefined : this.#context.nodes.get(member.node);
    if (isLeaving(member)) return { ...machine, state: 'deleting' };
    // A Machine can be given up while its node works on.
    if (member.failed && node?.ready !== true) return { ...machine, state: 'failed', problem: member.problem };
    if (node?.labels[POOL_LABEL] === this.#context.pool.name) return { ...machine, state: 'launched' };
    return {
      ...machine,
      state: 'launching',
      problem: node === undefined ? member.problem : this.#task?.problem,
    };
  }

  #standIns(count: number): Machine[] {
    this.#orders.splice(0, Math.max(0, this.#orders.length - count));
    while (this.#orders.length < count) {
      const name = `${this.#name} (order ${++this.#ordersMade})`;
      this.#orders.push({ name, node: undefined, orderedAt: systemClock.now(), state: 'launching' });
    }
    return this.#orders.map((order) => ({ ...order, problem: this.#task?.problem }));
  }

  async #sync(): Promise<void> {
    const group = this.#target.cached();
    const { nodes, pool } = this.#context;
    const joined = group.members.flatMap(({ node }) => (node === undefined ? [] : (nodes.get(node) ?? [])));
    const unlabelled = joined.filter(({ labels }) => labels[POOL_LABEL] !== pool.name);
    await inBatches(unlabelled, ({ name }) => this.#adopt(name));

    if (loweredCount(group) !== undefined) {
      await this.#scaler.finishRemovals().catch((error: unknown) => {
        if (!(error instanceof RetryLater)) throw error;
      });
    }
    await inBatches(blockers(this.#target.cached(), pool.spec.maxNodes), (member) => this.#target.detach(member));
  }

  /** Cluster API passes few labels and no taints from a Machine to its Node. */
  async #adopt(node: string): Promise<void> {
    const { name, spec } = this.#context.pool;
    await editNode(this.#clients, node, ({ labels, taints }) => ({
      labels: {
        ...spec.nodeSelector,
        ...labels,
        ...capacityLabels(this.#context),
        [POOL_LABEL]: name,
        [USAGE_LABEL]: null,
      },
      taints: [...taints.filter(({ key }) => key !== POOL_LABEL), poolTaint(name)],
    }));
  }
}
