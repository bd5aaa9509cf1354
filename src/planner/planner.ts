import type { Job } from '../model/job.js';
import type { Evidence } from '../optimum/witness.js';
import { createPolicy } from '../policies/catalogue.js';
import type { Decision, Policy, PolicyFactory } from '../policies/policy.js';
import { PoolCapacity } from './capacity.js';
import { DemandHistory } from './demand-history.js';
import { Dispatcher } from './dispatcher.js';
import { forecast, type Outcome } from './forecast.js';
import { Fullness } from './fullness.js';
import { enforceLatestStarts } from './latest-starts.js';
import type { Pass } from './pass.js';
import type { Placer } from './placer.js';
import type { Placement } from './placement.js';
import type { Forecast, Plan, Start } from './plan.js';
import { sizePool } from './sizing.js';
import type { PlannerMemory, PlannerSetup, Snapshot } from './snapshot.js';
import { SpotNodes, type Settlement } from './spot-nodes.js';
import { withoutSpot } from './spot-placer.js';
import { TaskStore, type TaskChanges, type TaskState } from './task-store.js';
import { usableCapacity } from './usable-capacity.js';

const NO_NODE_ACTIONS = { starts: [], addNodes: 0, claimNodes: [], removeNodes: [] };

/**
 * Turns a policy's choices into actions on real nodes. The policy says which jobs should hold slots. The planner sees
 * that none is late whatever it says, finds them nodes, and sizes the pool.
 */
export class Planner {
  readonly #policy: Policy;
  readonly #history: DemandHistory;
  readonly #tasks = new TaskStore();
  readonly #fullness: Fullness;
  readonly #dispatcher: Dispatcher;
  readonly #spot = new SpotNodes();
  readonly #slotsPerNode: number;
  readonly #byCost: boolean;
  #desiredNodes = 0;
  #madeWayFor: string | undefined;
  #last: { readonly now: number; readonly decision: Decision; readonly refused: boolean } | undefined;
  #outcome: Outcome | undefined;

  constructor(setup: PlannerSetup, factory: PolicyFactory = createPolicy) {
    const { policy, horizon, slotsPerNode, memory, committedNodes } = setup;
    this.#byCost = committedNodes !== undefined;
    const committed = committedNodes === undefined ? {} : { committedSlots: committedNodes * slotsPerNode };
    this.#policy = factory({ choice: policy, horizon, memory: memory?.policy, ...committed });
    this.#fullness = new Fullness(this.#policy);
    this.#dispatcher = new Dispatcher(this.#policy);
    this.#history = new DemandHistory(horizon, memory?.peaks);
    this.#slotsPerNode = slotsPerNode;
  }

