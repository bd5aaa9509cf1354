import { usesSpareNodes, type DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { sameJson } from '../../model/same-json.js';
import { parseDuration } from '../../model/time.js';
import { misfit } from '../../placement/fit.js';
import type { PodNeeds } from '../../placement/needs.js';
import type { Plan } from '../../planner/plan.js';
import { Planner } from '../../planner/planner.js';
import type { JobView, PoolSettings } from '../../planner/snapshot.js';
import type { Provider } from '../../ports/provider.js';
import type { Environment } from '../environment.js';
import { endAttempt } from '../jobs/ledger.js';
import type { TrackedJob } from '../jobs/tracked-job.js';
import { Fleet } from './fleet.js';
import type { Member } from './member.js';
import { recall } from './memory.js';
import { Roster } from './roster.js';
import { Samples } from './samples.js';
import { Shape } from './shape.js';
import { jobsAwait, Suitability } from './suitability.js';

const PREEMPTED = {
  kind: 'stopped',
  reason: 'Preempted',
  message: 'The job was stopped for a more urgent one, and will resume.',
} as const;

export interface SchedulerSetup {
  readonly name: string;
  readonly spec: DeadlinePoolSpec;
  readonly provider: Provider;
  readonly remembered: DeadlinePoolStatus | undefined;
  readonly lookAgain: () => void;
}

/** One pool under one spec: it gathers a snapshot, has it planned, and carries the plan out. */
export class Scheduler {
  readonly spec: DeadlinePoolSpec;
  readonly planner: Planner;
  readonly shape: Shape;
  readonly fleet: Fleet;
  readonly roster: Roster;
  readonly nodeStartups: Samples;
  readonly podStartups: Samples;
  settings: PoolSettings;
  readonly #suitability: Suitability;
  readonly #live = new Set<string>();
  readonly #changed = new Map<string, JobView>();
  /** Which jobs a change of the pool's nodes may bear on. */
  #recheck: 'none' | 'waiting' | 'all' = 'none';

  constructor(
    private readonly env: Environment,
    private readonly setup: SchedulerSetup,
  ) {
    const { name, spec, provider, remembered, lookAgain } = setup;
    const { policy, slotsPerNode, provisioning, minNodes, maxNodes } = spec;
    this.spec = spec;
    this.planner = new Planner(
      { policy, slotsPerNode, horizon: parseDuration(spec.horizon), memory: recall(remembered, spec) },
      env.createPolicy,
    );
    this.shape = new Shape(spec, remembered?.nodeShape);
    this.roster = new Roster(env);
    this.nodeStartups = new Samples(remembered?.memory?.nodeStartups);
    this.podStartups = new Samples(remembered?.memory?.podStartups);
    this.#suitability = new Suitability(env, spec, this.shape, provider.kind === 'fixed');
    this.fleet = new Fleet(env, {
      pool: name,
      spec,
      provider,
      lookAgain,
      shape: this.shape,
      startups: this.nodeStartups,
      jobsAwait: (node) => jobsAwait(this.roster.jobs, node),
      onTurnover: (member) => {
        this.#noteNode(member);
      },
    });
    this.settings = {
      provisioning,
      minNodes,
      maxNodes,
      useSpare: usesSpareNodes(spec),
      nodeStartup: this.fleet.nodeStartup,
      podStartup: this.podStartups.estimate(0),
      idleTimeout: parseDuration(spec.idleTimeout),
      safetyMargin: parseDuration(spec.safetyMargin),
      preemptionCost: parseDuration(spec.preemptionCost),
    };
  }

  /** How long before its latest start a job is given slots at the latest. */
  get lead(): number {
    const { nodeStartup, podStartup, safetyMargin } = this.settings;
    return nodeStartup + podStartup + safetyMargin;
  }

  hear(view: JobView): void {
    if (view.state === 'ended') this.#live.delete(view.id);
    else this.#live.add(view.id);
    this.#changed.set(view.id, view);
    this.replan();
  }

  replan(): void {
    this.setup.lookAgain();
  }

  misfitOf(needs: PodNeeds, parallelism: number): string | undefined {
    return this.#suitability.misfitOf(needs, parallelism);
  }

  /** Gives nothing if what was learned of the nodes must reach the jobs first. Another turn then follows. */
  plan(now: number): Plan | undefined {
    const nodes = this.fleet.survey(now);
    if (this.#recheckJobs()) return undefined;
    const [nodeStartup, podStartup] = [this.fleet.nodeStartup, this.podStartups.estimate(0)];
    if (nodeStartup !== this.settings.nodeStartup || podStartup !== this.settings.podStartup) {
      this.settings = { ...this.settings, nodeStartup, podStartup };
    }
    const changedJobs = [...this.#changed.values()];
    this.#changed.clear();
    const plan = this.planner.plan(
      { settings: this.settings, changedJobs, nodes, canOrder: this.fleet.canOrder(now), fits: this.#fits },
      now,
    );
    this.#carryOut(plan, now);
    return plan;
  }

  #carryOut(plan: Plan, now: number): void {
    const { inventory, touchJob, observer, log } = this.env;
    for (const { job: uid, nodes } of plan.starts) {
      const job = inventory.jobs.get(uid);
      // Another pool may get a fixed node first. The end of the claim brings another plan.
      if (job === undefined || nodes.some((node) => this.fleet.memberOn(node)?.unclaimed)) continue;
      job.intent = { number: job.attempt, nodes, executedSeconds: job.status.executedSeconds };
      touchJob(job);
    }
    for (const job of plan.preemptions.flatMap((uid) => inventory.jobs.get(uid) ?? [])) {
      if (job.spec !== undefined && job.underWay) endAttempt(job, job.spec, { ...PREEMPTED, at: now }, now);
      touchJob(job);
    }
    for (const { name } of plan.rescues.flatMap((uid) => inventory.jobs.get(uid) ?? [])) {
      observer({ kind: 'rescued', pool: this.setup.name, time: now, job: name });
      log.info('The policy passed over a job at its latest start, so it is rescued', { job: name });
    }
    this.fleet.act(plan, now);
  }

  readonly #fits = (uid: string, name: string, joining: readonly string[], now: boolean): boolean => {
    const { jobs } = this.env.inventory;
    const job = jobs.get(uid);
    const member = this.fleet.memberOn(name);
    if (job?.needs === undefined || member?.node === undefined || member.view.state === 'starting') return true;
    if (job.shunned?.nodes.includes(member.node.uid) === true) return false;
    const { present, staying } = member.occupancy;
    const newcomers = joining.flatMap((other) => jobs.get(other)?.needs ?? []);
    return misfit(job.needs, member.node, [...(now ? present : staying), ...newcomers]) === undefined;
  };

  #noteNode(member: Member): void {
    const present = member.node !== undefined && this.fleet.memberOn(member.node.name) === member;
    const { room } = this.shape;
    const changed = this.#suitability.note(member, present);
    if (this.spec.slotsPerNode > 1 && !sameJson(room, this.shape.room)) this.#recheck = 'all';
    else if (changed && this.#recheck === 'none') this.#recheck = 'waiting';
  }

  #recheckJobs(): boolean {
    const scope = this.#recheck;
    this.#recheck = 'none';
    if (scope === 'none') return false;
    if (scope === 'all') this.fleet.touchAll();
    const affected = [...this.roster.jobs].filter((job) => scope === 'all' || this.#standingChanged(job));
    for (const job of affected) this.env.touchJob(job);
    if (affected.length > 0) this.replan();
    return affected.length > 0;
  }

  #standingChanged(job: TrackedJob): boolean {
    if (job.underWay || job.needs === undefined || job.spec === undefined || job.refusal !== undefined) return false;
    return (this.misfitOf(job.needs, job.spec.parallelism) === undefined) !== this.#live.has(job.uid);
  }
}
