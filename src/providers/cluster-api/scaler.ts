import { sleep } from '../../kube/back-off.js';
import { inBatches, retryingConflicts } from '../../kube/requests.js';
import { RetryLater } from '../../ports/provider.js';
import { isLeaving, isShrinking, loweredCount, raisedCount, riskOfShrinking, unfilled } from './group.js';
import type { FreshGroup, Target } from './target.js';

/** Cluster API learns of marks and of counts by separate watches. The mark must get there first. */
const MARK_DELAY_MS = 500;
/** How long an order waits for Cluster API to act on a lower count, before it is put off. */
const SHRINKING_MS = 5_000;
const POLL_MS = 50;

/**
 * Changes a target's count, one change at a time. Removing a chosen Machine takes two writes, a mark and a lower
 * count. The mark is the record of intent: once it is there, `finishRemovals` completes the job from any state.
 */
export class Scaler {
  readonly #stopping = new AbortController();
  #last: Promise<unknown> = Promise.resolve();
  /** Removals that are asked for while waiting their turn share one pair of writes. */
  #batch: { readonly names: Set<string>; readonly done: Promise<void> } | undefined;

  constructor(private readonly target: Target) {}

  /** Orders Machines until there are `total`. One that is leaving now and gone by its turn is not replaced. */
  growTo(total: number): Promise<void> {
    const staying = total - this.target.cached().members.filter(isLeaving).length;
    return this.#serialise(async () => {
      for (let waited = 0; waited < SHRINKING_MS && isShrinking(this.target.cached()); waited += POLL_MS) {
        await sleep(POLL_MS, this.#stopping.signal);
      }
      await this.#rescale((group) => {
        if (isShrinking(group)) throw new RetryLater(`${this.target.title} has yet to delete a marked Machine`);
        return raisedCount(group, staying, total);
      });
    });
  }

  /** Takes back a replica that has no Machine, if there still is one. */
  cancelOrder(): Promise<void> {
    return this.#serialise(() =>
      this.#rescale((group) => {
        if (unfilled(group) === 0) return undefined;
        this.#deferIfUnsafe(group, undefined);
        return group.replicas - 1;
      }),
    );
  }

  remove(name: string): Promise<void> {
    if (this.#batch === undefined) {
      const names = new Set<string>();
      const done = this.#serialise(() => {
        this.#batch = undefined;
        return this.#removeAll(names);
      });
      this.#batch = { names, done };
    }
    this.#batch.names.add(name);
    return this.#batch.done;
  }

  /** Lowers the count for Machines that were marked before a crash or a failed write. */
  finishRemovals(): Promise<void> {
    return this.#serialise(() => this.#lower());
  }

  stop(): void {
    this.#stopping.abort(new Error(`no longer scaling ${this.target.title}`));
  }

  async #removeAll(names: ReadonlySet<string>): Promise<void> {
    const group = await this.target.read();
    const chosen = group.members.filter((member) => names.has(member.name) && !isLeaving(member));
    if (chosen.length > 0) this.#deferIfUnsafe(group, riskOfShrinking(group, names));
    this.#stopping.signal.throwIfAborted();
    await inBatches(chosen, (member) => this.target.mark(member));
    await this.#lower();
  }

  async #lower(): Promise<void> {
    await sleep(MARK_DELAY_MS, this.#stopping.signal);
    await this.#rescale((group) => {
      const count = loweredCount(group);
      if (count !== undefined) this.#deferIfUnsafe(group, riskOfShrinking(group, new Set()));
      return count;
    });
  }

  #deferIfUnsafe(group: FreshGroup, risk: string | undefined): void {
    const reason = group.rollingOut ? 'a change is being rolled out' : risk;
    if (reason !== undefined) throw new RetryLater(`not shrinking ${this.target.title} while ${reason}`);
  }

  #rescale(decide: (group: FreshGroup) => number | undefined): Promise<void> {
    return retryingConflicts(async () => {
      const group = await this.target.read();
      this.#stopping.signal.throwIfAborted();
      const replicas = decide(group);
      if (replicas !== undefined) await this.target.scale(replicas, group);
    });
  }

  #serialise(change: () => Promise<void>): Promise<void> {
    const done = this.#last.then(change);
    this.#last = done.catch(() => undefined);
    return done;
  }
}
