import type { Room, Task } from '../policies/policy.js';
import type { Host } from './host.js';
import type { Pass } from './pass.js';
import type { Placer } from './placer.js';
import type { TaskState } from './task-store.js';

interface Limits extends Omit<Room, 'slotLimit'> {
  readonly by: number;
  readonly nodeLimit: number;
}

/**
 * Tries a task in the place of others, in a pool that can grow. Slots count only where they add up to a pod on one
 * node, so the least urgent tasks are often not the ones to stop.
 */
export class PreemptionTrial {
  /** By task, one for each pod. */
  readonly #hosts = new Map<string, Host[]>();

  constructor(
    private readonly placer: Placer,
    private readonly pass: Pass,
  ) {
    for (const host of placer.allHosts()) {
      const staying = host.node?.occupants.filter(({ leavesBy }) => leavesBy === undefined) ?? [];
      for (const job of [...staying.map(({ job }) => job), ...host.joining])
        this.#hosts.set(job, [...this.#hostsOf(job), host]);
    }
  }

  /** Places the task, and gives those of the candidates that must stop for it. The first are taken first. */
  place(task: TaskState, candidates: readonly Task[], { by, nodeLimit, excess, due }: Limits): Task[] | undefined {
    const overLimit = Math.min(task.parallelism, Math.ceil(excess / task.slots));
    const missing = Math.max(overLimit, task.parallelism - this.placer.podsThatFit(task, { by, nodeLimit }));
    const { victims, pods } = this.#victimsFor(task, missing, candidates);
    if (pods < missing && !due) return undefined;
    for (const victim of victims) this.placer.setStopped(victim, this.#hostsOf(victim.id), true);
    const allocation = this.placer.place(task, { by, nodeLimit: due ? Infinity : nodeLimit });
    // Its constraints may have kept it off a node that has the slots.
    const used = new Set(allocation?.hosts);
    const takesAny = allocation !== undefined && !this.placer.constrains(task);
    const isNeeded = ({ id }: Task): boolean => takesAny || this.#hostsOf(id).some((host) => used.has(host));
    for (const victim of victims)
      if (!isNeeded(victim)) this.placer.setStopped(victim, this.#hostsOf(victim.id), false);
    return allocation && victims.filter(isNeeded);
  }

  /** Takes candidates until they leave room for the `missing` pods, then spares each that the rest can do without. */
  #victimsFor(task: TaskState, missing: number, candidates: readonly Task[]): { victims: Task[]; pods: number } {
    const { suits } = this.pass.snapshot;
    const room = new Map<Host, number>();
    let pods = 0;
    const count = (victim: Task, sign: number): void => {
      for (const host of this.#hostsOf(victim.id)) {
        if (suits?.(task.id, host.name) === false) continue;
        const before = room.get(host) ?? host.free + host.leaving;
        const after = before + sign * victim.slots;
        pods += Math.floor(after / task.slots) - Math.floor(before / task.slots);
        room.set(host, after);
      }
    };
    const taken: Task[] = [];
    for (const candidate of candidates) {
      if (pods >= missing) break;
      count(candidate, 1);
      taken.push(candidate);
    }
    const enough = Math.min(pods, missing);
    const victims: Task[] = [];
    for (const candidate of taken.reverse()) {
      count(candidate, -1);
      if (pods >= enough) continue;
      count(candidate, 1);
      victims.push(candidate);
    }
    return { victims, pods };
  }

  #hostsOf(job: string): readonly Host[] {
    return this.#hosts.get(job) ?? [];
  }
}
