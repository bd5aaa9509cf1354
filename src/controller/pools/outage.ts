import type { NodeRecord } from '../../ports/records.js';
import type { Member } from './member.js';

/** The share of an outage's nodes that is given up in each time-out. */
const SHARE_PER_STEP = 0.1;

/**
 * The brake on giving up nodes. When most stop answering together, the fault is likelier in the network or the
 * control plane than in the machines, and the jobs on them may well be running.
 */
export class Outage {
  /** Members that were usable, and whose Nodes are not Ready. */
  readonly #silent = new Set<Member>();
  readonly #givenUp = new WeakSet<Member>();
  #lastCount = 0;
  #mostSilent = 0;
  /** Absent unless there is an outage. */
  #nextStepAt: number | undefined;
  #endedAt = -Infinity;

  constructor(
    private readonly timeout: number,
    private readonly clusterNodes: ReadonlyMap<string, NodeRecord>,
  ) {}

  get active(): boolean {
    return this.#nextStepAt !== undefined;
  }

  get silent(): ReadonlySet<Member> {
    return this.#silent;
  }

  get wakeAt(): number {
    return this.#nextStepAt ?? Infinity;
  }

  note(member: Member, present: boolean): void {
    if (present && isInService(member) && member.node?.ready === false) {
      this.#silent.add(member);
    } else {
      this.#silent.delete(member);
      this.#givenUp.delete(member);
    }
  }

  /** The earliest that the member may be given up. Nodes come back one by one, so the last get a new time-out. */
  holdsUntil(member: Member): number {
    if (!this.#silent.has(member) || this.#givenUp.has(member)) return -Infinity;
    return this.active ? Infinity : this.#endedAt + this.timeout;
  }

  /** Says whether `holdsUntil` has changed for any member. */
  update(members: Iterable<Member>, now: number): boolean {
    const { count, widespread } = this.#measure(members, now);
    // A pool that shrinks around its few broken nodes has no outage.
    const spreading = count > this.#lastCount;
    this.#lastCount = count;
    this.#mostSilent = Math.max(this.active ? this.#mostSilent : 0, this.#silent.size);

    if (this.#nextStepAt === undefined) {
      if (widespread && spreading) this.#nextStepAt = now + 2 * this.timeout;
      return this.active;
    }
    if (!widespread) {
      [this.#nextStepAt, this.#endedAt] = [undefined, now];
      return true;
    }
    if (now < this.#nextStepAt) return false;
    this.#giveUpSome();
    this.#nextStepAt = now + this.timeout;
    return true;
  }

  /** A pool may be too small to tell, so the whole cluster is looked at too, without the nodes that may be starting. */
  #measure(members: Iterable<Member>, now: number): { count: number; widespread: boolean } {
    const { size } = this.#silent;
    if (size === 0) return { count: 0, widespread: false };
    const settled = [...this.clusterNodes.values()].filter(({ createdAt }) => createdAt + this.timeout <= now);
    const notReady = settled.filter(({ ready }) => !ready).length;
    const inService = [...members].filter(isInService).length;
    return { count: size + notReady, widespread: isMost(size, inService) || isMost(notReady, settled.length) };
  }

  /** If the machines are dead, that frees the pool in the end. Those with the least work to lose go first. */
  #giveUpSome(): void {
    const waiting = [...this.#silent].filter((member) => !this.#givenUp.has(member));
    waiting.sort((a, b) => a.view.usedSlots - b.view.usedSlots);
    for (const member of waiting.slice(0, Math.ceil(this.#mostSilent * SHARE_PER_STEP))) this.#givenUp.add(member);
  }
}

function isInService({ arrived, machine }: Member): boolean {
  return arrived && machine.state === 'launched';
}

function isMost(part: number, whole: number): boolean {
  return part >= 2 && part > whole / 2;
}
