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

type Memo = WeakMap<PodNeeds, Readonly<{ parallelism: number; conflict: Conflict | undefined }>>;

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
  readonly #conflicts: Memo = new WeakMap();
  readonly #blockers: Memo = new WeakMap();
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
    return remembered(this.#conflicts, needs, parallelism, () => {
      const conflict = this.#pack(needs, parallelism, WITHOUT_JOBS, this.nodes.offers);
      // Another job's pod may be the very one that it wants to be near.
      const helped =
        conflict?.reason === 'Unschedulable' && !this.#pack(needs, parallelism, AS_IT_IS, this.nodes.offers);
      return helped ? undefined : conflict;
    });
  }

  /** How other jobs' pods keep the job off every node at present, or off every empty one, if they do. */
  blockerOf(needs: PodNeeds, parallelism: number): Conflict | undefined {
    return remembered(this.#blockers, needs, parallelism, () => {
      const { offers } = this.nodes;
      const empty = offers.filter(({ name }) => ![...this.cluster.pods.by('node', name)].some(isJobPod));
      const conflicts = [offers, empty].map((some) => this.#pack(needs, parallelism, AS_IT_IS, some));
      return conflicts.find((conflict) => conflict?.reason === 'Unschedulable');
    });
  }

  #pack(needs: PodNeeds, parallelism: number, outlook: Outlook, offers: readonly NodeOffer[]): Conflict | undefined {
    const { slotsPerNode, maxNodes } = this.spec;
    const { source } = this.nodes;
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

function remembered(
  memo: Memo,
  needs: PodNeeds,
  parallelism: number,
  ask: () => Conflict | undefined,
): Conflict | undefined {
  const known = memo.get(needs);
  const answer = known?.parallelism === parallelism ? known : { parallelism, conflict: ask() };
  memo.set(needs, answer);
  return answer.conflict;
}

/** The pods of a plain Job have the label and no owner. */
export function isJobPod({ owner, labels }: Resident): boolean {
  return owner !== undefined || labels?.[POOL_LABEL] !== undefined;
}
