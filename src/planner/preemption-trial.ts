import type { Room, Task } from '../policies/policy.js';
import type { Host } from './host.js';
import type { Pass } from './pass.js';
import type { Placer } from './placer.js';
import type { TaskState } from './task-store.js';

/** So many sets of victims are tried for one task. */
const TRIES = 8;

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
  place(task: TaskState, candidates: readonly Task[], limits: Limits): Task[] | undefined {
    const victims = this.#stopFor(task, candidates, limits);
    if (victims === undefined && !limits.due) return undefined;
    const allocation = this.placer.place(task, { by: limits.by, nodeLimit: limits.due ? Infinity : limits.nodeLimit });
    if (allocation !== undefined) return victims ?? [];
    this.#setStopped(victims ?? [], false);
    return undefined;
  }

  /** Victims are chosen by slots. Where the cluster then has less room than that, those of other nodes are tried. */
  #stopFor(task: TaskState, candidates: readonly Task[], { by, nodeLimit, excess, due }: Limits): Task[] | undefined {
    const fitting = this.placer.hostsFor(task, { by, nodeLimit }).length;
    const missing = Math.max(task.parallelism - fitting, Math.min(task.parallelism, Math.ceil(excess / task.slots)));
    const inTime = candidates.filter((candidate) => this.#goneBy(candidate) <= by);
    const mostPods = new Map<Host, number>();
    for (let tries = 0; tries < TRIES; tries++) {
      const { victims, pods } = this.#victimsFor(task, missing, inTime, mostPods);
      if (pods < missing && !due) return undefined;
      this.#setStopped(victims, true);
      const hosts = this.placer.hostsFor(task, { by, nodeLimit });
      if (hosts.length >= Math.min(task.parallelism, fitting + pods)) return victims;
      this.#setStopped(victims, false);
      for (const host of victims.flatMap(({ id }) => this.#hostsOf(id)))
        mostPods.set(host, hosts.filter((each) => each === host).length);
    }
    return undefined;
  }

  /** Takes candidates until they leave room for the `missing` pods, then spares each that the rest can do without. */
  #victimsFor(
    task: TaskState,
    missing: number,
    candidates: readonly Task[],
    mostPods: ReadonlyMap<Host, number>,
  ): { victims: Task[]; pods: number } {
    const { suits } = this.pass.snapshot;
    const podsIn = (host: Host, slots: number): number =>
      Math.min(Math.floor(slots / task.slots), mostPods.get(host) ?? Infinity);
    const room = new Map<Host, number>();
    let pods = 0;
    const count = (victim: Task, sign: number): void => {
      for (const host of this.#hostsOf(victim.id)) {
        if (suits?.(task.id, host.name) === false) continue;
        const before = room.get(host) ?? host.free + host.leaving;
        const after = before + sign * victim.slots;
        pods += podsIn(host, after) - podsIn(host, before);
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

  /** No task waits for pods that may outstay its own start: it would have a new node as well. */
  #goneBy({ id }: Task): number {
    const task = this.pass.tasks.get(id);
    return this.pass.now + (task?.placed ? task.view.gracePeriod : 0);
  }

  #setStopped(victims: readonly Task[], stopped: boolean): void {
    for (const victim of victims) this.placer.setStopped(victim, this.#hostsOf(victim.id), stopped);
  }

  #hostsOf(job: string): readonly Host[] {
    return this.#hosts.get(job) ?? [];
  }
}
