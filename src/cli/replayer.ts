import { InputError } from '../model/input-error.js';
import type { WorkloadJob } from '../model/job.js';
import { LIMITS } from '../model/limits.js';
import { costLowerBound } from '../optimum/cost-bound.js';
import type { PolicyName } from '../policies/policy.js';
import { cheapestCommitment } from '../replay/cheapest-commitment.js';
import { spotWithFallback } from '../replay/fallback.js';
import { immediatePeakNodes } from '../replay/immediate.js';
import { checkPrices } from '../replay/read-prices.js';
import { simulate } from '../replay/simulate.js';
import type { SimulationOptions, SimulationResult } from '../replay/simulation.js';
import { readSpotAvailability } from '../workloads/spot-availability.js';
import { inform } from './output.js';
import { Progress } from './progress.js';
import type { PoolFlags } from './replay-options.js';

export const FALLBACK = 'spot-with-fallback';

/** A way of running the jobs. */
export type Way = PolicyName | typeof FALLBACK;

export type Bound = Readonly<{ cost: number; committedNodes: number }>;

/** Replays one workload on one pool, in any way. Where the commitment is `best`, each way has its own. */
export class Replayer {
  readonly #results = new Map<string, SimulationResult>();
  #bound: Promise<Bound> | undefined;

  private constructor(
    private readonly jobs: readonly WorkloadJob[],
    private readonly flags: PoolFlags,
    private readonly options: SimulationOptions,
  ) {}

  static async of(jobs: readonly WorkloadJob[], flags: PoolFlags): Promise<Replayer> {
    const { objective, committedNodes, spotAvailability: file, minNodes = 0, maxNodes = Infinity } = flags;
    if (minNodes > maxNodes) throw new InputError('--min-nodes must not exceed --max-nodes');
    const options = {
      ...flags,
      objective: objective === 'cost' ? 'Cost' : 'Peak',
      committedNodes: committedNodes === 'best' ? 0 : committedNodes,
      spotAvailability: file === undefined ? undefined : await readSpotAvailability(file),
    } as const;
    checkPrices(jobs, options);
    if (flags.spotPrice !== undefined && objective !== 'cost') inform('Jobs wait for spot only with --objective cost.');
    return new Replayer(jobs, flags, options);
  }

  /** `hooks` hear only of the replay whose result is given. */
  async replay(way: Way, hooks: SimulationOptions = {}): Promise<SimulationResult> {
    const costAt = async (nodes: number): Promise<number> => (await this.#replay(way, nodes)).cost?.total ?? 0;
    const nodes = await this.#commitment(costAt, async () => (await this.lowerBound()).committedNodes);
    return this.#replay(way, nodes, hooks);
  }

  lowerBound(): Promise<Bound> {
    const { nodePrice = 0, slotsPerNode } = this.options;
    const costAt = (committedNodes: number | undefined): number =>
      costLowerBound(this.jobs, { ...this.options, nodePrice, committedNodes }, slotsPerNode);
    return (this.#bound ??= this.#commitment(costAt, () => Promise.resolve(0)).then((committedNodes = 0) => ({
      cost: costAt(committedNodes),
      committedNodes,
    })));
  }

  async #commitment(
    costAt: (nodes: number) => number | Promise<number>,
    guess: () => Promise<number>,
  ): Promise<number | undefined> {
    const { committedNodes, slotsPerNode, maxNodes = Infinity } = this.flags;
    if (committedNodes !== 'best') return committedNodes;
    const most = Math.min(immediatePeakNodes(this.jobs, slotsPerNode), maxNodes, LIMITS.nodesPerPool);
    return cheapestCommitment(costAt, await guess(), most);
  }

  async #replay(
    way: Way,
    committedNodes: number | undefined,
    hooks: SimulationOptions = {},
  ): Promise<SimulationResult> {
    const key = `${way} ${committedNodes ?? ''}`;
    const known = Object.values(hooks).some(Boolean) ? undefined : this.#results.get(key);
    if (known !== undefined) return known;
    const { alpha, optimum } = this.flags;
    const how: SimulationOptions =
      way === FALLBACK
        ? { objective: 'Cost', createPolicy: spotWithFallback }
        : { policy: { name: way, alpha, optimum } };
    const progress = new Progress(`Simulating ${way}`, this.jobs.length);
    try {
      const options = { ...this.options, ...how, committedNodes, onProgress: progress.update, ...hooks };
      const result = { ...(await simulate(this.jobs, options)), policy: way };
      this.#results.set(key, result);
      return result;
    } finally {
      progress.finish();
    }
  }
}
