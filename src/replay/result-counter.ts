import { width, type Run, type WorkloadJob } from '../model/job.js';
import type { Observer } from '../ports/observer.js';
import { isSpotNode } from '../simulator/cloud.js';
import type { KubeletOptions } from '../simulator/kubelets.js';
import type { SimulationOptions, SimulationResult } from './simulation.js';

/** Counts what happens on the simulated cluster. Only rescues, reclaims and opened machines come from the controller. */
export class ResultCounter {
  endedAt = -Infinity;
  readonly #unfinished: Map<string, WorkloadJob>;
  readonly #started = new Set<string>();
  readonly #totals = { missed: 0, rescued: 0, preemptions: 0, peakNodes: 0, machinesOpened: 0 };
  #opened = 0;
  #waited = 0;
  #reclaims = 0;

  constructor(
    private readonly jobs: readonly WorkloadJob[],
    private readonly options: SimulationOptions,
  ) {
    this.#unfinished = new Map(jobs.map((job) => [job.id, job]));
  }

  get unfinished(): number {
    return this.#unfinished.size;
  }

  readonly noteRun: NonNullable<KubeletOptions['onRun']> = (run, pod, outcome) => {
    if (run.end > run.start) this.options.onRun?.(this.#withCapacity(run));
    const job = this.#unfinished.get(run.job);
    if (job === undefined || pod.owner?.index !== 0) return;
    if (!this.#started.has(job.id)) this.#waited += run.start - job.release;
    this.#started.add(job.id);
    if (outcome !== 'succeeded') {
      this.#totals.preemptions++;
      return;
    }
    this.#started.delete(job.id);
    this.#unfinished.delete(job.id);
    this.endedAt = run.end;
    if (run.end > job.deadline) this.#totals.missed++;
    this.options.onProgress?.(this.jobs.length - this.unfinished);
  };

  readonly observe: Observer = (observation) => {
    if (observation.kind === 'rescued') this.#totals.rescued++;
    else if (observation.kind === 'reclaimed') this.#reclaims++;
    else if (observation.kind === 'planned') this.#opened = observation.reading.openedMachines;
  };

  /** What is there only between two steps of one instant is not counted. */
  noteInstant(nodes: number): void {
    this.#totals.peakNodes = Math.max(this.#totals.peakNodes, nodes);
    this.#totals.machinesOpened = Math.max(this.#totals.machinesOpened, this.#opened);
  }

  result(nodeSeconds: number): SimulationResult {
    const { jobs, options } = this;
    const work = jobs.reduce((total, job) => total + job.duration * width(job), 0);
    return {
      policy: options.policy?.name ?? 'auto',
      jobs: jobs.length,
      ...this.#totals,
      nodeSeconds,
      workSeconds: work / (options.slotsPerNode ?? 1),
      meanWaitSeconds: Math.round(this.#waited / Math.max(1, jobs.length)),
      ...(options.spotPrice !== undefined && { reclaims: this.#reclaims }),
    };
  }

  #withCapacity(run: Run): Run {
    if (this.options.spotPrice === undefined) return run;
    return { ...run, capacity: isSpotNode(run.node) ? 'spot' : 'on-demand' };
  }
}
