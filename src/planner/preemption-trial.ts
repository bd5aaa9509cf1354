import { totalWidth, width } from '../model/job.js';
import { laxity, type Room, type Task } from '../policies/policy.js';
import type { Host } from './host.js';
import type { Pass } from './pass.js';
import type { Placer } from './placer.js';
import { overheadOf, type TaskState } from './task-store.js';

/** A search tries the pool without any of the candidates, so a pass gives up after so many that found nothing. */
const VAIN_SEARCHES = 32;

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
  readonly #canMove = new Map<TaskState, boolean>();
  readonly #stranded = new Map<TaskState, boolean>();
  #vainSearches = 0;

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
    const fair = candidates.filter((candidate) => this.#mayStopFor(task, candidate, limits.by));
    const victims = this.#stopFor(task, fair, limits);
    if (victims === undefined && !limits.due) return undefined;
    const allocation = this.placer.place(task, { by: limits.by, nodeLimit: limits.due ? Infinity : limits.nodeLimit });
    if (allocation !== undefined) return victims ?? [];
    this.#setStopped(victims ?? [], false);
    return undefined;
  }

  /** Victims are chosen by slots, which is quick. Where resources or constraints say otherwise, they are searched for. */
  #stopFor(task: TaskState, candidates: readonly Task[], limits: Limits): Task[] | undefined {
    const { parallelism, slots } = task;
    const fitting = this.placer.podsThatFit(task, limits);
    const missing = Math.max(parallelism - fitting, Math.min(parallelism, Math.ceil(limits.excess / slots)));
    const { victims, pods } = this.#victimsBySlots(task, missing, candidates);
    if (pods >= missing || fitting === parallelism || !this.placer.constrains(task)) {
      if (pods < missing && !limits.due) return undefined;
      this.#setStopped(victims, true);
      if (this.placer.podsThatFit(task, limits) >= Math.min(parallelism, fitting + pods)) return victims;
      this.#setStopped(victims, false);
    }
    if (this.#vainSearches >= VAIN_SEARCHES) return undefined;
    const others = candidates.filter(({ id }) => this.pass.snapshot.needsBeside?.(task.id, id) !== true);
    const search = (among: readonly Task[]): Task[] | undefined => this.#search(task, among, fitting, limits);
    return search(others) ?? (others.length < candidates.length ? search(candidates) : undefined);
  }

  /** Stops all the candidates, as the scheduler does, and then spares each that it can, the last first. */
  #search(task: TaskState, candidates: readonly Task[], fitting: number, limits: Limits): Task[] | undefined {
    if (candidates.length === 0) return undefined;
    let freed = 0;
    const setStopped = (some: readonly Task[], stopped: boolean): void => {
      this.#setStopped(some, stopped);
      freed += stopped ? totalWidth(some) : -totalWidth(some);
    };
    setStopped(candidates, true);
    const excess = Math.min(limits.excess, width(task), limits.due ? freed : Infinity);
    const pods = limits.due ? Math.max(fitting + 1, this.placer.podsThatFit(task, limits)) : task.parallelism;
    const isEnough = (): boolean => freed >= excess && this.placer.podsThatFit(task, limits) >= pods;
    const neededOf = (some: readonly Task[]): Task[] => {
      setStopped(some, false);
      if (isEnough()) return [];
      setStopped(some, true);
      const half = some.length >> 1;
      return half === 0 ? [...some] : [...neededOf(some.slice(half)), ...neededOf(some.slice(0, half))];
    };
    if (isEnough()) return neededOf(candidates);
    setStopped(candidates, false);
    this.#vainSearches++;
    return undefined;
  }

  /** Takes candidates until they leave room for the `missing` pods, then spares each that the rest can do without. */
  #victimsBySlots(task: TaskState, missing: number, candidates: readonly Task[]): { victims: Task[]; pods: number } {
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

  #mayStopFor(task: TaskState, { id }: Task, by: number): boolean {
    const { tasks, snapshot, now } = this.pass;
    const victim = tasks.get(id);
    // No task waits for pods that may outstay its own start: it would have a new node as well.
    if (now + (victim?.placed ? victim.view.gracePeriod : 0) > by) return false;
    if (victim === undefined) return true;
    if (this.#isStranded(victim)) return false;
    const wait = task.declaredLeft + overheadOf(victim, snapshot.settings);
    return laxity(victim, now) >= wait || this.#canResumeElsewhere(victim);
  }

  /** Whether it could not even have its own place again, as when the pods that it had to be beside have ended. */
  #isStranded(victim: TaskState): boolean {
    if (!this.placer.ties(victim)) return false;
    let stranded = this.#stranded.get(victim);
    if (stranded === undefined) {
      this.#setStopped([victim], true);
      stranded = this.placer.podsThatFit(victim, { by: Infinity, nodeLimit: Infinity }) === 0;
      this.#setStopped([victim], false);
      this.#stranded.set(victim, stranded);
    }
    return stranded;
  }

  #canResumeElsewhere(victim: TaskState): boolean {
    const can = this.#canMove.get(victim) ?? (!this.placer.constrains(victim) || this.placer.canAddNodeFor(victim));
    this.#canMove.set(victim, can);
    return can;
  }

  #setStopped(victims: readonly Task[], stopped: boolean): void {
    for (const victim of victims) this.placer.setStopped(victim, this.#hostsOf(victim.id), stopped);
  }

  #hostsOf(job: string): readonly Host[] {
    return this.#hosts.get(job) ?? [];
  }
}
