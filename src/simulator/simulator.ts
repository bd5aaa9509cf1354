import { deadlinePoolSpec, type DeadlinePoolSpec } from '../api/deadline-pool.js';
import type { WorkloadJob } from '../model/job.js';
import { LIMITS } from '../model/limits.js';
import { spotSteps, type SpotStep } from '../model/prices.js';
import { DAY, formatDuration } from '../model/time.js';
import { needsOnly, type PodNeeds } from '../placement/needs.js';
import { parseResources } from '../placement/resources.js';
import type { JobRecord, JobSpec } from '../ports/records.js';
import { Cloud } from './cloud.js';
import { Kubelets, type KubeletOptions } from './kubelets.js';
import { MemoryCluster } from './memory-cluster.js';
import { ObjectStore, type Work } from './object-store.js';
import type { SimulatorOptions } from './options.js';
import { VirtualClock } from './virtual-clock.js';

export const POOL = 'default';

/** A simulated cluster with one pool, ready for a controller and for jobs. A slot is one CPU. */
export class Simulator {
  readonly clock: VirtualClock;
  readonly store: ObjectStore;
  readonly cloud: Cloud;
  readonly cluster: MemoryCluster;
  readonly #needs = new Map<number, PodNeeds>();

  constructor(start: number, options: SimulatorOptions, onRun?: KubeletOptions['onRun']) {
    const { podStartup = 0, preemptionCost = 0, nodeStartup = 0, slotsPerNode = 1 } = options;
    this.clock = new VirtualClock(start);
    this.store = new ObjectStore(this.clock);
    const kubelets = new Kubelets(this.store, { podStartup, preemptionCost, onRun });
    const allocatable = parseResources({ cpu: slotsPerNode, pods: LIMITS.slotsPerNode + 100 });
    this.cloud = new Cloud(this.store, kubelets, { nodeStartup, allocatable });
    while (this.cloud.machines.size < (options.initialNodes ?? options.minNodes ?? 0))
      this.cloud.join(this.cloud.order());
    this.cluster = new MemoryCluster(this.store, kubelets, this.cloud);
    this.store.setPool({ uid: POOL, name: POOL, generation: 1, spec: poolSpec(options), status: undefined });
    if (options.spotPrice !== undefined) this.#follow(spotSteps(options.spotAvailability), start);
  }

  #follow(steps: Iterator<SpotStep, void>, start: number): void {
    const { value: step } = steps.next();
    if (!step) return;
    this.clock.at(start + step.time, () => {
      this.cloud.spot.setStock(step.nodes);
      this.#follow(steps, start);
    });
  }

  submit(job: WorkloadJob, spec: Partial<JobSpec> = {}, work: Partial<Work> = {}): void {
    const { id, release, estimate, family, deadline, preemptible, parallelism } = job;
    const record: JobRecord = {
      kind: 'DeadlineJob',
      uid: id,
      namespace: '',
      name: id,
      version: this.store.nextVersion(),
      generation: 1,
      deleting: false,
      status: undefined,
      spec: {
        pool: POOL,
        release,
        duration: estimate,
        family,
        deadline,
        preemptible,
        parallelism,
        backoffLimit: 2,
        onMiss: 'Continue',
        ttlSecondsAfterFinished: 0,
        startTimeout: DAY,
        gracePeriod: 0,
        ...spec,
      },
    };
    this.store.addJob(record, { needs: this.#needsOf(job.slots), seconds: job.duration, ...work });
  }

  #needsOf(slots: number): PodNeeds {
    const needs = this.#needs.get(slots) ?? needsOnly(parseResources({ cpu: slots, pods: 1 }));
    this.#needs.set(slots, needs);
    return needs;
  }
}

function poolSpec(options: SimulatorOptions): DeadlinePoolSpec {
  const { policy, provisioning, slotsPerNode = 1, minNodes, horizon, reserveRetries, nodeStartup = 0 } = options;
  const spec = deadlinePoolSpec.parse({
    policy,
    provisioning,
    slotsPerNode,
    minNodes,
    reserveRetries,
    maxNodes: 1,
    nodeResources: { cpu: slotsPerNode },
    nodeStartup: formatDuration(nodeStartup),
    nodeStartupTimeout: formatDuration(nodeStartup + 15 * 60),
    idleTimeout: formatDuration(options.idleTimeout ?? 0),
    safetyMargin: formatDuration(options.safetyMargin ?? 0),
    preemptionCost: formatDuration(options.preemptionCost ?? 0),
    horizon: horizon === undefined ? undefined : formatDuration(horizon),
  });
  // The paper's model has no limit, which a real pool may not say.
  return { ...spec, ...pricesOf(options), maxNodes: options.maxNodes ?? Infinity };
}

function pricesOf(options: SimulatorOptions): Pick<DeadlinePoolSpec, 'objective' | 'prices' | 'spot'> {
  const { objective = 'Peak', nodePrice, committedNodes = 0, committedPrice, spotPrice } = options;
  if (nodePrice === undefined) return { objective };
  return {
    objective,
    prices: {
      nodeHour: String(nodePrice),
      committedNodes,
      committedNodeHour: committedPrice?.toString(),
      currency: '',
    },
    spot: spotPrice === undefined ? undefined : { provider: {}, nodeHour: String(spotPrice) },
  };
}
