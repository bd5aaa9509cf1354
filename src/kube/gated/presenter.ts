import { isFinal, type DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { IndexedMap } from '../../model/indexed-map.js';
import { sameJson } from '../../model/same-json.js';
import { isUnreadable, type Change } from '../../ports/records.js';
import type { SeenPod } from '../read-pod.js';
import type { SeenJob } from '../read-resources.js';
import { groupKey, groupKeyOf, type GroupJobs } from './group-jobs.js';
import { groupingsOf, type Grouping } from './groups.js';
import type { GatedPod } from './gated-pod.js';
import type { Member } from './owner.js';
import { Owners } from './owners.js';
import { presentPlainJob } from './plain-job.js';
import { GATHERING_SECONDS, groupOf, presentPods, type Context, type PodJob, type Presented } from './pod-job.js';

/** The controller sees a deleted pod's job for this long after its end is stored. */
const REPORTING_SECONDS = 5;
const DELETED = { result: 'disrupted', at: undefined, reason: 'Deleted', message: 'it was deleted' } as const;

/** `set` is what it is worked out with: all the pods of its group name and scope, or itself alone. */
type Entry = Member & { readonly set: string };
type Known = Presented & Readonly<{ set: string; grouping: Grouping }>;

/** What the pools allow. */
export interface PoolRules extends Pick<Context, 'namespaceRefusal'> {
  readonly hasNode: (pool: string, node: string) => boolean;
}

/**
 * Turns gated pods and plain Jobs into the jobs and pods that the controller knows, and reports what has changed at
 * each `flush`. It makes no request, so the command line reads a cluster through it too.
 */
export class Presenter {
  readonly #pods = new IndexedMap<GatedPod, 'job'>({ job: ({ gating }) => [gating.job] });
  readonly owners = new Owners(
    (job) => this.podsOf(job),
    (group) => this.#left.add(group),
  );
  readonly #members = new IndexedMap<Entry, 'set'>({ set: ({ set }) => [set] });
  readonly #presented = new IndexedMap<Known, 'set' | 'pod' | 'job'>({
    set: ({ set }) => [set],
    pod: ({ job }) => job.members.map(({ uid }) => uid),
    job: ({ job }) => [job.partOf && job.job],
  });
  readonly #reportedPods = new Map<string, SeenPod>();
  readonly #reportedJobs = new Map<string, SeenJob>();
  readonly #written = new Map<string, DeadlineJobStatus>();
  /** By pod: the last time that it was gone with its end not yet stored. */
  readonly #gone = new Map<string, number>();
  readonly #changesAt = new Map<string, number>();
  /** The jobs that may have changed though their pods have not. */
  readonly #outdated = new Set<string>();
  /** The groups that have just lost a Job, and until when each waits for one in its place. */
  readonly #left = new Set<string>();
  readonly #regathersUntil = new Map<string, number>();
  readonly #stale = { pods: new Set<string>(), sets: new Set<string>(), jobs: new Set<string>() };

  constructor(
    private readonly report: (change: Change) => void,
    private readonly rules: PoolRules,
  ) {}

  pod(uid: string): GatedPod | undefined {
    return this.#pods.get(uid);
  }

  podsOf(job: string): GatedPod[] {
    return [...this.#pods.by('job', job)];
  }

  podJob(key: string): PodJob | undefined {
    return this.#presented.get(key)?.job;
  }

  jobs(): Iterable<SeenJob> {
    return this.#reportedJobs.values();
  }

  setPod(uid: string, pod: GatedPod | undefined): void {
    for (const each of [this.#pods.get(uid), pod]) this.owners.touch(each?.gating.job);
    this.#pods.set(uid, pod);
    this.#stale.pods.add(uid);
  }

  /** A pod that has run is kept until its end is reported, however soon its owner deletes it. */
  deletePod(pod: GatedPod, now: number): void {
    const ran = !pod.gating.held && this.#presented.by('pod', pod.uid).size > 0;
    const outcome = pod.terminated ? pod.outcome : DELETED;
    this.setPod(
      pod.uid,
      ran ? { ...pod, terminated: true, outcome, gating: { ...pod.gating, gone: true } } : undefined,
    );
    if (ran) this.#gone.set(pod.uid, now);
  }

  /** It stands for what is stored, which may be nowhere if the job's pods are gone. */
  setStatus(key: string, status: DeadlineJobStatus): void {
    const set = this.#presented.get(key)?.set;
    if (set === undefined) return;
    this.#written.set(key, status);
    this.#outdated.add(key);
    this.#stale.sets.add(set);
  }

  /** After a change to what `namespaceRefusal` answers, in one namespace or in all. */
  recheck(namespace?: string): void {
    for (const job of this.#reportedJobs.values()) {
      if (job.namespace !== (namespace ?? job.namespace)) continue;
      const set = this.#presented.get(job.uid)?.set;
      this.#outdated.add(job.uid);
      if (set === undefined) this.owners.touch(job.uid);
      else this.#stale.sets.add(set);
    }
  }

  /** Takes in the passing of time. */
  tick(now: number): void {
    for (const [set, time] of this.#changesAt) if (time <= now) this.#stale.sets.add(set);
    for (const [set, time] of this.#regathersUntil)
      if (time <= now && this.#regathersUntil.delete(set)) this.#stale.sets.add(set);
    for (const [uid, since] of this.#gone) {
      if ([...this.#presented.by('pod', uid)].some(({ job }) => !isFinal(job.status))) this.#gone.set(uid, now);
      else if (now >= since + REPORTING_SECONDS && this.#gone.delete(uid)) this.setPod(uid, undefined);
    }
  }

  flush(now: number): void {
    const { pods, sets, jobs } = this.#stale;
    for (const job of this.owners.refresh()) {
      jobs.add(job);
      const group = groupKeyOf(this.owners.job(job));
      if (group !== undefined) sets.add(group);
      for (const pod of this.#pods.by('job', job)) if (this.#isOutdated(pod)) pods.add(pod.uid);
    }
    for (const group of drain(this.#left)) this.#regathersUntil.set(group, now + GATHERING_SECONDS);
    for (const uid of drain(pods)) this.#index(uid);
    for (const set of drain(sets)) this.#presentSet(set, now);
    for (const job of drain(jobs)) this.#presentJob(job);
    this.#outdated.clear();
  }

  #isOutdated(pod: GatedPod): boolean {
    const [before, after] = [this.#members.get(pod.uid), this.owners.memberOf(pod)];
    return before?.owner !== after.owner || before?.laterPods !== after.laterPods || before.followed !== after.followed;
  }

  #index(uid: string): void {
    const pod = this.#pods.get(uid);
    const member = pod && this.owners.memberOf(pod);
    const group = member && groupOf(member);
    const entry = member && {
      ...member,
      set: group === undefined ? uid : groupKey(member.pod.namespace, group),
    };
    for (const each of [this.#members.get(uid), entry]) if (each !== undefined) this.#stale.sets.add(each.set);
    this.#members.set(uid, entry);
    if (entry === undefined) this.#reportPod(uid, undefined);
  }

  #presentSet(set: string, now: number): void {
    const members = [...this.#members.by('set', set)];
    const jobs = (): GroupJobs => {
      const known = this.owners.jobsOf(set, members);
      return this.#regathersUntil.has(set) ? { ...known, owesPod: true } : known;
    };
    const after = groupingsOf(members, (member) => this.#adopts(member), jobs).map((each) =>
      this.#present(each, set, now),
    );
    const keys = new Set(after.map(({ job }) => job.uid));
    for (const { job } of [...this.#presented.by('set', set)])
      if (!keys.has(job.uid)) this.#setPresented(job, undefined);
    for (const each of after) if (each !== this.#presented.get(each.job.uid)) this.#setPresented(each.job, each);

    const pods = new Map(after.flatMap((each) => each.pods).map((pod) => [pod.uid, pod]));
    for (const { pod } of members) this.#reportPod(pod.uid, pods.get(pod.uid) ?? asForeign(pod));
    const changesAt = after.reduce((first, each) => Math.min(first, each.changesAt), Infinity);
    if (changesAt === Infinity) this.#changesAt.delete(set);
    else this.#changesAt.set(set, changesAt);
  }

  /** A change to one pod of a large group leaves the jobs of the others as they are. */
  #present(grouping: Grouping, set: string, now: number): Known {
    const { key } = grouping;
    const known = this.#presented.get(key);
    if (known !== undefined && now < known.changesAt && !this.#outdated.has(key) && isSame(known.grouping, grouping))
      return known;
    const context = {
      now,
      previous: known?.job,
      written: this.#written.get(key),
      namespaceRefusal: this.rules.namespaceRefusal,
    };
    return { ...presentPods(grouping, context), set, grouping };
  }

  #setPresented({ uid, job }: PodJob, presented: Known | undefined): void {
    this.#presented.set(uid, presented);
    if (presented === undefined) this.#written.delete(uid);
    if (job !== undefined) this.#stale.jobs.add(job);
    this.#reportJob(uid, presented?.job);
  }

  /**
   * A plain Job's pod that never had the gate, as one from before an upgrade, counts where it really runs, if that is
   * in its pool. One that its pin keeps from running is handed back, so that the Job is given the gate.
   */
  #adopts({ pod, owner }: Member): boolean {
    const { held, placed, labelled, endSeenAt, gone } = pod.gating;
    const { spec, pinned } = owner?.plain ?? {};
    if (held || placed !== undefined || !labelled || spec === undefined || isUnreadable(spec)) return false;
    const counts = pod.unbound
      ? pinned === true && pod.refusedAt !== undefined
      : this.rules.hasNode(spec.pool, pod.node ?? '');
    const current = !pod.terminated || endSeenAt !== undefined || gone === true;
    return counts && current && this.rules.namespaceRefusal(spec.pool, pod.namespace) === undefined;
  }

  #presentJob(key: string): void {
    const [job, owner] = [this.owners.job(key), this.owners.get(key)];
    if (job?.plain === undefined || owner === undefined) this.#reportJob(key, undefined);
    else if (!this.owners.isStarting(key)) {
      const parts = [...this.#presented.by('job', key)];
      const facts = { job, plain: job.plain, owner, parts, awaitsPod: this.owners.awaitsPod(key) };
      this.#reportJob(key, presentPlainJob(facts, this.rules.namespaceRefusal));
    }
  }

  #reportJob(key: string, record: SeenJob | undefined): void {
    if (update(this.#reportedJobs, key, record)) this.report({ kind: 'job', key, record });
  }

  #reportPod(key: string, record: SeenPod | undefined): void {
    if (update(this.#reportedPods, key, record)) this.report({ kind: 'pod', key, record });
  }
}

function isSame({ members, ...a }: Grouping, { members: others, ...b }: Grouping): boolean {
  return (
    members.length === others.length && members.every((member, index) => member === others[index]) && sameJson(a, b)
  );
}

/** A pod that is in no job of Laxity's takes room on its node like anyone's. */
function asForeign({ gating, ...pod }: GatedPod): SeenPod | undefined {
  return gating.held || pod.terminated || pod.node === undefined ? undefined : pod;
}

/** Says whether that changed anything. */
function update<Value>(map: Map<string, Value>, key: string, value: Value | undefined): boolean {
  if (sameJson(map.get(key), value)) return false;
  if (value === undefined) map.delete(key);
  else map.set(key, value);
  return true;
}

function drain(keys: Set<string>): string[] {
  const all = [...keys];
  keys.clear();
  return all;
}
