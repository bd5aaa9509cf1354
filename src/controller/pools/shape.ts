import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { sameJson } from '../../model/same-json.js';
import { isTransientTaint, misfit, slotsNeeded } from '../../placement/fit.js';
import type { Footprint, NodeOffer, PodNeeds, Resources } from '../../placement/needs.js';
import { addResources, formatResources, parseResources, subtractResources } from '../../placement/resources.js';

type StoredShape = NonNullable<DeadlinePoolStatus['nodeShape']>;

const HOSTNAME = 'kubernetes.io/hostname';

/** What a node has for jobs once its DaemonSets are there, leaving out what is only so for the moment. */
export function offerOf(node: NodeOffer, daemons: readonly Footprint[]): NodeOffer {
  return {
    name: node.name,
    labels: node.labels,
    taints: node.taints.filter((taint) => !isTransientTaint(taint)),
    allocatable: subtractResources(node.allocatable, daemons.map(({ requests }) => requests).reduce(addResources, {})),
  };
}

/** What the pool's next node is expected to be like. */
export class Shape {
  #learned: NodeOffer | undefined;
  readonly #declared: Resources | undefined;
  readonly #slotsPerNode: number;

  constructor(spec: DeadlinePoolSpec, stored: StoredShape | undefined) {
    this.#slotsPerNode = spec.slotsPerNode;
    this.#declared = spec.nodeResources && parseResources(spec.nodeResources);
    this.#learned = stored && {
      name: '',
      labels: stored.labels,
      taints: stored.taints,
      allocatable: parseResources(stored.resources),
    };
  }

  get known(): boolean {
    return this.room !== undefined;
  }

  get stored(): StoredShape | undefined {
    const learned = this.#learned;
    return (
      learned && {
        resources: formatResources(learned.allocatable),
        labels: { ...learned.labels },
        taints: [...learned.taints],
      }
    );
  }

  /** Says whether that changed anything. */
  learn({ labels, taints, allocatable }: NodeOffer): boolean {
    const common = Object.fromEntries(Object.entries(labels).filter(([key]) => key !== HOSTNAME));
    const learned = { name: '', labels: common, taints, allocatable };
    if (sameJson(learned, this.#learned)) return false;
    this.#learned = learned;
    return true;
  }

  /** While the shape is unknown every job counts as one slot, so that the first nodes are not too many. */
  slotsOf(requests: Resources): number {
    return this.#slotsPerNode === 1 ? 1 : slotsNeeded(requests, this.room ?? {}, this.#slotsPerNode);
  }

  /** Why the pod could not run on a new node, as far as is known. */
  misfitOf(needs: PodNeeds): string | undefined {
    if (this.#learned !== undefined) return misfit(needs, this.#learned, []);
    if (this.#declared === undefined) return undefined;
    const declared = Object.entries(needs.requests).filter(([name]) => this.#declared?.[name] !== undefined);
    const requests = {
      requests: Object.fromEntries(declared),
      hostPorts: [],
      nodeSelector: {},
      affinity: [],
      tolerations: [],
    };
    return misfit(requests, { name: '', labels: {}, taints: [], allocatable: this.#declared }, []);
  }

  /** Whether a new node still lacks a device that the pool's nodes have, or bears a taint that they lose. */
  awaits(node: NodeOffer): boolean {
    const lacksDevice = Object.entries(this.room ?? {}).some(
      ([name, amount]) => isDevice(name) && amount > 0 && !node.allocatable[name],
    );
    const usual = this.#learned?.taints;
    const extraTaint =
      usual !== undefined &&
      node.taints.some(({ key, effect }) => effect !== 'PreferNoSchedule' && !usual.some((taint) => taint.key === key));
    return lacksDevice || extraTaint;
  }

  get room(): Resources | undefined {
    return this.#declared ?? this.#learned?.allocatable;
  }
}

/** An extended resource, which a plugin advertises some time after the node is Ready. */
export function isDevice(resource: string): boolean {
  return resource.includes('/');
}
