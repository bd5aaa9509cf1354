import type { Job } from '../model/job.js';
import { clip, demandOf, type Demand } from './demand.js';
import { densestInterval } from './demand-bound.js';
import { evidenceFor } from './evidence.js';
import { Flow } from './flow.js';
import { optimumOf } from './optimum.js';
import { staircase, thinned } from './peaks.js';
import type { Share } from './share.js';
import { machinesFor, type Evidence, type Peak } from './witness.js';

/** The past is summed up, and expires, in this many parts of the horizon. */
const PERIODS = 30;
/** Closed windows still matter, since a live job may have spent its laxity beside them. So many are kept whole. */
const CLOSED_JOBS_KEPT = 5_000;
/** A rebuild takes a token for each job. There are some at first, then so many for each change and each second. */
const REBUILD_TOKENS = { initial: 256, perChange: 16, perSecond: 4 };

/** What `lazyAt` may spend on searches, in shares reached: the bounds of its balance, and what is added. */
const EFFORT = { most: 2_000, overdraft: 2_000, perJob: 5, perSecond: 0.1 };

const GUESS_GROWTH = 1.25;
const NO_GUESS = { jobs: 0, machines: 0 };

interface FoldedPeak extends Peak {
  readonly evidence?: Evidence;
}

/**
 * m(t) in slots, kept up as jobs arrive. Recent jobs are held in one flow, and older ones only as the peaks that they
 * caused. A peak counts for `horizon`, and for at most a thirtieth longer.
 */
export class RunningOptimum {
  readonly #horizon: number;
  readonly #period: number;
  #flow = new Flow();
  readonly #shares = new Map<string, Share>();
  readonly #pending = new Map<string, Demand>();
  /** The flow covers the time from here on, and `#folded` the time before. */
  #since = -Infinity;
  #folded: FoldedPeak[];
  /** The peak of each whole period in the flow, by its start. Only a restart needs them. */
  readonly #summaries = new Map<number, Peak>();
  #now = -Infinity;
  #built = { at: -Infinity, jobs: 0, changes: 0 };
  #evidence: Evidence | undefined;
  #budget = EFFORT.most;
  /** A lower bound from the jobs that `lazyAt` has left out, and how many there were. */
  #guess = NO_GUESS;

  /** `effortLimit` bounds the searches at some cost in exactness: see `Flow.add`. */
  constructor(
    horizon: number,
    peaks: readonly Peak[] = [],
    private readonly effortLimit = Infinity,
  ) {
    this.#horizon = horizon;
    this.#period = Math.max(1, Math.ceil(horizon / PERIODS));
    this.#folded = staircase(peaks);
  }

  add(job: Job): void {
    this.#withdraw(job.id);
    this.#pending.set(job.id, demandOf(job));
    this.#touch(job);
    this.#budget += EFFORT.perJob;
  }

  /** Replaces or withdraws a job. In a large pool the optimum may take some minutes to fall. */
  revise(id: string, job: Job | undefined): void {
    // A restored peak that still lies ahead may rest on this job, and the jobs themselves now tell.
    this.#folded = this.#folded.filter(({ time }) => time <= this.#now);
    this.#guess = NO_GUESS;
    this.#withdraw(id);
    if (job) this.add(job);
  }

