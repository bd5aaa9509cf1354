import type { Reason } from '../../api/conditions.js';
import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { NodeCounts } from '../../api/deadline-pool-status.js';
import { parseDuration } from '../../model/time.js';
import type { Plan } from '../../planner/plan.js';
import type { NodeView } from '../../planner/snapshot.js';
import type { Machine, Provider } from '../../ports/provider.js';
import { Agenda } from '../agenda.js';
import type { Environment } from '../environment.js';
import { Member } from './member.js';
import { Members } from './members.js';
import { Orders } from './orders.js';
import { Outage } from './outage.js';
import { stateOf, type Expectations } from './readiness.js';
import { givenUpAt, isLetGo, launchFailure, removeMember } from './removal.js';
import type { Samples } from './samples.js';

/** A node is overdue once it has taken twice the usual time, and this much more. */
const LATE_SECONDS = 30;

export interface FleetSetup extends Omit<Expectations, 'fixed' | 'startupTimeout'> {
  readonly pool: string;
  readonly spec: DeadlinePoolSpec;
  readonly provider: Provider;
  readonly startups: Samples;
  readonly lookAgain: () => void;
  /** A node has become usable, or stopped being so. */
  readonly onTurnover: (member: Member) => void;
}

/** The life cycle of a pool's machines, the same for every provider. */
export class Fleet {
  readonly outage: Outage;
  readonly #members: Members;
  readonly #agenda = new Agenda<Member>();
  readonly #orders: Orders;
  readonly #expected: Expectations;
  #listStale = true;
  #listed = false;

