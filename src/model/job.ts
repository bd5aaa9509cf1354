/** A job as the theory sees it. All times are whole seconds. */
export interface Job {
  readonly id: string;
  readonly release: number;
  readonly duration: number;
  readonly deadline: number;
  /** Slots that each pod takes on its node. */
  readonly slots: number;
  /** Pods that must run at the same time. */
  readonly parallelism: number;
  readonly preemptible: boolean;
}

/** A job of a workload file: `duration` is what happens, and `estimate` what the planner is told. */
export interface WorkloadJob extends Job {
  readonly estimate: number;
}

/** One uninterrupted run of one pod. */
export interface Run {
  readonly job: string;
  readonly node: string;
  readonly start: number;
  readonly end: number;
}

/** Slots that the job takes in all. */
export function width(job: Job): number {
  return job.slots * job.parallelism;
}
