import type { Reason } from '../../api/conditions.js';
import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { messageOf } from '../../model/error-message.js';
import type { Provider } from '../../ports/provider.js';
import { isUnreadable, type PoolCopy, type PoolRecord } from '../../ports/records.js';
import { BackOff } from '../back-off.js';
import type { Environment } from '../environment.js';
import { standingOf } from '../jobs/admission.js';
import { afterEdit, memorise } from './memory.js';
import { PoolReporter } from './pool-reporter.js';
import { Scheduler } from './scheduler.js';

/** After a restart the first plan waits this long at most for the jobs to be checked, lest needed nodes look idle. */
const WARM_UP_SECONDS = 10;
const PREVIOUS_POOL = {
  reason: 'PreviousPoolDraining',
  message: 'A deleted pool of this name had another provider, and its nodes are still being released.',
};

/** One DeadlinePool: it opens the provider, plans when something has changed, and reports. */
export class Pool {
  readonly name: string;
  /** Absent until the provider is open. */
  scheduler: Scheduler | undefined;
  #openingProblem: Reason | undefined;
  #provider: Provider | undefined;
  /** What the provider was opened with. */
  #copy: PoolCopy | undefined;
  #opening = false;
  #closed = false;
  readonly #openingBackOff = new BackOff(2, 60);
  readonly #reporter: PoolReporter;
  readonly #inherited: DeadlinePoolStatus | undefined;
  /** Of the spec that it runs under. */
  readonly #generation: number;
  #warmAt: number | undefined;
  #planAt = -Infinity;

  constructor(
    private readonly env: Environment,
    public record: PoolRecord,
    remembered: DeadlinePoolStatus | undefined,
  ) {
    this.name = record.name;
    this.#generation = record.generation;
    this.#inherited =
      remembered && (remembered.observedGeneration === record.generation ? remembered : afterEdit(remembered));
    this.#reporter = new PoolReporter(env, this);
  }

  /** Why the pool cannot plan, or does not follow its spec. */
  get problem(): Reason | undefined {
    const { spec } = this.record;
    return isUnreadable(spec) ? { reason: 'InvalidSpec', message: spec.problem } : this.#openingProblem;
  }

  update(record: PoolRecord): void {
    this.record = record;
    this.#reporter.soon();
  }

  remembered(): DeadlinePoolStatus | undefined {
    if (this.scheduler === undefined || this.#reporter.figures === undefined) return this.#inherited;
    return { conditions: [], observedGeneration: this.#generation, ...memorise(this.scheduler) };
  }

  close(): void {
    this.#closed = true;
    this.#provider?.close();
  }

  readonly #planSoon = (): void => {
    this.#planAt = -Infinity;
    this.env.touchPool(this);
  };

  /** Returns when to look again. */
  reconcile(now: number): number {
    if (this.#closed) return Infinity;
    const { scheduler, record } = this;
    if (scheduler === undefined) {
      if (!isUnreadable(record.spec)) this.#open(record.spec, now);
    } else if (now >= this.#planAt) {
      this.#plan(scheduler, now);
    }
    const planAt = scheduler === undefined ? this.#openingBackOff.wakeAt(now) : Math.max(now + 1, this.#planAt);
    return Math.min(planAt, this.#reporter.flush(now));
  }

  #open(spec: DeadlinePoolSpec, now: number): void {
    const { env, name } = this;
    if (this.#opening || this.#openingBackOff.holds(now) || this.#awaitsCleanup()) return;
    this.#opening = true;
    this.#copy = { name, uid: this.record.uid, spec };
    const pool = this.#copy;
    const changed = (): void => this.scheduler?.fleet.relist();
    const open = async (): Promise<void> => {
      try {
        const provider = await env.cluster.openProvider({ pool, nodes: env.inventory.nodes, changed });
        this.#provider = provider;
        if (this.#closed) provider.close();
        else
          this.#begin(
            new Scheduler(env, { name, spec, provider, remembered: this.#inherited, lookAgain: this.#planSoon }),
          );
      } catch (error) {
        this.#provider?.close();
        this.#openingProblem = { reason: 'ProviderUnavailable', message: messageOf(error) };
        this.#openingBackOff.fail(env.clock.now());
        env.observer({ kind: 'providerError', pool: name, time: env.clock.now() });
        env.log.warn("Could not open the pool's provider", { pool: name, error: messageOf(error) });
      }
      this.#opening = false;
      this.#announce();
    };
    env.effects.track(open());
  }

  #awaitsCleanup(): boolean {
    const cleanup = this.env.cleanups.get(this.name);
    if (cleanup?.blocks(this.record) !== true) return false;
    if (cleanup.mayHaveMachines && this.#openingProblem !== PREVIOUS_POOL) {
      this.#openingProblem = PREVIOUS_POOL;
      this.#announce();
    }
    return true;
  }

  #announce(): void {
    this.#reporter.soon();
    for (const job of this.env.inventory.jobsOfPool.get(this.name)) this.env.touchJob(job);
  }

  #noteMachines({ fleet }: Scheduler): void {
    if (this.#copy !== undefined && this.#provider?.kind === 'elastic')
      this.env.cleanupOf(this.name).note(this.#copy, fleet.ownsMachines);
  }

  #begin(scheduler: Scheduler): void {
    const now = this.env.clock.now();
    // Jobs are checked against the nodes, so those come first.
    scheduler.fleet.survey(now);
    this.scheduler = scheduler;
    this.#noteMachines(scheduler);
    this.#openingProblem = undefined;
    this.#warmAt = now + WARM_UP_SECONDS;
  }

  #plan(scheduler: Scheduler, now: number): void {
    const { clock } = this.env;
    if (this.#isWarmingUp(scheduler, now)) {
      this.#planAt = now + 1;
      return;
    }
    const began = clock.stopwatch();
    const plan = scheduler.plan(now);
    this.#noteMachines(scheduler);
    if (plan === undefined) return;
    this.#planAt = Math.min(plan.wakeAt, scheduler.fleet.wakeAt(now));
    this.#reporter.planned(scheduler, plan.figures, (clock.stopwatch() - began) / 1000, now);
  }

  #isWarmingUp({ roster }: Scheduler, now: number): boolean {
    if (this.#warmAt === undefined) return false;
    const unchecked = [...roster.jobs].some(
      (job) => !job.underWay && job.spec !== undefined && standingOf(job, job.spec) === 'undecided',
    );
    if (!unchecked || now >= this.#warmAt) this.#warmAt = undefined;
    return this.#warmAt !== undefined;
  }
}
