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
import type { Forecast, Plan } from './plan.js';
import { sizePool } from './sizing.js';
import type { PlannerMemory, PlannerSetup, Snapshot } from './snapshot.js';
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
  readonly #slotsPerNode: number;
  #desiredNodes = 0;
  #madeWayFor: string | undefined;
  #last: { readonly now: number; readonly decision: Decision; readonly refused: boolean } | undefined;
  #outcome: Outcome | undefined;

  constructor({ policy, horizon, slotsPerNode, memory }: PlannerSetup, factory: PolicyFactory = createPolicy) {
    this.#policy = factory({ choice: policy, horizon, memory: memory?.policy });
    this.#fullness = new Fullness(this.#policy);
    this.#dispatcher = new Dispatcher(this.#policy);
    this.#history = new DemandHistory(horizon, memory?.peaks);
    this.#slotsPerNode = slotsPerNode;
  }

  plan(snapshot: Snapshot, now: number): Plan {
    const { settings, changedJobs } = snapshot;
    const tasks = this.#tasks;
    const pass: Pass = { snapshot, tasks, slotsPerNode: this.#slotsPerNode, now };
    for (const view of changedJobs) this.#history.upsert(view);
    const { optimum, immediate } = this.#history.at(now);
    const changes = tasks.update(changedJobs, settings, optimum, now);

    const usable = usableCapacity(pass);
    const capacity = new PoolCapacity(pass, usable);
    const decision = this.#decide(changes, optimum, capacity, now);
    const { opened } = decision;
    tasks.markChosen(decision);

    const full = this.#fullness.isFull(decision, usable, pass);
    const grants = enforceLatestStarts(decision, full, pass);
    tasks.apply(grants, settings, now);

    const service = full
      ? this.#dispatcher.serveAll(capacity, pass)
      : this.#dispatcher.serveGranted(grants, capacity, pass);
    const { placement, preemptions, schedule } = service;
    const { placer, starts, readyAt } = placement;
    const next = full ? undefined : this.#makeWay(placer, capacity.firstRefused);
    const upfront = settings.provisioning === 'Upfront' ? Math.min(this.#nodesFor(opened), settings.maxNodes) : 0;
    const sizing = sizePool(snapshot, placer, { least: Math.max(settings.minNodes, upfront), next }, now);

    // Nodes are settled in the next pass, which sees the slots that the preemptions free.
    const actions = preemptions.length > 0 ? NO_NODE_ACTIONS : { starts, ...sizing.actions };
    if (preemptions.length === 0) this.#desiredNodes = sizing.desiredNodes;
    // The queue may start a task that the policy has not chosen, which the policy must not then stop.
    const rescued = actions.starts.flatMap(({ job }) => tasks.get(job) ?? []).filter(({ running }) => !running);
    tasks.apply({ rescued, granted: [], revoked: preemptions }, settings, now);

    const wakeAt = Math.min(grants.wakeAt, service.wakeAt, changes.wakeAt, full ? Infinity : this.#fullness.wakeAt);
    const atMax = placer.nodeCount >= settings.maxNodes || (full && snapshot.canOrder);
    this.#outcome = { pass, usable, opened, wakeAt, readyAt, starts: actions.starts, full, atMax, schedule };
    return {
      preemptions: preemptions.map(({ id }) => id),
      rescues: grants.rescued.map(({ id }) => id),
      wakeAt: Math.max(now + 1, Math.min(wakeAt, sizing.wakeAt, this.#history.wakeAt(now))),
      figures: {
        desiredNodes: this.#desiredNodes,
        optimumSlots: optimum,
        optimumNodes: this.#nodesFor(optimum),
        immediateNodes: this.#nodesFor(immediate),
        openedMachines: opened,
        usableSlots: usable.slots,
      },
      ...actions,
    };
  }

  /** What the last plan expects for each waiting job, by id. */
  forecast(): Map<string, Forecast> {
    return this.#outcome === undefined ? new Map<string, Forecast>() : forecast(this.#outcome, this.#policy);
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
    if (!changed && last?.now === now) return last.refused ? { ...last.decision, wakeAt: now + 1 } : last.decision;
    const decision = this.#policy.decide({ now, arrived, announced, revised, optimum, capacity });
    this.#last = { now, decision, refused: capacity.refused };
    return decision;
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
