import type { Run } from '../../model/job.js';
import { LIMITS } from '../../model/limits.js';
import type { Observation, PoolReading } from '../../ports/observer.js';
import type { Sample, Timeline, TimelineJob, TimelineRun } from './data.js';

/** Each run can add and remove a node, and its job can move the other two curves. */
const SAMPLES_PER_RUN = 4;
/** Old history goes in batches, so that dropping it costs little for each job. */
const SHARE_KEPT = 0.9;

interface Track {
  readonly name: string;
  release: number;
  deadline: number;
  result?: 'succeeded' | 'failed' | 'removed';
  missed: boolean;
  rescued: boolean;
  runs: TimelineRun[];
  /** One for each pod. Those of a plain Job start and end at different times. */
  running: { readonly since: number; readonly node: string }[];
}

/** One pool's unfinished jobs, and as many of the latest finished ones as have `maxRuns` runs between them. */
export class PoolHistory {
  readonly #live = new Map<string, Track>();
  readonly #ended: { readonly track: Track; readonly time: number }[] = [];
  #endedRuns = 0;
  #samples: Sample[] = [];
  #latest = 0;
  #truncated = false;

  constructor(private readonly maxRuns: number) {}

  record(observation: Observation): void {
    const { time } = observation;
    this.#latest = Math.max(this.#latest, time);
    if (observation.kind === 'planned') this.#sample(observation.reading);
    else if (observation.kind === 'runEnded') this.#endRuns(observation.runs);
    else if (observation.kind === 'jobPlanned') this.#plan(observation.job, observation.release, observation.deadline);
    else if ('job' in observation) this.#update(observation);
  }

  timeline(name: string, now = 0): Timeline {
    const until = Math.max(now, this.#latest);
    const tracks = [...this.#ended.map(({ track }) => track), ...this.#live.values()];
    const jobs = tracks.map((track) => present(track, until));
    return { name, jobs, samples: [...this.#samples], until, truncated: this.#truncated };
  }

  #sample({ nodes, optimumNodes, immediateNodes }: PoolReading): void {
    if (this.#samples.at(-1)?.[0] === this.#latest) this.#samples.pop();
    const sample = [this.#latest, nodes.total, optimumNodes, immediateNodes] as const;
    const previous = this.#samples.at(-1);
    if (previous?.every((value, index) => index === 0 || value === sample[index])) return;
    this.#samples.push(sample);

    const limit = this.maxRuns * SAMPLES_PER_RUN;
    if (this.#samples.length <= limit) return;
    this.#samples = this.#samples.slice(-Math.ceil(limit * SHARE_KEPT));
    this.#truncated = true;
  }

  #plan(name: string, release: number, deadline: number): void {
    const track = this.#live.get(name) ?? { name, missed: false, rescued: false, runs: [], running: [] };
    this.#live.set(name, Object.assign(track, { release, deadline }));
    if (this.#live.size <= LIMITS.liveJobsPerPool + this.maxRuns) return;
    // No pool has this many, so the end of the oldest went unreported.
    const [oldest = name] = this.#live.keys();
    this.#live.delete(oldest);
  }

  #update(observation: Observation & { readonly job: string }): void {
    const track = this.#live.get(observation.job);
    if (track === undefined) return;
    if (observation.kind === 'runStarted')
      track.running.push(...observation.nodes.map((node) => ({ since: observation.time, node })));
    if (observation.kind === 'deadlineMissed') track.missed = true;
    if (observation.kind === 'rescued') track.rescued = true;
    if (observation.kind === 'jobFinished') track.result = observation.result;
    if (observation.kind === 'jobRemoved') this.#remove(track, observation.time);
    else this.#archiveIfOver(track);
  }

  #remove(track: Track, time: number): void {
    track.runs.push(...track.running.map(({ node, since }): TimelineRun => [node, since, time]));
    [track.running, track.result] = [[], 'removed'];
    if (track.runs.length === 0) this.#live.delete(track.name);
    else this.#archiveIfOver(track);
  }

  #endRuns(runs: readonly Run[]): void {
    const tracks = new Set<Track>();
    for (const { job, node, start, end } of runs) {
      const track = this.#live.get(job);
      if (track === undefined) continue;
      track.runs.push([node, start, end]);
      const open = track.running.findIndex((run) => run.node === node);
      if (open >= 0) track.running.splice(open, 1);
      tracks.add(track);
    }
    for (const track of tracks) {
      if (track.runs.length > this.maxRuns) track.runs = track.runs.slice(-this.maxRuns);
      this.#archiveIfOver(track);
    }
  }

  #archiveIfOver(track: Track): void {
    if (track.result === undefined || track.running.length > 0) return;
    this.#live.delete(track.name);
    this.#ended.push({ track, time: this.#latest });
    this.#endedRuns += weight(track);
    if (this.#endedRuns > this.maxRuns) this.#dropOldest();
  }

  #dropOldest(): void {
    let dropped = 0;
    let horizon = 0;
    for (const { track, time } of this.#ended) {
      if (this.#endedRuns <= this.maxRuns * SHARE_KEPT) break;
      this.#endedRuns -= weight(track);
      horizon = time;
      dropped++;
    }
    this.#ended.splice(0, dropped);
    const inForce = this.#samples.findLastIndex(([time]) => time <= horizon);
    this.#samples = this.#samples.slice(Math.max(0, inForce));
    this.#truncated = true;
  }
}

function weight(track: Track): number {
  return Math.max(1, track.runs.length);
}

function present({ running, result, runs, ...track }: Track, until: number): TimelineJob {
  const open = running.map(({ node, since }): TimelineRun => [node, since, until]);
  return { ...track, state: result ?? (running.length === 0 ? 'waiting' : 'running'), runs: [...runs, ...open] };
}
