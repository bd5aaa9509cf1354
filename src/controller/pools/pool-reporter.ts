import { condition, toConditions, type Reason } from '../../api/conditions.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { sameJson } from '../../model/same-json.js';
import type { PlanFigures } from '../../planner/plan.js';
import { Lane } from '../effects.js';
import type { Environment } from '../environment.js';
import type { Pool } from './pool.js';
import { reportOn } from './pool-status.js';
import type { Scheduler } from './scheduler.js';

const READY = { reason: 'Ready', message: 'The pool is planning its jobs.' };
const GONE = '(a deleted job)';

/** Tells the world of a pool: observers after every plan, and its jobs and its status at most once a second. */
export class PoolReporter {
  figures: PlanFigures | undefined;
  readonly #lane: Lane;
  #epoch = 0;
  #due = true;
  #reportedAt = -Infinity;
  #trouble: Reason | undefined;
  /** Of the jobs that the status cites, which may since have been deleted. */
  #names = new Map<string, string>();

  constructor(
    private readonly env: Environment,
    private readonly pool: Pool,
  ) {
    this.#lane = new Lane(env.effects, `pool ${pool.name}`, () => {
      this.soon();
    });
  }

  soon(): void {
    this.#due = true;
    this.env.touchPool(this.pool);
  }

  planned(scheduler: Scheduler, figures: PlanFigures, planSeconds: number, now: number): void {
    this.figures = figures;
    this.#due = true;
    this.#observe(scheduler, figures, planSeconds, now);
  }

  /** Returns when it has more to do. */
  flush(now: number): number {
    if (!this.#due || this.env.terse === true) return Infinity;
    if (now === this.#reportedAt) return now + 1;
    this.#reportedAt = now;
    const { scheduler, record } = this.pool;
    if (scheduler !== undefined && this.figures !== undefined) this.#forecast(scheduler, this.figures, now);
    if (!this.#lane.isOpen(now)) return this.#lane.wakeAt(now);

    this.#due = false;
    const status = this.#status(now);
    if (status !== undefined && !sameJson(status, record.status)) {
      this.#lane.run(now, "write a pool's status", async () => {
        await this.env.cluster.writePoolStatus(record, status);
        this.#warnOfNews(record.status, status);
      });
    }
    return Infinity;
  }

  #observe({ fleet, roster }: Scheduler, figures: PlanFigures, planSeconds: number | undefined, time: number): void {
    const reading = {
      ...figures,
      nodes: fleet.counts(),
      jobs: roster.counts,
      jobsAtRisk: roster.atRisk,
      doublingEpoch: this.#epoch,
      massOutage: fleet.outage.active,
      planSeconds,
    };
    this.env.observer({ kind: 'planned', pool: this.pool.name, time, reading });
  }

  #forecast(scheduler: Scheduler, figures: PlanFigures, now: number): void {
    const { roster, planner, fleet } = scheduler;
    const [atRisk, epoch] = [roster.atRisk, this.#epoch];
    this.#epoch = planner.epoch();
    const trouble = fleet.trouble(now);
    roster.revise(planner.forecast(), !sameJson(trouble, this.#trouble), now);
    this.#trouble = trouble;
    if (roster.atRisk !== atRisk || this.#epoch !== epoch) this.#observe(scheduler, figures, undefined, now);
  }

  #status(now: number): DeadlinePoolStatus | undefined {
    const { scheduler, record, problem } = this.pool;
    const names = new Map<string, string>();
    const nameOf = (uid: string): string => {
      const name = this.env.inventory.jobs.get(uid)?.name ?? this.#names.get(uid) ?? GONE;
      names.set(uid, name);
      return name;
    };
    const report = scheduler && this.figures && reportOn(scheduler, this.figures, nameOf, now);
    if (report === undefined && problem === undefined) return undefined;
    this.#names = names;
    const findings = [condition('Ready', problem === undefined, problem ?? READY), ...(report?.findings ?? [])];
    return {
      ...(report?.fields ?? { ...record.status, ...this.pool.remembered() }),
      observedGeneration: record.generation,
      conditions: toConditions(findings, record.status?.conditions, record.generation, now),
    };
  }

  #warnOfNews(before: DeadlinePoolStatus | undefined, after: DeadlinePoolStatus): void {
    for (const { type, status, reason, message } of after.conditions) {
      const known = before?.conditions.some((old) => old.type === type && old.reason === reason) ?? false;
      if (status === 'False' && !known)
        this.env.cluster.recordEvent({ about: this.pool.record, type: 'Warning', reason, message });
    }
  }
}
