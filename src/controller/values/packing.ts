import { tiesGang } from '../../placement/constraints.js';
import { claimNotReady, doesNotFit, unschedulable, type Conflict } from '../../placement/filters/filter.js';
import { shortage } from '../../placement/fit.js';
import type { NodeOffer, PodNeeds } from '../../placement/needs.js';
import { likelierToPass, type Outlook, type Reservations } from '../../placement/reservations.js';

const ALONE: Outlook = { ignores: () => true, atOnce: false };
const NO_NODE = doesNotFit("no node matches the pool's nodeSelector");

export interface Gang {
  readonly needs: PodNeeds;
  readonly parallelism: number;
  readonly outlook: Outlook;
}

interface Limits {
  readonly maxNodes: number;
  readonly podsPerNode: number;
  readonly canOrder: boolean;
}

/** How far one try came, and what stopped it. */
type Failure = Readonly<{ placed: number; conflict: Conflict; used: readonly NodeOffer[] }>;

/** Tries one job's pods out on a pool whose slots are all free. */
export class Packing {
  askedOffers = false;
  /** The pool's present nodes that the pods were put on, since no new one would do. */
  offersUsed: readonly string[] = [];

  constructor(
    private readonly reservations: Reservations,
    private readonly gang: Gang,
    private readonly offers: readonly NodeOffer[],
    private readonly limits: Limits,
  ) {}

  /** Why they cannot all be placed, if they cannot. */
  conflict(): Conflict | undefined {
    const failure = this.#best(this.gang.outlook);
    if (failure === undefined || failure.placed === 0) return failure?.conflict;
    const cause = `only ${failure.placed} of its ${this.gang.parallelism} pods can be placed, since ${failure.conflict.cause}`;
    if (failure.conflict.reason === 'ClaimNotReady') return claimNotReady(cause);
    // Pods that are in each other's way stay so, whatever else leaves.
    return this.#best(ALONE) ? doesNotFit(cause) : unschedulable(cause);
  }

  /** The first pod's node may tie down the rest, so each group of nodes is tried in turn. */
  #best(outlook: Outlook): Failure | undefined {
    const avoided = new Set<NodeOffer>();
    let best: Failure | undefined;
    for (let newFirst = true; ; newFirst = false) {
      const failure = this.#try(outlook, avoided, newFirst);
      this.reservations.rollBack();
      if (failure === undefined) return undefined;
      if (best === undefined || failure.placed > best.placed) best = failure;
      if (failure.placed === 0 || !tiesGang(this.gang.needs)) return best;
      for (const node of failure.used) avoided.add(node);
    }
  }

  #try(outlook: Outlook, avoided: ReadonlySet<NodeOffer>, newFirst: boolean): Failure | undefined {
    const { needs, parallelism } = this.gang;
    const used = new Map<NodeOffer, number>();
    for (let placed = 0; placed < parallelism; placed++) {
      const found = this.#nodeFor(outlook, used, placed === 0 ? avoided : new Set(), newFirst || placed > 0);
      if ('reason' in found) return { placed, conflict: found, used: [...used.keys()] };
      this.reservations.reserve(needs, found);
      used.set(found, (used.get(found) ?? 0) + 1);
    }
    this.offersUsed = [...used.keys()].flatMap(({ name, expected }) => (expected ? [] : name));
    return undefined;
  }

  /** A node that it has, or else a new one, or else one of the pool's. */
  #nodeFor(
    outlook: Outlook,
    used: ReadonlyMap<NodeOffer, number>,
    avoided: ReadonlySet<NodeOffer>,
    mayOrder: boolean,
  ): NodeOffer | Conflict {
    const { needs } = this.gang;
    const { maxNodes, podsPerNode, canOrder } = this.limits;
    let conflict: Conflict | undefined;
    const fits = (node: NodeOffer): boolean => {
      const here = this.reservations.conflictOn(node, needs, outlook);
      if (here !== undefined) conflict = likelierToPass(conflict, here);
      return here === undefined;
    };
    for (const [node, pods] of used) {
      const room = pods < podsPerNode && !shortage(needs.requests, node, Array<PodNeeds>(pods).fill(needs));
      if (room && fits(node)) return node;
    }
    if (used.size >= maxNodes) return conflict ?? doesNotFit(`maxNodes is ${maxNodes}`);
    if (canOrder && mayOrder) {
      const ordered = this.reservations.order(needs, outlook);
      if ('node' in ordered) return ordered.node;
      conflict = likelierToPass(conflict, ordered);
    }
    this.askedOffers = true;
    const offer = this.offers.find((node) => !used.has(node) && !avoided.has(node) && fits(node));
    return offer ?? conflict ?? (used.size > 0 ? this.#whyFull(outlook, used) : NO_NODE);
  }

  #whyFull(outlook: Outlook, [first]: ReadonlyMap<NodeOffer, number>): Conflict {
    const conflict = first && this.reservations.conflictOn(first[0], this.gang.needs, outlook);
    return conflict ?? doesNotFit("the pool's nodes have room for no more");
  }
}