  constructor(
    private readonly env: Environment,
    private readonly setup: FleetSetup,
  ) {
    const { provider, spec, shape, jobsAwait } = setup;
    this.#expected = {
      shape,
      jobsAwait,
      fixed: provider.kind === 'fixed',
      startupTimeout: parseDuration(spec.nodeStartupTimeout),
    };
    this.#orders = new Orders(env, setup.pool, () => {
      this.relist();
    });
    this.outage = new Outage(this.#expected.startupTimeout, env.inventory.nodes);
    this.#members = new Members({
      create: (machine) => new Member(env, machine, !this.#listed, this.#afterCall),
      onChange: (member) => {
        this.#agenda.markDue(member);
      },
      onGone: (member) => {
        this.#agenda.schedule(member, Infinity);
        this.outage.note(member, false);
        if (this.#expected.fixed) setup.onTurnover(member);
      },
    });
  }

  /** Whether there are machines, or an order for some, that only this pool would ever remove. */
  get ownsMachines(): boolean {
    return !this.#expected.fixed && (this.#members.size > 0 || this.#orders.underWay);
  }

  get nodeStartup(): number {
    return this.#expected.fixed ? 0 : this.setup.startups.estimate(parseDuration(this.setup.spec.nodeStartup));
  }

  memberOn(node: string): Member | undefined {
    return this.#members.on(node);
  }

  relist(): void {
    this.#listStale = true;
    this.setup.lookAgain();
  }

  hearNode(name: string): void {
    this.relist();
    this.touchNode(name);
  }

  touchNode(name: string): void {
    const member = this.#members.on(name);
    if (member !== undefined) this.#touch(member);
  }

  touchAll(): void {
    for (const member of this.#members) this.#touch(member);
  }

  canOrder(now: number): boolean {
    return !this.#expected.fixed && !this.#orders.isPaused(now);
  }

  wakeAt(now: number): number {
    return Math.min(this.#agenda.nextTime(), this.#orders.wakeAt(now), this.outage.wakeAt);
  }

  /** Brings every member that may have changed up to date, and gives the nodes as the planner sees them. */
  survey(now: number): NodeView[] {
    if (this.#listStale) this.#members.update(this.setup.provider.machines());
    [this.#listStale, this.#listed] = [false, true];
    for (const member of this.#agenda.takeDue(now)) if (this.#members.has(member)) this.#review(member, now);
    if (this.outage.update(this.#members, now)) for (const member of this.outage.silent) this.#review(member, now);

    const views: NodeView[] = [];
    for (const member of this.#members) if (!isOutsider(member)) views.push(member.view);
    return views;
  }

  act({ addNodes, claimNodes, removeNodes }: Plan, now: number): void {
    const { provider, spec } = this.setup;
    if (addNodes > 0 && provider.kind === 'elastic') {
      this.#orders.growTo(provider, Math.min(this.#members.size + addNodes, spec.maxNodes));
    }
    for (const member of claimNodes.flatMap((name) => this.#members.on(name) ?? [])) {
      member.wanted = true;
      this.#review(member, now);
    }
    for (const member of removeNodes.flatMap((name) => this.#members.on(name) ?? [])) {
      member.leaving = 'idle';
      this.#review(member, now);
    }
  }

  /**
   * In place of `act`, once the pool is deleted: every machine goes as soon as nothing is on it. Gives the nodes that
   * only other people's pods keep.
   */
  releaseEmpty(now: number): string[] {
    const shared: string[] = [];
    for (const member of this.#members) {
      const { state, occupants, removable } = member.view;
      if (state === 'removing' || occupants.length > 0) continue;
      if (member.occupancy.shared) shared.push(member.view.name);
      if (!removable) continue;
      member.leaving = 'orphaned';
      this.#review(member, now);
    }
    return shared;
  }

  counts(): NodeCounts {
    const counts = { starting: 0, busy: 0, idle: 0, unusable: 0, removing: 0, spare: 0 };
    for (const member of this.#members) {
      if (isOutsider(member)) continue;
      const { state, occupants } = member.view;
      if (state !== 'ready') counts[state]++;
      else if (occupants.length > 0) counts.busy++;
      else counts.idle++;
    }
    return { ...counts, total: counts.starting + counts.busy + counts.idle + counts.unusable + counts.removing };
  }

  /** Why nodes are not coming, if they are not. */
  trouble(now: number): Reason | undefined {
    if (this.#orders.failure !== undefined) return this.#orders.failure;
    for (const { view, machine } of this.#members) {
      if (view.state !== 'starting' || now < this.#lateAt(machine)) continue;
      return {
        reason: 'NodeOverdue',
        message: `A node is taking much longer than usual to start${machine.problem ? `: ${machine.problem}` : '.'}`,
      };
    }
    return undefined;
  }

  /** Why a machine that should go is still there. */
  removalFailure(): Reason | undefined {
    for (const { leaving, lane } of this.#members) if (leaving !== undefined && lane.failure) return lane.failure;
    return undefined;
  }

  #lateAt({ orderedAt }: Machine): number {
    return orderedAt + 2 * this.nodeStartup + LATE_SECONDS;
  }

  readonly #touch = (member: Member): void => {
    this.#agenda.markDue(member);
    this.setup.lookAgain();
  };

  readonly #afterCall = (member: Member): void => {
    this.#listStale = true;
    this.#touch(member);
  };

  /** Takes the member one step on, and notes when to look again. */
  #review(member: Member, now: number): void {
    const known = member.node;
    member.observe(this.env.inventory, this.#expected, now);
    if (member.unclaimed) this.#noteAvailability(member, now);
    const { state, until } = stateOf(member, this.#expected, now);
    if (state === 'ready' && !member.arrived) this.#noteArrival(member, now);
    this.outage.note(member, true);
    const departsAt = this.#noteDeparture(member, now);
    const before = member.view.state;
    member.show(member.leaving === undefined ? state : 'removing', this.#expected.fixed, now);
    if (known !== member.node || before !== member.view.state) this.setup.onTurnover(member);
    this.#carryOut(member, now);

    const lateAt = state === 'starting' ? this.#lateAt(member.machine) : Infinity;
    const moments = [
      until,
      departsAt,
      lateAt,
      member.occupancy.changesAt,
      member.lane.wakeAt(now),
      member.reprieve.wakeAt(now),
    ];
    this.#agenda.schedule(member, Math.min(...moments.filter((moment) => moment > now)));
  }

  /** A node is another pool's for as long as that pool's jobs are on it, even if its mark has been taken off. */
  #noteAvailability(member: Member, now: number): void {
    const { occupants } = member.occupancy;
    const foreign = occupants.some(({ job }) => this.env.inventory.jobs.get(job)?.spec?.pool !== this.setup.pool);
    member.unavailable = member.machine.state === 'taken' || foreign || member.lane.isPaused(now);
    member.wanted = !member.unavailable && (member.wanted || occupants.length > 0);
  }

  #noteArrival(member: Member, now: number): void {
    member.arrived = true;
    const { orderedAt } = member.machine;
    if (this.#expected.fixed || member.inherited) return;
    this.#orders.succeed();
    // A node that was there before it was ordered says nothing of how long a new one takes.
    if ((member.node?.createdAt ?? -Infinity) < orderedAt) return;
    this.setup.startups.add(now - orderedAt);
    this.env.observer({ kind: 'nodeStarted', pool: this.setup.pool, time: now, seconds: Math.max(0, now - orderedAt) });
  }

  /** Decides whether the member must go though the plan has not said so. Returns when it would be given up. */
  #noteDeparture(member: Member, now: number): number {
    const { machine, node } = member;
    const { fixed, startupTimeout } = this.#expected;
    if (member.leaving !== undefined || member.reprieve.holds(now)) return Infinity;
    if (isLetGo(member, fixed)) member.leaving = 'idle';
    if (fixed || machine.state === 'deleting') return Infinity;
    const limit = Math.max(givenUpAt(member, startupTimeout), this.outage.holdsUntil(member));
    if (now < limit) return limit;

    // One that is Ready may have someone's pod on it.
    member.leaving = node?.ready === true && machine.state !== 'failed' ? 'idle' : 'broken';
    if (!member.arrived) this.#orders.fail(launchFailure(machine, startupTimeout), now);
    for (const job of machine.node === undefined ? [] : this.env.inventory.jobsOn(machine.node)) this.env.touchJob(job);
    return Infinity;
  }

  #carryOut(member: Member, now: number): void {
    const { provider } = this.setup;
    if (member.leaving !== undefined) {
      member.lane.run(now, 'remove a node', () => removeMember(member, this.setup, this.env));
    } else if (provider.kind === 'fixed' && member.unclaimed && member.wanted) {
      member.lane.run(now, 'take a node into use', () => this.#orders.claim(provider, member.machine));
    }
  }
}

/** A fixed node that the pool neither uses nor can. */
function isOutsider({ unclaimed, view }: Member): boolean {
  return unclaimed && view.state === 'unusable';
}
