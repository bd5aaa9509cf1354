import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import { sameJson } from '../../model/same-json.js';
import { misfit } from '../../placement/fit.js';
import type { NodeOffer, PodNeeds } from '../../placement/needs.js';
import { firstUntolerated } from '../../placement/taints.js';
import type { NodeRecord } from '../../ports/records.js';
import type { Environment } from '../environment.js';
import type { TrackedJob } from '../jobs/tracked-job.js';
import type { Member } from './member.js';
import { isDevice, offerOf, type Shape } from './shape.js';

/** Which jobs a pool could ever run, going by the nodes that it has and can get. */
export class Suitability {
  /** What each usable node has for jobs. */
  readonly #offers = new Map<Member, NodeOffer>();
  #verdicts = new WeakMap<PodNeeds, string | undefined>();

  constructor(
    private readonly env: Environment,
    private readonly spec: DeadlinePoolSpec,
    private readonly shape: Shape,
    private readonly fixed: boolean,
  ) {}

  /** Says whether any job may now be judged differently. */
  note(member: Member, present: boolean): boolean {
    const before = this.#offers.get(member);
    const offer = present ? this.#offerOf(member) : undefined;
    if (sameJson(offer, before)) return false;
    if (offer === undefined) this.#offers.delete(member);
    else this.#offers.set(member, offer);

    // A node that is edited later, as by a taint for maintenance, says nothing of the next one.
    const teaches = this.fixed ? !this.shape.known && member.usable : before === undefined;
    const changed = (teaches && offer !== undefined && this.shape.learn(offer)) || this.fixed;
    if (changed) this.#verdicts = new WeakMap();
    return changed;
  }

  misfitOf(needs: PodNeeds, parallelism: number): string | undefined {
    const { slotsPerNode, maxNodes } = this.spec;
    const nodes = Math.ceil(parallelism / Math.floor(slotsPerNode / this.shape.slotsOf(needs.requests)));
    if (nodes > maxNodes) return `its pods need ${nodes} nodes at once, and maxNodes is ${maxNodes}`;
    if (!this.#verdicts.has(needs)) this.#verdicts.set(needs, this.#judge(needs));
    const verdict = this.#verdicts.get(needs);
    const tooFew = verdict === undefined && this.fixed && nodes > this.#offers.size;
    return tooFew ? `its pods need ${nodes} nodes at once, and the pool has ${this.#offers.size}` : verdict;
  }

  #offerOf({ node, machine, view }: Member): NodeOffer | undefined {
    if (node === undefined || (this.fixed ? machine.state === 'deleting' : view.state !== 'ready')) return undefined;
    const daemons = [...this.env.inventory.podsOnNode.get(node.name)].filter(({ daemon }) => daemon);
    return offerOf(node, daemons);
  }

  #judge(needs: PodNeeds): string | undefined {
    let cause = this.fixed ? "no node matches the pool's nodeSelector" : this.shape.misfitOf(needs);
    if (cause === undefined) return undefined;
    for (const offer of this.#offers.values()) {
      const here = misfit(needs, offer, []);
      if (here === undefined) return undefined;
      if (this.fixed) cause = here;
    }
    return cause;
  }
}

/** Whether waiting jobs lack what a first node may yet get: a device, or the end of a start-up taint. */
export function jobsAwait(jobs: Iterable<TrackedJob>, node: NodeRecord): boolean {
  const waiting = [...jobs].flatMap(({ needs, published }) =>
    needs !== undefined && published?.view.state === 'waiting' ? [needs] : [],
  );
  const lacksDevice = ({ requests }: PodNeeds): boolean =>
    Object.entries(requests).some(([name, amount]) => isDevice(name) && amount > 0 && !node.allocatable[name]);
  return (
    waiting.some(lacksDevice) ||
    (waiting.length > 0 && waiting.every(({ tolerations }) => firstUntolerated(node.taints, tolerations) !== undefined))
  );
}
