import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import { POOL_LABEL } from '../../api/names.js';
import { nodesNeeded } from '../../model/job.js';
import { ClusterState, type ClusterView, type Resident } from '../../placement/cluster-state.js';
import { withClaimedDevices } from '../../placement/devices/classes.js';
import { doesNotFit, type Conflict } from '../../placement/filters/filter.js';
import type { NodeOffer, PodNeeds } from '../../placement/needs.js';
import { Reservations, type NodeSource, type Outlook } from '../../placement/reservations.js';
import type { NodeTemplate } from './node-template.js';
import { Packing } from './packing.js';

const WITHOUT_JOBS: Outlook = { ignores: isJobPod, atOnce: false };
const AS_IT_IS: Outlook = { ignores: () => false, atOnce: false };

/** The nodes that a pool has and can get. `source` is absent if they are fixed. */
export interface PoolNodes {
  readonly offers: readonly NodeOffer[];
  readonly source: NodeSource | undefined;
}

/**
 * Which jobs a pool could run once the jobs before them are done. An answer is kept for as long as this object is, so
 * the pool makes another when what it rests on has changed.
 */
export class Feasibility {
  readonly #memo = new WeakMap<PodNeeds, Map<number, Conflict | undefined>>();
  readonly #asked = { offers: false, cluster: false };

  constructor(
    private readonly spec: DeadlinePoolSpec,
    private readonly template: NodeTemplate,
    private readonly nodes: PoolNodes,
    private readonly cluster: ClusterView = new ClusterState(),
  ) {}

  /** Whether any answer so far has rested on the pool's present nodes. */
  get askedOffers(): boolean {
    return this.#asked.offers;
  }

  /** The same for claims, other pods and the rest of the cluster. */
  get askedCluster(): boolean {
    return this.#asked.cluster;
  }

  conflictOf(needs: PodNeeds, parallelism: number): Conflict | undefined {
    const answers = this.#memo.get(needs) ?? new Map<number, Conflict | undefined>();
    if (!answers.has(parallelism)) {
      const conflict = this.#pack(needs, parallelism, WITHOUT_JOBS);
      // Another job's pod may be the very one that it wants to be near.
      const helped = conflict?.reason === 'Unschedulable' && this.blockerOf(needs, parallelism) === undefined;
      this.#memo.set(needs, answers.set(parallelism, helped ? undefined : conflict));
    }
    return answers.get(parallelism);
  }

  /** What keeps the job off every node at present, besides the room that other pods take. */
  blockerOf(needs: PodNeeds, parallelism: number): Conflict | undefined {
    return this.#pack(needs, parallelism, AS_IT_IS);
  }

  #pack(needs: PodNeeds, parallelism: number, outlook: Outlook): Conflict | undefined {
    const { slotsPerNode, maxNodes } = this.spec;
    const { offers, source } = this.nodes;
    const slots = this.template.slotsOf(withClaimedDevices(needs, this.cluster));
    const fewest = nodesNeeded({ slots, parallelism }, slotsPerNode);
    if (fewest > maxNodes) return doesNotFit(`its pods need ${fewest} nodes at once, and maxNodes is ${maxNodes}`);

    const reservations = new Reservations(this.cluster, source);
    this.#asked.cluster ||= reservations.constrains(needs, outlook);
    const limits = { maxNodes, podsPerNode: Math.floor(slotsPerNode / slots), canOrder: source !== undefined };
    const packing = new Packing(reservations, { needs, parallelism, outlook }, offers, limits);
    const conflict = packing.conflict();
    this.#asked.offers ||= packing.askedOffers;
    const tooFew = conflict !== undefined && source === undefined && offers.length > 0 && fewest > offers.length;
    return tooFew ? doesNotFit(`its pods need ${fewest} nodes at once, and the pool has ${offers.length}`) : conflict;
  }
}

/** The pods of a plain Job have the label and no owner. */
export function isJobPod({ owner, labels }: Resident): boolean {
  return owner !== undefined || labels?.[POOL_LABEL] !== undefined;
}
