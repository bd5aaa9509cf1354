import { selectsNodes, tiesGang } from '../../placement/constraints.js';
import { misfit } from '../../placement/fit.js';
import type { NodeOffer, PodNeeds } from '../../placement/needs.js';
import { Reservations, type Outlook } from '../../placement/reservations.js';
import { inZone, ZONE } from '../../placement/zones.js';
import type { When, PlanReservations } from '../../planner/snapshot.js';
import { isPaused } from '../values/back-off.js';
import { goneBy, type NodeInfo } from '../values/info.js';
import type { PoolInput, PoolState } from './state.js';

/** A job waits this long for a new node's DaemonSets and drivers before another node is ordered for it. */
const SETTLING_SECONDS = 120;

/** Answers the planner, which knows jobs and nodes by name, from the scheduler's filters. */
export class PoolReservations implements PlanReservations {
  readonly #reservations: Reservations;
  readonly #stopped: Set<string>;
  #outlooks: Record<When, Outlook>;
  /** The nodes that are ordered or starting, as they are expected to be. */
  readonly #expected = new Map<string, NodeOffer>();
  /** The machines that have no Node yet. */
  #unregistered: ReadonlyMap<string, NodeInfo> | undefined;

  constructor(
    private readonly state: PoolState,
    private readonly input: PoolInput,
    private readonly now: number,
    stopped: readonly string[],
  ) {
    this.#reservations = new Reservations(state.cluster, state.source, input.assumed);
    this.#stopped = new Set(stopped);
    this.#outlooks = this.#newOutlooks();
  }

  setStopped(job: string, stopped: boolean): void {
    if (stopped) this.#stopped.add(job);
    else this.#stopped.delete(job);
    // What was prepared for the old ones no longer holds.
    this.#outlooks = this.#newOutlooks();
  }

  constrains(job: string): boolean {
    const { needs, refusal } = this.input.jobs.byUid.get(job) ?? {};
    if (needs === undefined) return false;
    return selectsNodes(needs) || refusal !== undefined || this.#reservations.constrains(needs, this.#outlooks.now);
  }

  ties(job: string): boolean {
    const { needs } = this.input.jobs.byUid.get(job) ?? {};
    return needs !== undefined && tiesGang(needs);
  }

  allows(job: string, name: string, when: When): boolean {
    const { needs, refusal } = this.input.jobs.byUid.get(job) ?? {};
    if (needs === undefined || (!this.constrains(job) && this.#fitsTemplate(needs))) return true;
    const node = this.#nodeAt(name, when);
    if (node === undefined) return true;
    if (refusal?.newNodes && (this.#stopped.size > 0 || this.#expected.get(name) === node)) return false;
    const outlook = when === 'now' && !node.expected ? this.#outlooks.now : this.#outlooks.later;
    return this.#reservations.conflictOn(node, needs, outlook) === undefined;
  }

  addNode(job: string | undefined): { name: string; zone: string | undefined } | undefined {
    const { needs } = this.input.jobs.byUid.get(job ?? '') ?? {};
    const paused = Object.entries(this.state.scaleUp.zones ?? {}).filter(([, pause]) => isPaused(pause, this.now));
    const ordered = this.#reservations.order(
      needs,
      this.#outlooks.later,
      paused.map(([zone]) => zone),
    );
    if (!('node' in ordered)) return undefined;
    this.#expected.set(ordered.node.name, ordered.node);
    return { name: ordered.node.name, zone: ordered.zone };
  }

  reserve(job: string, name: string): void {
    // No job of the pool cares where the others go.
    if (!this.state.feasibility.askedCluster) return;
    const { needs } = this.input.jobs.byUid.get(job) ?? {};
    const node = this.#nodeAt(name, 'now');
    if (needs !== undefined && node !== undefined) this.#reservations.reserve(needs, node);
  }

  commit(later: boolean): void {
    this.#reservations.commit(later);
  }

  rollBack(): void {
    this.#reservations.rollBack();
  }

  #newOutlooks(): Record<When, Outlook> {
    const isStopped: Outlook['ignores'] = ({ owner }) => owner !== undefined && this.#stopped.has(owner.job);
    const isLeaving: Outlook['ignores'] = (pod) => goneBy(pod, this.input.jobs.byUid, this.now) !== undefined;
    return {
      now: { ignores: isStopped, atOnce: true },
      later: { ignores: (pod) => isStopped(pod) || isLeaving(pod), atOnce: false },
    };
  }

  #fitsTemplate(needs: PodNeeds): boolean {
    const { learned } = this.state.template;
    return learned === undefined || misfit(needs, learned, []) === undefined;
  }

  #nodeAt(name: string, when: When): NodeOffer | undefined {
    const info = this.input.nodesByName.get(name);
    const { node, view } = info ?? {};
    if (node === undefined || (view?.state === 'starting' && !(view.takesJobs && when === 'now')))
      return this.#expected.get(name) ?? this.#expect(name, info);
    const settling = when === 'later' && !this.state.fixed && this.now < node.createdAt + SETTLING_SECONDS;
    const attachLimits = settling ? this.state.template.learned?.attachLimits : undefined;
    return settling
      ? { ...node, expected: true, attachLimits: attachLimits && { ...attachLimits, ...node.attachLimits } }
      : node;
  }

  #expect(name: string, known: NodeInfo | undefined): NodeOffer | undefined {
    this.#unregistered ??= new Map(this.input.nodes.flatMap((info) => (info.node ? [] : [[info.view.name, info]])));
    const { machine, node } = known ?? this.#unregistered.get(name) ?? {};
    const like = this.state.source?.expect(name, machine?.zone);
    if (like === undefined) return undefined;
    const zone = node?.labels[ZONE];
    const labels = zone === undefined ? like.labels : inZone(like.labels, zone);
    this.#expected.set(name, node === undefined ? like : { ...like, labels: { ...labels, ...node.labels } });
    return this.#expected.get(name);
  }
}
