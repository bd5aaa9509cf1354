import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import { nodesNeeded } from '../../model/job.js';
import { misfit } from '../../placement/fit.js';
import type { NodeOffer, PodNeeds } from '../../placement/needs.js';
import type { NodeTemplate } from './node-template.js';

/** Which jobs a pool could ever run, going by the nodes that it has and can get. Its answers never change. */
export class Feasibility {
  readonly #memo = new WeakMap<PodNeeds, string | undefined>();
  /** Whether any answer so far has rested on the present nodes, and so may change with them. */
  askedOffers = false;

  constructor(
    private readonly spec: DeadlinePoolSpec,
    private readonly template: NodeTemplate,
    private readonly offers: readonly NodeOffer[],
    private readonly fixed: boolean,
  ) {}

  misfitOf(needs: PodNeeds, parallelism: number): string | undefined {
    const { slotsPerNode, maxNodes } = this.spec;
    const nodes = nodesNeeded({ slots: this.template.slotsOf(needs.requests), parallelism }, slotsPerNode);
    if (nodes > maxNodes) return `its pods need ${nodes} nodes at once, and maxNodes is ${maxNodes}`;
    if (!this.#memo.has(needs)) this.#memo.set(needs, this.#misfitOfPod(needs));
    const cause = this.#memo.get(needs);
    const tooFew = cause === undefined && this.fixed && nodes > this.offers.length;
    return tooFew ? `its pods need ${nodes} nodes at once, and the pool has ${this.offers.length}` : cause;
  }

  #misfitOfPod(needs: PodNeeds): string | undefined {
    let cause = this.fixed ? "no node matches the pool's nodeSelector" : this.template.misfitOf(needs);
    if (cause === undefined) return undefined;
    this.askedOffers = true;
    for (const offer of this.offers) {
      const here = misfit(needs, offer, []);
      if (here === undefined) return undefined;
      if (this.fixed) cause = here;
    }
    return cause;
  }
}