  at(now: number): number {
    this.#guess = NO_GUESS;
    this.#advance(now);
    if (this.#built.at === -Infinity || this.#needsRebuild()) this.#rebuild();
    else this.#settle();
    return this.#machines();
  }

  /** Like `at`, but after a costly search it leaves new jobs out for a while, as they are far cheaper in a batch. */
  lazyAt(now: number): number {
    this.#budget = Math.min(EFFORT.most, this.#budget + Math.max(0, now - this.#now) * EFFORT.perSecond);
    if (this.#budget >= 0) return this.at(now);
    this.#advance(now);
    // A burst must not go unnoticed meanwhile.
    if (this.#pending.size > GUESS_GROWTH * this.#guess.jobs) {
      const machines = machinesFor(densestInterval([...this.#pending.values()]));
      this.#guess = { jobs: this.#pending.size, machines: Math.max(machines, this.#guess.machines) };
    }
    return Math.max(this.#machines(), this.#guess.machines);
  }

  /** When `lazyAt` will count the jobs that it has left out. */
  get catchesUpAt(): number {
    return this.#pending.size === 0 ? Infinity : this.#now + Math.ceil(-this.#budget / EFFORT.perSecond);
  }

  /** Why the optimum is what `at` last said. There is none for a peak from before a restart. */
  evidence(): Evidence | undefined {
    const [folded] = this.#folded;
    if (this.#guess.machines > this.#machines()) return undefined;
    if (folded && folded.machines > this.#flow.machines) return folded.evidence;
    if (this.#flow.machines === 0 || !this.#flow.proven) return undefined;
    return (this.#evidence ??= evidenceFor(this.#flow.witness, this.#demands()));
  }

  /** Given to the constructor, and with the jobs that still exist added again, these restore the optimum. */
  peaks(): Peak[] {
    const present = { time: this.#flow.witness.intervals.at(-1)?.[1] ?? this.#now, machines: this.#flow.machines };
    const peaks = [...this.#folded, ...this.#summarise(), ...(this.#flow.proven ? [present] : [])];
    return thinned(peaks, this.#period).map(({ time, machines }) => ({ time, machines }));
  }

  #advance(now: number): void {
    this.#now = now;
    while (this.#folded[0] && this.#folded[0].time < now - this.#horizon) this.#folded.shift();
  }

  #machines(): number {
    return Math.max(this.#flow.machines, this.#folded[0]?.machines ?? 0);
  }

  #withdraw(id: string): void {
    this.#pending.delete(id);
    const share = this.#shares.get(id);
    if (share === undefined) return;
    this.#shares.delete(id);
    this.#flow.remove(share);
    this.#touch(share.demand);
  }

  #touch({ release }: { readonly release: number }): void {
    this.#built.changes++;
    this.#evidence = undefined;
    for (let start = this.#periodStart(this.#now) - this.#period; this.#summaries.has(start); start -= this.#period) {
      if (start + this.#period <= release) break;
      this.#summaries.delete(start);
    }
  }

  #settle(): void {
    if (this.#pending.size === 0) return;
    const demands = clip(this.#pending.values(), this.#since, Infinity);
    this.#pending.clear();
    const { effort } = this.#flow;
    for (const share of this.#flow.add(demands, this.effortLimit)) this.#shares.set(share.demand.id, share);
    this.#budget = Math.max(-EFFORT.overdraft, this.#budget - (this.#flow.effort - effort));
    this.#evidence = undefined;
  }

  #needsRebuild(): boolean {
    const { at, jobs, changes } = this.#built;
    if (changes > 2 * jobs + CLOSED_JOBS_KEPT) return true;
    const witnessStart = this.#flow.witness.intervals[0]?.[0] ?? Infinity;
    if (witnessStart < this.#periodStart(this.#now - this.#horizon)) return true;
    const tokens =
      REBUILD_TOKENS.initial + changes * REBUILD_TOKENS.perChange + (this.#now - at) * REBUILD_TOKENS.perSecond;
    return !this.#flow.proven && tokens >= this.#shares.size;
  }

  /** Starts the flow afresh without the oldest jobs, whose peaks are kept. */
  #rebuild(): void {
    const demands = this.#demands();
    const closed = demands.map(({ deadline }) => deadline).filter((deadline) => deadline <= this.#now);
    const crowded = closed.sort((a, b) => b - a)[CLOSED_JOBS_KEPT] ?? -Infinity;
    const expired = Math.max(this.#since, this.#periodStart(this.#now - this.#horizon));
    if (crowded > expired) this.#fold(clip(demands, expired, this.#now), crowded);
    this.#since = Math.max(expired, crowded);

    const kept = clip([...demands, ...this.#pending.values()], this.#since, Infinity);
    this.#flow = new Flow(this.#flow.witness.intervals.filter(([start]) => start >= this.#since));
    this.#pending.clear();
    this.#shares.clear();
    for (const share of this.#flow.add(kept, this.effortLimit)) this.#shares.set(share.demand.id, share);
    this.#built = { at: this.#now, jobs: kept.length, changes: 0 };
    this.#evidence = undefined;
  }

  /** Keeps the peak of the past if dropping the time before `until` would lose it. */
  #fold(past: readonly Demand[], until: number): void {
    const { witness, machines } =
      this.#flow.proven && this.#witnessIsPast() ? this.#flow : optimumOf(past, this.effortLimit);
    if ((witness.intervals[0]?.[0] ?? Infinity) >= until) return;
    const time = witness.intervals.at(-1)?.[1] ?? until;
    const peak = { time, machines, evidence: evidenceFor(witness, past) };
    this.#folded = staircase([...this.#folded, peak]);
  }

  #witnessIsPast(): boolean {
    return this.#flow.witness.intervals.every(([, end]) => end <= this.#now);
  }

  #summarise(): Peak[] {
    const first = this.#periodStart(this.#now - this.#horizon);
    for (const start of this.#summaries.keys()) if (start < first) this.#summaries.delete(start);
    let demands: Demand[] | undefined;
    for (let start = first; start + this.#period <= this.#now; start += this.#period) {
      if (this.#summaries.has(start)) continue;
      demands ??= this.#demands();
      const { machines, witness } = optimumOf(clip(demands, start, start + this.#period), this.effortLimit);
      this.#summaries.set(start, { time: witness.intervals.at(-1)?.[1] ?? start, machines });
    }
    return [...this.#summaries.values()];
  }

  #demands(): Demand[] {
    return Array.from(this.#shares.values(), ({ demand }) => demand);
  }

  #periodStart(time: number): number {
    return Math.floor(time / this.#period) * this.#period;
  }
}
