import type { NodeRecord, PodRecord } from '../ports/records.js';
import type { TrackedJob } from './jobs/tracked-job.js';

class Index<Value> {
  readonly #groups = new Map<string, Set<Value>>();
  readonly #none: ReadonlySet<Value> = new Set();

  get(key: string): ReadonlySet<Value> {
    return this.#groups.get(key) ?? this.#none;
  }

  add(key: string | undefined, value: Value): void {
    if (key !== undefined) this.#groups.set(key, (this.#groups.get(key) ?? new Set<Value>()).add(value));
  }

  delete(key: string | undefined, value: Value): void {
    if (key === undefined) return;
    const group = this.#groups.get(key);
    if (group?.delete(value) && group.size === 0) this.#groups.delete(key);
  }
}

/** What the controller has heard of the cluster, indexed for the questions that it asks. */
export class Inventory {
  readonly jobs = new Map<string, TrackedJob>();
  readonly nodes = new Map<string, NodeRecord>();
  /** By node: the pods that take room there. */
  readonly podsOnNode = new Index<PodRecord>();
  /** By job UID. A pod may be heard of before its job. */
  readonly podsOfJob = new Index<PodRecord>();
  /** By node: the jobs with an attempt there, from the moment it is planned until its end is recorded. */
  readonly claims = new Index<TrackedJob>();
  /** By pool name, whether or not the pool exists. */
  readonly jobsOfPool = new Index<TrackedJob>();
  readonly #pods = new Map<string, PodRecord>();

  /** The jobs that have a claim or a pod on the node. */
  jobsOn(node: string): TrackedJob[] {
    const owners = [...this.podsOnNode.get(node)].map(({ owner }) => owner && this.jobs.get(owner.job));
    return [...this.claims.get(node), ...owners.filter((job) => job !== undefined)];
  }

  /** Returns the record that this one replaces. */
  setPod(uid: string, pod: PodRecord | undefined): PodRecord | undefined {
    const previous = this.#pods.get(uid);
    if (previous !== undefined) {
      this.podsOnNode.delete(previous.node, previous);
      this.podsOfJob.delete(previous.owner?.job, previous);
      this.#pods.delete(uid);
    }
    if (pod !== undefined) {
      if (!pod.terminated) this.podsOnNode.add(pod.node, pod);
      this.podsOfJob.add(pod.owner?.job, pod);
      this.#pods.set(uid, pod);
    }
    return previous;
  }
}
