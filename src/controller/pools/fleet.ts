import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { NodeCounts } from '../../api/deadline-pool-status.js';
import { parseDuration } from '../../model/time.js';
import type { Plan } from '../../planner/plan.js';
import type { NodeView } from '../../planner/snapshot.js';
import { Agenda } from '../agenda.js';
import type { Cause } from '../conditions.js';
import type { Environment } from '../environment.js';
import { NotNow, type Machine, type Provider } from '../provider.js';
import { Member } from './member.js';
import { Orders } from './orders.js';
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
  readonly #members = new Map<string, Member>();
  readonly #byNode = new Map<string, Member>();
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
  }

  get members(): Iterable<Member> {
    return this.#members.values();
  }

  get nodeStartup(): number {
    return this.#expected.fixed ? 0 : this.setup.startups.estimate(parseDuration(this.setup.spec.nodeStartup));
  }

  memberOn(node: string): Member | undefined {
    return this.#byNode.get(node);
  }

  relist(): void {
    this.#listStale = true;
    this.setup.lookAgain();
  }

  touchNode(name: string): void {
    const member = this.#byNode.get(name);
    if (member !== undefined) this.#touch(member);
  }

  touchAll(): void {
    for (const member of this.#members.values()) this.#touch(member);
  }

  canOrder(now: number): boolean {
    return !this.#expected.fixed && !this.#orders.isPaused(now);
  }

  wakeAt(now: number): number {
    return Math.min(this.#agenda.nextTime(), this.#orders.wakeAt(now));
  }

  /** Brings every member that may have changed up to date, and gives the nodes as the planner sees them. */
  survey(now: number): NodeView[] {
    if (this.#listStale) this.#list();
    for (const member of this.#agenda.takeDue(now)) {
      if (this.#members.get(member.machine.name) === member) this.#agenda.schedule(member, this.#review(member, now));
    }
    const views: NodeView[] = [];
    for (const member of this.#members.values()) if (!isOutsider(member)) views.push(member.view);
    return views;
  }

  act({ addNodes, claimNodes, removeNodes }: Plan, now: number): void {
    const { provider, spec } = this.setup;
    if (addNodes > 0 && provider.kind === 'elastic') {
      this.#orders.growTo(provider, Math.min(this.#members.size + addNodes, spec.maxNodes));
    }
    for (const member of claimNodes.flatMap((name) => this.#byNode.get(name) ?? [])) {
      member.wanted = true;
      this.#agenda.schedule(member, this.#review(member, now));
    }
    for (const member of removeNodes.flatMap((name) => this.#byNode.get(name) ?? [])) {
      member.leaving = 'idle';
      this.#agenda.schedule(member, this.#review(member, now));
    }
  }

  counts(): NodeCounts {
    const counts = { starting: 0, busy: 0, idle: 0, unusable: 0, removing: 0, spare: 0 };
    for (const member of this.#members.values()) {
      if (isOutsider(member)) continue;
      const { state, occupants } = member.view;
      if (state !== 'ready') counts[state]++;
      else if (occupants.length > 0) counts.busy++;
      else counts.idle++;
    }
    return { ...counts, total: counts.starting + counts.busy + counts.idle + counts.unusable + counts.removing };
  }

  /** Why nodes are not coming, if they are not. */
  trouble(now: number): Cause | undefined {
    if (this.#orders.failure !== undefined) return this.#orders.failure;
    for (const { view, machine } of this.#members.values()) {
      if (view.state !== 'starting' || now < this.#lateAt(machine)) continue;
      return {
        reason: 'NodeOverdue',
        message: `A node is taking much longer than usual to start${machine.problem ? `: ${machine.problem}` : '.'}`,
      };
    }
    return undefined;
  }

  #lateAt({ orderedAt }: Machine): number {
    return orderedAt + 2 * this.nodeStartup + LATE_SECONDS;
  }

  readonly #touch = (member: Member): void => {
    this.#agenda.markDue(member);
    this.setup.lookAgain();
  };

  #list(): void {
    const machines = this.setup.provider.machines();
    let known = 0;
    for (const machine of machines) {
      const member = this.#members.get(machine.name);
      if (member === undefined || isAnother(member.machine, machine)) {
        if (member !== undefined) this.#drop(member);
        this.#enlist(new Member(this.env, machine, !this.#listed, this.#afterCall));
      } else if (!sameMachine(member.machine, machine)) {
        this.#unindex(member);
        member.machine = machine;
        this.#enlist(member);
      }
      known++;
    }
    if (known < this.#members.size) {
      const names = new Set(machines.map(({ name }) => name));
      for (const member of this.#members.values()) if (!names.has(member.machine.name)) this.#drop(member);
    }
    this.#listStale = false;
    this.#listed = true;
  }

  readonly #afterCall = (member: Member): void => {
    this.#listStale = true;
    this.#touch(member);
  };

  #enlist(member: Member): void {
    const { name, node } = member.machine;
    this.#members.set(name, member);
    if (node !== undefined) this.#byNode.set(node, member);
    this.#agenda.markDue(member);
  }

  #unindex(member: Member): void {
    const { node } = member.machine;
    if (node !== undefined && this.#byNode.get(node) === member) this.#byNode.delete(node);
  }

  #drop(member: Member): void {
    this.#members.delete(member.machine.name);
    this.#unindex(member);
    this.#agenda.schedule(member, Infinity);
    if (this.#expected.fixed) this.setup.onTurnover(member);
  }

  /** Takes the member one step on, and returns when to look again. */
  #review(member: Member, now: number): number {
    const known = member.node;
    member.observe(this.env.inventory, this.setup.shape, now);
    const { state, until } = stateOf(member, this.#expected, now);
    if (state === 'ready' && !member.arrived) this.#noteArrival(member, now);
    const departsAt = this.#noteDeparture(member, now);
    const before = member.view.state;
    member.show(member.leaving === undefined ? state : 'removing', now);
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
    return Math.min(...moments.filter((moment) => moment > now));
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
    if (member.leaving !== undefined || machine.state === 'deleting' || member.reprieve.holds(now)) return Infinity;
    if (isLetGo(member, fixed)) member.leaving = 'idle';
    const limit = fixed ? Infinity : givenUpAt(member, startupTimeout);
    if (now < limit) return limit;

    // One that is Ready may have someone's pod on it.
    member.leaving = node?.ready === true && machine.state !== 'failed' ? 'idle' : 'broken';
    if (!member.arrived) this.#orders.fail(launchFailure(machine, startupTimeout), now);
    for (const job of machine.node === undefined ? [] : this.env.inventory.jobsOn(machine.node)) this.env.touchJob(job);
    return Infinity;
  }

  #carryOut(member: Member, now: number): void {
    const { provider, pool } = this.setup;
    const counted = async (call: Promise<void>): Promise<void> => {
      await call.catch((error: unknown) => {
        if (!(error instanceof NotNow)) this.env.observer({ kind: 'providerError', pool, time: this.env.clock.now() });
        throw error;
      });
    };
    if (member.leaving !== undefined) {
      member.lane.run(now, 'remove a node', () => counted(removeMember(member, provider, this.env)));
    } else if (provider.kind === 'fixed' && member.machine.state === 'spare' && member.wanted) {
      member.lane.run(now, 'take a node into use', () => counted(provider.claim(member.machine)));
    }
  }
}

/** A fixed node that the pool neither uses nor can. */
function isOutsider({ machine, view }: Member): boolean {
  return machine.state === 'spare' && view.state === 'unusable';
}

/** It has only taken over the name. */
function isAnother(known: Machine, listed: Machine): boolean {
  return known.orderedAt !== listed.orderedAt || (known.nodeUid !== undefined && known.nodeUid !== listed.nodeUid);
}

function sameMachine(a: Machine, b: Machine): boolean {
  return a === b || (a.node === b.node && a.state === b.state && a.problem === b.problem);
}
