import type { Task } from '../policies/policy.js';
import type { Grants } from './latest-starts.js';
import type { Pass } from './pass.js';
import type { Placement } from './placement.js';
import type { Plan } from './plan.js';
import type { Sizing } from './sizing.js';
import { SpotPlacer } from './spot-placer.js';
import type { TaskState } from './task-store.js';

/** What a pass has settled for the nodes of one kind. */
export interface Settlement extends Omit<Sizing, 'actions'> {
  readonly actions: Sizing['actions'] & Pick<Plan, 'starts' | 'addSpotNodes' | 'spotZones'>;
  readonly readyAt: ReadonlyMap<TaskState, number>;
}

/** Joins what the policy has placed on spot nodes to the plan for the dependable ones, which goes first. */
export class SpotNodes {
  readonly #unfit = new WeakSet<Task>();
  /** The tasks that the last pass had spot nodes on order for. */
  #awaiting: readonly TaskState[] = [];

  /** Nothing if the pool neither has nor wants any. */
  begin(pass: Pass): SpotPlacer | undefined {
    const { spot, nodes } = pass.snapshot;
    if (spot === undefined && !nodes.some((node) => node.spot)) return undefined;
    const placer = new SpotPlacer(pass, this.#unfit);
    placer.judge(this.#awaiting.filter(({ ended }) => !ended));
    return placer;
  }

  /** A task that has its spot nodes at its latest start needs no rescue. */
  exempt(grants: Grants, { placement }: SpotPlacer): Grants {
    const others = (tasks: readonly TaskState[]): TaskState[] => tasks.filter((task) => !placement.readyAt.has(task));
    return { ...grants, granted: others(grants.granted), rescued: others(grants.rescued) };
  }

  /** `short` is whether a task has found no dependable node. A `full` pool starts no task on spot. */
  settle(spot: SpotPlacer, dependable: Settlement & Pick<Placement, 'placer'>, needs: Needs, pass: Pass): Settlement {
    const { spot: supply, settings } = pass.snapshot;
    const lastResort = supply?.lastResort === true;
    const taken = new Set(dependable.actions.starts.map(({ job }) => job));
    const isFree = (task: TaskState | undefined): boolean =>
      task !== undefined && (lastResort ? !task.placed && !taken.has(task.id) : !needs.full && !task.running);
    if (lastResort) placeAll(pass.tasks.released.filter(isFree), spot);

    const room = settings.maxNodes - dependable.placer.nodeCount;
    const yields = lastResort ? supply.stockOut && room <= 0 : needs.full || (needs.short && room <= 0);
    const { actions, wakeAt, desiredNodes } = spot.size(yields ? -1 : Math.max(0, room));
    const starts = spot.placement.starts.filter(
      ({ job, nodes }) => isFree(pass.tasks.get(job)) && !nodes.some((node) => actions.removeNodes.includes(node)),
    );
    const readyAt = [...spot.placement.readyAt].filter(([task]) => isFree(task));
    const started = new Set(starts.map(({ job }) => job));
    this.#awaiting = [...spot.placement.readyAt.keys()].filter(({ id }) => !started.has(id));
    const busy = pass.snapshot.nodes.filter((node) => node.spot && node.state === 'ready' && node.usedSlots > 0).length;
    return {
      actions: {
        ...dependable.actions,
        starts: [...dependable.actions.starts, ...starts],
        removeNodes: [...dependable.actions.removeNodes, ...actions.removeNodes],
        addSpotNodes: actions.addNodes,
        ...(actions.zones && { spotZones: actions.zones }),
      },
      readyAt: new Map([...readyAt, ...dependable.readyAt]),
      wakeAt: Math.min(wakeAt, dependable.wakeAt),
      // Both have counted the busy spot nodes.
      desiredNodes: dependable.desiredNodes + Math.max(0, desiredNodes - busy),
    };
  }
}

type Needs = Readonly<Record<'full' | 'short', boolean>>;

function placeAll(tasks: readonly TaskState[], spot: SpotPlacer): void {
  for (const task of tasks.toSorted((a, b) => a.latestFeasibleStart - b.latestFeasibleStart))
    if (spot.admits(task) && !spot.placement.readyAt.has(task)) spot.tryPlace(task, Infinity);
}
