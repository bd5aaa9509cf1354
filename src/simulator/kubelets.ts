import type { Run } from '../model/job.js';
import { misfit } from '../placement/fit.js';
import type { Cancel } from '../ports/clock.js';
import type { PodOutcome, PodRecord } from '../ports/records.js';
import type { ObjectStore, Work } from './object-store.js';

export interface KubeletOptions {
  readonly podStartup: number;
  /** Run time that a pod spends on resuming from saved progress. */
  readonly preemptionCost: number;
  readonly onRun?: (run: Run, pod: PodRecord, outcome: PodOutcome['result'] | 'stopped') => void;
}

const HEARTBEAT_SECONDS = 10;
const LAST_DELETE_SECONDS = 2;
const FINALIZER_SECONDS = 20;

const SUCCEEDED = { result: 'succeeded', reason: 'Completed', message: 'exit code 0' } as const;
const FAILED = { result: 'failed', reason: 'Error', message: 'exit code 1' } as const;

/** Plays every node's kubelet, and the programs in the pods. */
export class Kubelets {
  readonly #timers = new Map<string, Cancel>();
  /** By pod: what its program has left to do as it starts. */
  readonly #seconds = new Map<string, number>();

  constructor(
    private readonly store: ObjectStore,
    private readonly options: KubeletOptions,
  ) {}

  /** The program is told how much is done, as a real one reads LAXITY_EXECUTED_SECONDS. */
  prepare(pod: PodRecord, work: Work, executedSeconds: number, resumptions: number): void {
    this.#seconds.set(pod.uid, Math.max(1, work.seconds + resumptions * this.options.preemptionCost - executedSeconds));
  }

  admit(pod: PodRecord, work: Work): void {
    const node = this.store.nodes.get(pod.node ?? '');
    const neighbours = this.store.podsOn(pod.node ?? '').filter(({ terminated }) => !terminated);
    const cause = node && misfit(work.needs, { ...node, taints: [] }, neighbours);
    const bound = { ...pod, needsBinding: false };
    if (cause !== undefined) {
      this.#end(bound, { result: 'rejected', at: undefined, reason: 'OutOfcpu', message: cause });
    } else if (this.options.podStartup === 0 && node?.ready === true) {
      this.#start(bound, work);
    } else {
      this.store.setPod(bound);
      this.#after(pod, this.options.podStartup, (current) => {
        this.#start(current, work);
      });
    }
  }

  stop(pod: PodRecord, gracePeriod: number, work: Work | undefined): void {
    if (pod.terminated || pod.needsBinding) {
      this.kill(pod);
    } else if (pod.stopping === undefined) {
      const since = this.store.clock.now();
      const stopping = { ...pod, stopping: { since, until: since + gracePeriod } };
      this.store.setPod(stopping);
      const { stopSeconds = 0, stopsWithZero = false } = work ?? {};
      const seconds = Math.min(gracePeriod, stopSeconds);
      const exits = stopsWithZero && stopSeconds < gracePeriod && pod.startedAt !== undefined;
      const end = exits ? this.#exitWithZero : this.kill;
      if (seconds === 0 && this.#isUp(pod)) end(stopping);
      else this.#after(pod, seconds, end);
    }
  }

  readonly kill = (pod: PodRecord): void => {
    this.#forget(pod, 'stopped');
    this.store.removePod(pod);
  };

  /** The kubelet's last delete moves the deletion to after the exit, and a finalizer keeps the pod a little longer. */
  readonly #exitWithZero = (pod: PodRecord): void => {
    const { clock } = this.store;
    this.#forget(pod, 'stopped');
    this.store.setPod({ ...pod, outcome: { ...SUCCEEDED, at: clock.now() }, terminated: true });
    this.#after(pod, LAST_DELETE_SECONDS, (ended) => {
      this.store.setPod({ ...ended, stopping: { since: clock.now(), until: clock.now() } });
      this.#after(pod, FINALIZER_SECONDS, this.kill);
    });
  };

  #start(pod: PodRecord, { failures = 0 }: Work): void {
    const fails = (pod.owner?.attempt ?? 0) <= failures;
    const seconds = this.#seconds.get(pod.uid) ?? 0;
    this.store.setPod({ ...pod, startedAt: this.store.clock.now() });
    this.#after(pod, fails ? Math.ceil(seconds / 2) : seconds, (current) => {
      this.#end(current, { ...(fails ? FAILED : SUCCEEDED), at: this.store.clock.now() });
    });
  }

  #end(pod: PodRecord, outcome: PodOutcome): void {
    this.#forget(pod, outcome.result);
    this.store.setPod({ ...pod, outcome, terminated: true });
  }

  #forget(pod: PodRecord, outcome: PodOutcome['result'] | 'stopped'): void {
    this.#timers.get(pod.uid)?.();
    this.#timers.delete(pod.uid);
    this.#seconds.delete(pod.uid);
    const { owner, node, startedAt: start, terminated } = pod;
    if (owner === undefined || node === undefined || start === undefined || terminated) return;
    this.options.onRun?.({ job: owner.job, node, start, end: this.store.clock.now() }, pod, outcome);
  }

  /** A node that is down reports nothing until it is back. */
  #after(pod: PodRecord, seconds: number, step: (current: PodRecord) => void): void {
    const { clock, pods } = this.store;
    this.#timers.get(pod.uid)?.();
    const cancel = clock.at(clock.now() + seconds, () => {
      this.#timers.delete(pod.uid);
      const current = pods.get(pod.uid);
      if (current === undefined) return;
      if (this.#isUp(pod)) step(current);
      else if (this.store.nodes.has(pod.node ?? '')) this.#after(pod, HEARTBEAT_SECONDS, step);
    });
    this.#timers.set(pod.uid, cancel);
  }

  #isUp({ node = '' }: PodRecord): boolean {
    return this.store.nodes.get(node)?.ready === true;
  }
}
