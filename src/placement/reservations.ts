import type { ClusterView, Resident } from './cluster-state.js';
import { conflictOn, constraintsOf, hasConstraints } from './constraints.js';
import { doesNotFit, type Assumed, type Conflict, type Filter, type Surroundings } from './filters/filter.js';
import { misfit } from './fit.js';
import type { NodeOffer, PodNeeds, Requirement } from './needs.js';
import { matchesSelector, requirementsOf } from './selector.js';
import { isZoneKey, ZONE } from './zones.js';

/** The nodes that a pool can order. */
export interface NodeSource {
  /** What a node is expected to be like, if it is ordered in that zone or in any. */
  readonly expect: (name: string, zone: string | undefined) => NodeOffer;
  /** What a zone must meet to be asked for. Absent if none can be. */
  readonly zones: readonly Requirement[] | undefined;
  readonly lastZone: string | undefined;
}

/** Compared by identity, so that the filters are prepared once for all nodes. */
export type Outlook = Pick<Surroundings, 'ignores' | 'atOnce'>;

export type NewNode = Readonly<{ node: NodeOffer; zone: string | undefined }>;

const NO_FILTERS: readonly Filter[] = [];

/** Puts pods on nodes for a plan, one after another, so that each is judged beside those before it. */
export class Reservations {
  readonly #assumed: Assumed[];
  readonly #expectedNodes = new Map<string, NodeOffer>();
  readonly #prepared = new Map<Outlook, { readonly pod: PodNeeds; readonly filters: readonly Filter[] }>();
  #committed: number;
  #repels: boolean;
  #ordered = 0;

  constructor(
    private readonly cluster: ClusterView,
    private readonly source?: NodeSource,
    assumed: readonly Resident[] = [],
  ) {
    this.#assumed = [...assumed];
    this.#committed = assumed.length;
    this.#repels = assumed.some(({ podAntiAffinity }) => podAntiAffinity !== undefined);
  }

  /** Whether anything beyond one node's labels, taints and resources bears on the pod. */
  constrains(pod: PodNeeds, outlook: Outlook): boolean {
    return this.#filtersOf(pod, outlook).length > 0;
  }

  /** The room that other pods take on the node is not looked at. */
  conflictOn(node: NodeOffer, pod: PodNeeds, outlook: Outlook): Conflict | undefined {
    const filters = this.#filtersOf(pod, outlook);
    const undecided = node.expected === true && !(ZONE in node.labels) && this.source?.zones !== undefined;
    if (undecided && this.#zonesFor(pod, filters).length > 0) return doesNotFit('it needs a node in a certain zone');
    // It will be in some zone, though in none that anyone has named.
    const zone = undecided ? node.name : node.labels[ZONE];
    // It is not known under which keys a node that is unlike any seen will repeat its zone.
    const keys = (undecided || node.unknown) && zone ? zoneRequirements(pod, filters).map(({ key }) => key) : [];
    const seen = keys.reduce((each, key) => ({ ...each, labels: { [key]: zone ?? '', ...each.labels } }), node);
    const cause = misfit(pod, seen, []);
    return cause === undefined ? conflictOn(seen, filters) : doesNotFit(cause);
  }

  /** A new node that the pod fits, in a zone of its choice if that matters to it. */
  order(pod: PodNeeds | undefined, outlook: Outlook, avoided: readonly string[] = []): NewNode | Conflict {
    if (this.source === undefined) return doesNotFit('no node can be ordered');
    // No Node has a space in its name.
    const name = `new ${this.#ordered++}`;
    const zones = pod === undefined ? [] : this.#zonesFor(pod, this.#filtersOf(pod, outlook));
    let conflict: Conflict | undefined;
    for (const zone of zones.length > 0 ? zones.filter((each) => !avoided.includes(each)) : [undefined]) {
      const node = this.source.expect(name, zone);
      const here = pod && this.conflictOn(node, pod, outlook);
      if (here === undefined) return { node, zone };
      conflict = likelierToPass(conflict, here);
    }
    return conflict ?? doesNotFit('no node can be ordered in its zone');
  }

  reserve(pod: PodNeeds, node: NodeOffer): void {
    const { requests, hostPorts, namespace, labels, podAntiAffinity, volumeClaims, disks, resourceClaims } = pod;
    const footprint = { requests, hostPorts, namespace, labels, podAntiAffinity, volumeClaims, disks, resourceClaims };
    this.#assumed.push(Object.assign(footprint, { node: node.name }));
    if (node.expected) this.#expectedNodes.set(node.name, node);
    this.#repels ||= podAntiAffinity !== undefined;
    this.#prepared.clear();
  }

  /** Keeps the pods reserved since the last commit. `later` is set if they do not start at once. */
  commit(later: boolean): void {
    if (this.#committed === this.#assumed.length) return;
    for (const pod of later ? this.#assumed.slice(this.#committed) : []) Object.assign(pod, { later });
    this.#committed = this.#assumed.length;
    this.#prepared.clear();
  }

  rollBack(): void {
    for (const { node = '' } of this.#assumed.splice(this.#committed))
      if (this.#expectedNodes.has(node) && !this.#assumed.some((pod) => pod.node === node))
        this.#expectedNodes.delete(node);
    this.#prepared.clear();
  }

  #filtersOf(pod: PodNeeds, outlook: Outlook): readonly Filter[] {
    if (!this.#repels && !hasConstraints(pod, this.cluster)) return NO_FILTERS;
    const prepared = this.#prepared.get(outlook);
    if (prepared?.pod === pod) return prepared.filters;
    const around = { cluster: this.cluster, assumed: this.#assumed, expectedNodes: this.#expectedNodes, ...outlook };
    const filters = constraintsOf(pod, around);
    this.#prepared.set(outlook, { pod, filters });
    return filters;
  }

  /** The zones to choose from. There are none if the pod does not care, or if the provider cannot be asked. */
  #zonesFor(pod: PodNeeds, filters: readonly Filter[]): string[] {
    const { zones, lastZone } = this.source ?? {};
    const own = zones === undefined ? [] : zoneRequirements(pod, filters);
    if (zones === undefined || own.length === 0) return [];
    const named = [...zones, ...own].flatMap(({ operator, values = [] }) => (operator === 'In' ? values : []));
    const inUse = [...this.cluster.nodes.values()].flatMap(({ labels }) => labels[ZONE] ?? []);
    // A zone that has nodes is sure to exist.
    const known = [...new Set([...inUse, ...(lastZone === undefined ? [] : [lastZone]), ...named])];
    return known.filter((zone) => matchesSelector({ matchExpressions: zones }, { [ZONE]: zone }));
  }
}

/** Of the conflicts on two nodes, the one to tell of. */
export function likelierToPass(first: Conflict | undefined, second: Conflict): Conflict {
  return first === undefined || (first.reason === 'DoesNotFit' && second.reason !== 'DoesNotFit') ? second : first;
}

function zoneRequirements({ nodeSelector, affinity }: PodNeeds, filters: readonly Filter[]): Requirement[] {
  return [{ matchLabels: nodeSelector }, ...affinity]
    .flatMap(requirementsOf)
    .concat(filters.flatMap(({ reads }) => reads))
    .filter(({ key }) => isZoneKey(key));
}
