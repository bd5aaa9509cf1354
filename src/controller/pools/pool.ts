import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { messageOf } from '../../model/error-message.js';
import { BackOff } from '../back-off.js';
import type { Cause } from '../conditions.js';
import type { Environment } from '../environment.js';
import { standingOf } from '../jobs/admission.js';
import type { Provider } from '../provider.js';
import { isUnreadable, type PoolRecord } from '../records.js';
import { afterEdit, memorise } from './memory.js';
import { PoolReporter } from './pool-reporter.js';
import { Scheduler } from './scheduler.js';

/** After a restart the first plan waits this long at most for the jobs to be checked, lest needed nodes look idle. */
const WARM_UP_SECONDS = 10;

/** One DeadlinePool: it opens the provider, plans when something has changed, and reports. */
export class Pool {
  readonly name: string;
  /** Absent until the provider is open. */
  scheduler: Scheduler | undefined;
  #openingProblem: Cause | undefined;
  #provider: Provider | undefined;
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
  get problem(): Cause | undefined {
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

  touchNode(name: string): void {
    this.scheduler?.fleet.touchNode(name);
  }

  hearNode(name: string): void {
    this.scheduler?.fleet.relist();
    this.touchNode(name);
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
    if (this.#opening || this.#openingBackOff.holds(now)) return;
    this.#opening = true;
    const { env, name } = this;
    const changed = (): void => this.scheduler?.fleet.relist();
    const open = async (): Promise<void> => {
      try {
        const provider = await env.cluster.openProvider({
          pool: { name, uid: this.record.uid, spec },
          nodes: env.inventory.nodes,
          changed,
        });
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
      this.#reporter.soon();
      for (const job of env.inventory.jobsOfPool.get(name)) env.touchJob(job);
    };
    env.effects.track(open());
  }

  #begin(scheduler: Scheduler): void {
    const now = this.env.clock.now();
    // Jobs are checked against the nodes, so those come first.
    scheduler.fleet.survey(now);
    this.scheduler = scheduler;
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
    if (plan === undefined) return;
    this.#planAt = Math.min(plan.wakeAt, scheduler.fleet.wakeAt(now));
    this.#reporter.planned(scheduler, plan.figures, (clock.stopwatch() - began) / 1000, now);
  }

  #isWarmingUp({ roster }: Scheduler, now: number): boolean {
    if (this.#warmAt === undefined) return false;
    const unchecked = [...roster.jobs].some(
      (job) => !job.underWay && job.terms !== undefined && standingOf(job, job.terms) === 'undecided',
    );
    if (!unchecked || now >= this.#warmAt) this.#warmAt = undefined;
    return this.#warmAt !== undefined;
  }
}