  plan(snapshot: Snapshot, now: number): Plan {
    const { settings, changedJobs } = snapshot;
    const tasks = this.#tasks;
    const whole: Pass = { snapshot, tasks, slotsPerNode: this.#slotsPerNode, now };
    for (const view of changedJobs) this.#history.upsert(view);
    const { optimum, immediate } = this.#history.at(now);
    const changes = tasks.update(changedJobs, settings, optimum, now);

    const [pass, spot] = [withoutSpot(whole), this.#spot.begin(whole)];
    const usable = usableCapacity(pass);
    const capacity = new PoolCapacity(pass, usable, snapshot.spot && spot);
    const decision = this.#decide(changes, optimum, capacity, now);
    const { opened } = decision;

    const full = this.#fullness.isFull(decision, usable, pass);
    const due = enforceLatestStarts(decision, full, pass);
    const grants = spot && !full ? this.#spot.exempt(due, spot) : due;
    tasks.apply(grants, settings, now);

    const service = full
      ? this.#dispatcher.serveAll(capacity, pass)
      : this.#dispatcher.serveGranted(grants, capacity, pass);
    const { placement, preemptions, schedule } = service;
    const dependable = this.#size(placement, { opened, trial: full ? undefined : capacity }, pass);
    const short = grants.granted.some((task) => !placement.readyAt.has(task));
    const settled = spot ? this.#spot.settle(spot, dependable, { full, short }, whole) : dependable;

    // Nodes are settled in the next pass, which sees the slots that the preemptions free.
    const actions = preemptions.length > 0 ? NO_NODE_ACTIONS : settled.actions;
    if (preemptions.length === 0) this.#desiredNodes = settled.desiredNodes;
    const starts = this.#withReasons(actions.starts, placement, full);
    // The queue may start a task that the policy has not chosen, which the policy must not then stop.
    const started = preemptions.length > 0 ? [] : placement.starts.flatMap(({ job }) => tasks.get(job) ?? []);
    const rescued = started.filter(({ running }) => !running);
    tasks.apply({ rescued, granted: [], revoked: preemptions }, settings, now);

    const wakeAt = Math.min(grants.wakeAt, service.wakeAt, changes.wakeAt, full ? Infinity : this.#fullness.wakeAt);
    const atMax = placement.placer.nodeCount >= settings.maxNodes || (full && snapshot.canOrder);
    this.#outcome = { pass, usable, opened, wakeAt, readyAt: settled.readyAt, starts, full, atMax, schedule };
    return {
      preemptions: preemptions.map(({ id }) => id),
      rescues: grants.rescued.map(({ id }) => id),
      wakeAt: Math.max(now + 1, Math.min(wakeAt, settled.wakeAt, this.#history.wakeAt(now))),
      figures: {
        desiredNodes: this.#desiredNodes,
        optimumSlots: optimum,
        optimumNodes: this.#nodesFor(optimum),
        immediateNodes: this.#nodesFor(immediate),
        openedMachines: opened,
        usableSlots: usable.slots,
      },
      ...actions,
      starts,
    };
  }

  /** What the last plan expects for each waiting job, by id. */
  forecast(): Map<string, Forecast> {
    return this.#outcome === undefined ? new Map<string, Forecast>() : forecast(this.#outcome, this.#policy);
  }

  knows(job: string): boolean {
    return this.#tasks.get(job) !== undefined;
  }

  memory(): PlannerMemory {
    return { peaks: this.#history.optimum.peaks(), policy: this.#policy.memory() };
  }

  evidence(): Evidence | undefined {
    return this.#history.optimum.evidence();
  }

  /** The jobs that are unfinished or whose windows are open. */
  jobs(): Job[] {
    return this.#history.jobs;
  }

  /** The number of the policy's latest doubling epoch. */
  epoch(): number {
    return this.#policy.memory().epochs.reduce((latest, { number }) => Math.max(latest, number), 0);
  }

  /** Carrying out a decision takes a few passes, and asking again in each could undo it. */
  #decide(
    { arrived, announced, revised, changed }: TaskChanges,
    optimum: number,
    capacity: PoolCapacity,
    now: number,
  ): Decision {
    const last = this.#last;
    if (!changed && last?.now === now && capacity.spot === undefined)
      return last.refused ? { ...last.decision, wakeAt: now + 1 } : last.decision;
    const decision = this.#policy.decide({ now, arrived, announced, revised, optimum, capacity });
    this.#tasks.markChosen(decision.run);
    this.#last = { now, decision, refused: capacity.refused };
    return decision;
  }

  /** `trial` is absent in a full pool, where the queue makes way itself. */
  #size(
    { placer, starts, readyAt }: Placement,
    { opened, trial }: Readonly<{ opened: number; trial: PoolCapacity | undefined }>,
    { snapshot, now }: Pass,
  ): Settlement & Pick<Placement, 'placer'> {
    const { provisioning, minNodes, maxNodes } = snapshot.settings;
    const next = trial && this.#makeWay(placer, trial.firstRefused);
    const upfront = provisioning === 'Upfront' && !this.#byCost ? Math.min(this.#nodesFor(opened), maxNodes) : 0;
    const sizing = sizePool(snapshot, placer, { least: Math.max(minNodes, upfront), next }, now);
    const { actions, wakeAt, desiredNodes } = sizing;
    return { actions: { starts, ...actions }, wakeAt, desiredNodes, readyAt, placer };
  }

  #withReasons(starts: readonly Start[], dependable: Placement, full: boolean): readonly Start[] {
    if (!this.#byCost) return starts;
    const own = new Set(dependable.starts);
    return starts.map((start) => {
      const task = this.#tasks.get(start.job);
      if (task === undefined || !own.has(start)) return { ...start, reason: 'Spot' };
      const given = this.#policy.reasonFor?.(task);
      if (given !== undefined && given !== 'Spot' && !(full && given === 'SpotUnavailable'))
        return { ...start, reason: given };
      return { ...start, reason: full ? 'NearMaxNodes' : 'StartsAtOnce' };
    });
  }

  /** The policy may have wanted to start a task early. Gives the one that an idle node was given up for, while it waits. */
  #makeWay(placer: Placer, refused: TaskState | undefined): TaskState | undefined {
    if (refused?.running === false && refused.parallelism === 1 && placer.makeWayFor(refused))
      this.#madeWayFor = refused.id;
    const task = this.#madeWayFor === undefined ? undefined : this.#tasks.get(this.#madeWayFor);
    return task?.running === false ? task : undefined;
  }

  #nodesFor(slots: number): number {
    return Math.ceil(slots / this.#slotsPerNode);
  }
}
