import type { Machine } from '../../ports/provider.js';
import type { Member } from './member.js';

export interface MemberEvents {
  readonly create: (machine: Machine) => Member;
  /** It is new, or its machine has changed. */
  readonly onChange: (member: Member) => void;
  readonly onGone: (member: Member) => void;
}

/** One member for each machine that a provider lists. */
export class Members implements Iterable<Member> {
  readonly #byName = new Map<string, Member>();
  readonly #byNode = new Map<string, Member>();

  constructor(private readonly events: MemberEvents) {}

  get size(): number {
    return this.#byName.size;
  }

  [Symbol.iterator](): Iterator<Member> {
    return this.#byName.values();
  }

  has(member: Member): boolean {
    return this.#byName.get(member.machine.name) === member;
  }

  on(node: string): Member | undefined {
    return this.#byNode.get(node);
  }

  update(machines: readonly Machine[]): void {
    for (const machine of machines) {
      const member = this.#byName.get(machine.name);
      if (member === undefined || isAnother(member.machine, machine)) {
        if (member !== undefined) this.#drop(member);
        this.#add(this.events.create(machine));
      } else if (!sameMachine(member.machine, machine)) {
        this.#unindex(member);
        member.machine = machine;
        this.#add(member);
      }
    }
    if (machines.length < this.size) {
      const names = new Set(machines.map(({ name }) => name));
      for (const member of this) if (!names.has(member.machine.name)) this.#drop(member);
    }
  }

  #add(member: Member): void {
    const { name, node } = member.machine;
    this.#byName.set(name, member);
    if (node !== undefined) this.#byNode.set(node, member);
    this.events.onChange(member);
  }

  #unindex(member: Member): void {
    const { node } = member.machine;
    if (node !== undefined && this.#byNode.get(node) === member) this.#byNode.delete(node);
  }

  #drop(member: Member): void {
    this.#byName.delete(member.machine.name);
    this.#unindex(member);
    this.events.onGone(member);
  }
}

/** It has only taken over the name. */
function isAnother(known: Machine, listed: Machine): boolean {
  return known.orderedAt !== listed.orderedAt || (known.nodeUid !== undefined && known.nodeUid !== listed.nodeUid);
}

function sameMachine(a: Machine, b: Machine): boolean {
  return a === b || (a.node === b.node && a.state === b.state && a.problem === b.problem);
}
