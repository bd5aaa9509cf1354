import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import { nodesNeeded } from '../../model/job.js';
import { ClusterState, type ClusterView, type Resident } from '../../placement/cluster-state.js';
import { selectsNodes } from '../../placement/constraints.js';
import { withClaimedDevices } from '../../placement/devices/classes.js';
import { doesNotFit, type Conflict } from '../../placement/filters/filter.js';
import type { NodeOffer, PodNeeds } from '../../placement/needs.js';
import { Reservations, type NodeSource, type Outlook } from '../../placement/reservations.js';
import type { NodeTemplate } from './node-template.js';
import { Packing, type Gang } from './packing.js';

const WITHOUT_JOBS: Outlook = { ignores: isJobPod, atOnce: false };
const AS_IT_IS: Outlook = { ignores: () => false, atOnce: false };

/** How a job's pods would be placed, or why they cannot be. */
export interface Verdict {
  readonly conflict?: Conflict;
  /** Set where they take turns: how many fit at once. */
  readonly width?: number;
  /** The present nodes that they need, since no new one would do. */
  readonly nodes?: readonly string[];
}

type Memo<Answer> = WeakMap<PodNeeds, Readonly<{ parallelism: number; answer: Answer }>>;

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
  readonly #verdicts: Memo<Verdict> = new WeakMap();
  readonly #blockers: Memo<Conflict | undefined> = new WeakMap();
  readonly #choices: Memo<readonly string[]> = new WeakMap();
  readonly #asked = { offers: false, cluster: false, limited: false };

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

  /** Whether any job so far may be limited to some of the pool's present nodes. */
  get limitsSomeJob(): boolean {
    return this.#asked.limited;
  }

  conflictOf(needs: PodNeeds, parallelism: number): Conflict | undefined {
    return this.verdictOn(needs, parallelism).conflict;
  }

  verdictOn(needs: PodNeeds, parallelism: number): Verdict {
    return remembered(this.#verdicts, needs, parallelism, () => {
      const verdict = this.#pack({ needs, parallelism, outlook: WITHOUT_JOBS });
      if (verdict.conflict === undefined) return verdict;
      // Another job's pod may be the very one that it wants to be near.
      const helped =
        verdict.conflict.reason === 'Unschedulable' ? this.#pack({ needs, parallelism, outlook: AS_IT_IS }) : verdict;
      if (helped.conflict === undefined) return helped;
      return needs.inTurn && parallelism > 1 ? this.#packFewer(needs, parallelism) : verdict;
    });
  }

  /** How other jobs' pods keep the job off every node at present, or off every empty one, if they do. */
  blockerOf(needs: PodNeeds, parallelism: number): Conflict | undefined {
    return remembered(this.#blockers, needs, parallelism, () => {
      const { offers } = this.nodes;
      const { width = parallelism } = this.verdictOn(needs, parallelism);
      const empty = offers.filter(({ name }) => ![...this.cluster.pods.by('node', name)].some(isJobPod));
      const verdicts = [offers, empty].map((some) =>
        this.#pack({ needs, parallelism: width, outlook: AS_IT_IS }, some),
      );
      return verdicts.find(({ conflict }) => conflict?.reason === 'Unschedulable')?.conflict;
    });
  }

  /** The present nodes that one such pod could use, if that is not all of them. */
  choicesOf(needs: PodNeeds): readonly string[] {
    return remembered(this.#choices, needs, 1, () => {
      const reservations = new Reservations(this.cluster);
      const usable = this.nodes.offers.filter((offer) => !reservations.conflictOn(offer, needs, WITHOUT_JOBS));
      return usable.length < this.nodes.offers.length ? usable.map(({ name }) => name) : [];
    });
  }

  #packFewer(needs: PodNeeds, parallelism: number): Verdict {
    const pack = (width: number): Verdict => this.#pack({ needs, parallelism: width, outlook: WITHOUT_JOBS });
    let [width, tooMany] = [1, parallelism];
    while (tooMany - width > 1) {
      const middle = Math.floor((width + tooMany) / 2);
      if (pack(middle).conflict === undefined) width = middle;
      else tooMany = middle;
    }
    return { ...pack(width), width };
  }

  #pack(gang: Gang, offers = this.nodes.offers): Verdict {
    const { needs, parallelism, outlook } = gang;
    const { slotsPerNode, maxNodes } = this.spec;
    const { source } = this.nodes;
    const slots = this.template.slotsOf(withClaimedDevices(needs, this.cluster));
    const fewest = nodesNeeded({ slots, parallelism }, slotsPerNode);
    const tooFew = (limit: string): Verdict => ({
      conflict: doesNotFit(`its pods need ${fewest} nodes at once, and ${limit}`),
    });
    if (fewest > maxNodes) return tooFew(`maxNodes is ${maxNodes}`);

    const reservations = new Reservations(this.cluster, source);
    this.#asked.cluster ||= reservations.constrains(needs, outlook);
    const limits = { maxNodes, podsPerNode: Math.floor(slotsPerNode / slots), canOrder: source !== undefined };
    const packing = new Packing(reservations, gang, offers, limits);
    const conflict = packing.conflict();
    this.#asked.offers ||= packing.askedOffers;
    this.#asked.limited ||= packing.askedOffers && (source !== undefined || selectsNodes(needs));
    if (conflict === undefined) return { nodes: packing.offersUsed };
    return source === undefined && offers.length > 0 && fewest > offers.length
      ? tooFew(`the pool has ${offers.length}`)
      : { conflict };
  }
}

function remembered<Answer>(memo: Memo<Answer>, needs: PodNeeds, parallelism: number, ask: () => Answer): Answer {
  const known = memo.get(needs);
  const entry = known?.parallelism === parallelism ? known : { parallelism, answer: ask() };
  memo.set(needs, entry);
  return entry.answer;
}

function isJobPod({ owner }: Resident): boolean {
  return owner !== undefined;
}
