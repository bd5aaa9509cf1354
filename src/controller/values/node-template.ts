import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { sameJson } from '../../model/same-json.js';
import { slotsNeeded } from '../../placement/fit.js';
import type { NodeOffer, Resources } from '../../placement/needs.js';
import { formatResources, maxResources, parseResources } from '../../placement/resources.js';
import { HOSTNAME, isZoneKey } from '../../placement/zones.js';

type Stored = DeadlinePoolStatus['nodeShape'];

/** What the pool's next node is expected to be like. Immutable. */
export class NodeTemplate {
  private constructor(
    private readonly slotsPerNode: number,
    readonly declared: Resources | undefined,
    readonly learned: NodeOffer | undefined,
  ) {}

  static of({ slotsPerNode, nodeResources }: DeadlinePoolSpec, stored: Stored): NodeTemplate {
    const { resources = {}, labels = {}, taints = [] } = stored ?? {};
    const learned = stored && { name: '', labels, taints, allocatable: parseResources(resources) };
    return new NodeTemplate(slotsPerNode, nodeResources && parseResources(nodeResources), learned);
  }

  get allocatable(): Resources | undefined {
    return this.declared ?? this.learned?.allocatable;
  }

  toStatus(): Stored {
    if (this.learned === undefined) return undefined;
    const { allocatable, labels, taints } = this.learned;
    return { resources: formatResources(allocatable), labels: { ...labels }, taints: [...taints] };
  }

  /** Gives this very template if the node is like it. */
  learnFrom(offer: NodeOffer): NodeTemplate {
    const labels = Object.fromEntries(Object.entries(offer.labels).filter(([key]) => key !== HOSTNAME));
    // Volumes soon take some of a node's storage.
    const storage = offer.storage && maxResources(offer.storage, this.learned?.storage ?? {});
    const learned = { ...offer, name: '', labels, storage };
    return sameJson(learned, this.learned) ? this : new NodeTemplate(this.slotsPerNode, this.declared, learned);
  }

  /** Whether it was learned from a half-started node, by what one has later. A loss is that node's own. */
  isCorrectedBy(offer: NodeOffer, young: boolean): boolean {
    const { learned = offer } = this;
    const hasFewer = (name: string): boolean => (offer.allocatable[name] ?? 0) < (learned.allocatable[name] ?? 0);
    const worse = fallsShortOf(learned, offer) || devicesIn(learned.allocatable).some(hasFewer);
    return !worse && (young || fallsShortOf(offer, learned));
  }

  /** While a node's size is unknown every job counts as one slot, so that the first nodes are not too many. */
  slotsOf(requests: Resources): number {
    return this.slotsPerNode === 1 ? 1 : slotsNeeded(requests, this.allocatable ?? {}, this.slotsPerNode);
  }
}

/** Whether the node lacks a device or a zone label that the other has, or bears a taint that the other has lost. */
export function fallsShortOf(other: NodeOffer, node: NodeOffer): boolean {
  const isUsual = (key: string): boolean => other.taints.some((taint) => taint.key === key);
  const extraTaint = node.taints.some(({ key, effect }) => effect !== 'PreferNoSchedule' && !isUsual(key));
  const unlabelled = Object.keys(other.labels).some((key) => isZoneKey(key) && !(key in node.labels));
  return extraTaint || unlabelled || missingDevice(node, other.allocatable) !== undefined;
}

/** A plugin advertises an extended resource some time after the node is Ready. */
export function missingDevice({ allocatable }: NodeOffer, wanted: Resources = {}): string | undefined {
  return devicesIn(wanted).find((name) => !allocatable[name]);
}

function devicesIn(resources: Resources): string[] {
  return Object.keys(resources).filter((name) => name.includes('/') && resources[name]);
}
