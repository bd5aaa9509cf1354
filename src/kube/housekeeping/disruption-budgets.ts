import { BUDGET_LABEL } from '../../api/names.js';
import { messageOf } from '../../model/error-message.js';
import type { Log } from '../../ports/log.js';
import { isUnreadable, type KubernetesEvent, type NodeRecord, type PoolRecord } from '../../ports/records.js';
import { ignoring } from '../api-error.js';
import { buildDisruptionBudget } from '../build-pod.js';
import type { KubeClient } from '../client.js';
import { controllerOf, DISRUPTION_BUDGETS, jobKey, pathOf, type KubeObject } from '../objects.js';
import type { SeenJob } from '../read-resources.js';
import { Reflector } from '../reflector.js';
import { inBatches } from '../requests.js';

const RETRY_MS = 60_000;

export interface BudgetSources {
  readonly pools: { values(): Iterable<PoolRecord> };
  readonly nodes: { get(address: { readonly name: string }): NodeRecord | undefined };
  readonly jobs: () => Iterable<SeenJob>;
  readonly recordEvent: (event: KubernetesEvent) => void;
}

interface Budget {
  readonly namespace: string | undefined;
  readonly name: string;
  readonly uid: string;
  readonly job: string;
  readonly pool: string | undefined;
}

/** A PodDisruptionBudget for each running job that cannot be preempted, in the pools that ask for them. */
export class DisruptionBudgets {
  readonly store: Reflector<KubeObject, Budget>;
  /** By job. One namespace that refuses budgets must not delay those of the others. */
  readonly #retryAt = new Map<string, number>();

  constructor(
    private readonly client: KubeClient,
    log: Log,
    private readonly sources: BudgetSources,
  ) {
    const query = { labelSelector: BUDGET_LABEL };
    this.store = new Reflector(client, { path: pathOf(DISRUPTION_BUDGETS), query, project: readBudget, log });
  }

  async sync(): Promise<void> {
    const budgets = [...this.store.values()];
    const missing = this.#jobsToCover(budgets);
    const surplus = budgets.filter(({ job }) => !missing.delete(job));
    for (const [job, time] of this.#retryAt) if (time <= performance.now()) this.#retryAt.delete(job);
    await inBatches([...missing.values()], (job) => this.#create(job));
    await inBatches(surplus, (budget) => this.#delete(budget));
  }

  #jobsToCover(budgets: readonly Budget[]): Map<string, SeenJob> {
    // The jobs of a pool that is deleted, or cannot be read, keep the budgets that they have.
    const asks = new Map(budgets.map(({ pool }) => [pool, true]));
    for (const { name, spec } of this.sources.pools.values())
      if (!isUnreadable(spec)) asks.set(name, spec.disruptionBudgets);
    const jobs = new Map<string, SeenJob>();
    if (![...asks.values()].includes(true)) return jobs;
    for (const job of this.sources.jobs())
      if (!isUnreadable(job.spec) && asks.get(job.spec.pool) && !job.spec.preemptible && this.#isRunning(job))
        jobs.set(jobKey({ namespace: job.namespace, uid: job.objectUid }), job);
    return jobs;
  }

  /** Not on a node that has stopped answering: the budget would block the drain by which a provider removes it. */
  #isRunning({ kind, selector, status, deleting }: SeenJob): boolean {
    if (kind === 'Pod' && selector === undefined) return false;
    if (deleting || (status?.phase !== 'Starting' && status?.phase !== 'Running')) return false;
    return (status.nodes ?? []).every((name) => this.sources.nodes.get({ name })?.ready === true);
  }

  async #create(job: SeenJob): Promise<void> {
    if (this.#retryAt.has(job.uid) || isUnreadable(job.spec)) return;
    const path = pathOf(DISRUPTION_BUDGETS, { namespace: job.namespace });
    try {
      this.store.upsert(await this.client.create<KubeObject>(path, buildDisruptionBudget(job, job.spec)));
    } catch (error) {
      this.#retryAt.set(job.uid, performance.now() + RETRY_MS);
      const message = `Could not create a PodDisruptionBudget, so a drain would evict the job: ${messageOf(error)}`;
      this.sources.recordEvent({ about: job, type: 'Warning', reason: 'NoDisruptionBudget', message });
    }
  }

  async #delete(budget: Budget): Promise<void> {
    const options = { preconditions: { uid: budget.uid } };
    await ignoring([404, 409], this.client.delete(pathOf(DISRUPTION_BUDGETS, budget), options, { priority: 'status' }));
    this.store.forget(budget);
  }
}

/** One that a restore has left without its owner is for no job, and is deleted. */
function readBudget(object: KubeObject): Budget {
  const { namespace, name, uid, labels } = object.metadata;
  const job = jobKey({ namespace, uid: controllerOf(object)?.uid ?? '' });
  return { namespace, name, uid, job, pool: labels?.[BUDGET_LABEL] };
}
