import { deadlinePoolSpec, type DeadlinePoolSpec } from '../api/deadline-pool.js';
import type { JobRecord, JobTerms } from '../controller/records.js';
import type { WorkloadJob } from '../model/job.js';
import { LIMITS } from '../model/limits.js';
import { DAY, formatDuration } from '../model/time.js';
import type { PodNeeds } from '../placement/needs.js';
import { parseResources } from '../placement/resources.js';
import { Cloud } from './cloud.js';
import { Kubelets, type KubeletOptions } from './kubelets.js';
import { MemoryCluster } from './memory-cluster.js';
import type { SimulationOptions } from './simulation.js';
import { VirtualClock } from './virtual-clock.js';
import { World, type Work } from './world.js';

export const POOL = 'default';

/** A simulated cluster with one pool, ready for a controller and for jobs. A slot is one CPU. */
export class Stage {
  readonly clock: VirtualClock;
  readonly world: World;
  readonly cloud: Cloud;
  readonly cluster: MemoryCluster;
  readonly #needs = new Map<number, PodNeeds>();

  constructor(start: number, options: SimulationOptions, onRun?: KubeletOptions['onRun']) {
    const { podStartup = 0, preemptionCost = 0, nodeStartup = 0, slotsPerNode = 1 } = options;
    this.clock = new VirtualClock(start);
    this.world = new World(this.clock);
    const kubelets = new Kubelets(this.world, { podStartup, preemptionCost, onRun });
    const allocatable = parseResources({ cpu: slotsPerNode, pods: LIMITS.slotsPerNode + 100 });
    this.cloud = new Cloud(this.world, kubelets, { nodeStartup, allocatable });
    while (this.cloud.machines.size < (options.initialNodes ?? options.minNodes ?? 0))
      this.cloud.join(this.cloud.order());
    this.cluster = new MemoryCluster(this.world, kubelets, this.cloud);
    this.world.setPool({ uid: POOL, name: POOL, generation: 1, spec: poolSpec(options), status: undefined });
  }

  submit(job: WorkloadJob, terms: Partial<JobTerms> = {}, work: Partial<Work> = {}): void {
    const { id, release, estimate, deadline, preemptible, parallelism } = job;
    const record: JobRecord = {
      kind: 'DeadlineJob',
      uid: id,
      namespace: '',
      name: id,
      version: this.world.nextVersion(),
      generation: 1,
      deleting: false,
      status: undefined,
      terms: {
        pool: POOL,
        release,
        duration: estimate,
        deadline,
        preemptible,
        parallelism,
        backoffLimit: 2,
        onMiss: 'Continue',
        ttlSecondsAfterFinished: 0,
        startTimeout: DAY,
        gracePeriod: 0,
        ...terms,
      },
    };
    this.world.addJob(record, { needs: this.#needsOf(job.slots), seconds: job.duration, ...work });
  }

  #needsOf(slots: number): PodNeeds {
    const needs = this.#needs.get(slots) ?? {
      requests: parseResources({ cpu: slots, pods: 1 }),
      hostPorts: [],
      nodeSelector: {},
      affinity: [],
      tolerations: [],
    };
    this.#needs.set(slots, needs);
    return needs;
  }
}

function poolSpec(options: SimulationOptions): DeadlinePoolSpec {
  const { policy, provisioning, slotsPerNode = 1, minNodes, horizon, nodeStartup = 0 } = options;
  const spec = deadlinePoolSpec.parse({
    policy,
    provisioning,
    slotsPerNode,
    minNodes,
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
  return { ...spec, maxNodes: options.maxNodes ?? Infinity };
}
