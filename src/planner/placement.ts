import { ExpectedCompletions } from './expected-completions.js';
import type { Pass } from './pass.js';
import { Placer, type Allocation } from './placer.js';
import type { Start } from './plan.js';
import { allocatedBy } from './queue.js';
import type { TaskState } from './task-store.js';

export interface Placement {
  readonly placer: Placer;
  readonly starts: Start[];
  /** When the tasks that found slots can take them. */
  readonly readyAt: Map<TaskState, number>;
  readonly unschedulable: TaskState[];
}

/** A task that no new node would reach in time may take a free slot out of turn, unless that makes another late. */
export function place(queue: readonly TaskState[], pass: Pass): Placement {
  const placement = placeInOrder(queue, pass, true);
  const madeLate = (task: TaskState): boolean =>
    !cannotWaitForNode(task, pass) && (placement.readyAt.get(task) ?? -Infinity) > task.latestFeasibleStart;
  const unfair = queue.some(madeLate) && queue.some((task) => cannotWaitForNode(task, pass));
  return unfair ? placeInOrder(queue, pass, false) : placement;
}

function cannotWaitForNode(task: TaskState, pass: Pass): boolean {
  const { canOrder, settings } = pass.snapshot;
  return canOrder && settings.nodeStartup > 0 && allocatedBy(task, pass) > task.latestFeasibleStart;
}

function placeInOrder(queue: readonly TaskState[], pass: Pass, outOfTurn: boolean): Placement {
  const placer = new Placer(pass);
  const placement: Placement = { placer, starts: [], readyAt: new Map(), unschedulable: [] };
  const completions = new ExpectedCompletions(pass);
  const record = (task: TaskState, allocation: Allocation | undefined): void => {
    if (allocation === undefined) {
      if (task.running) {
        placement.unschedulable.push(task);
        placer.makeWayFor(task);
      }
      return;
    }
    const at = Math.max(pass.now, allocation.at);
    placement.readyAt.set(task, at);
    completions.expect(task, at);
    if (allocation.at > -Infinity || task.view.state !== 'waiting') return;
    placement.starts.push({ job: task.id, nodes: allocation.hosts.flatMap(({ node }) => node?.name ?? []) });
  };

  const deferred: TaskState[] = [];
  for (const task of queue) {
    if (cannotWaitForNode(task, pass)) {
      const allocation = outOfTurn ? placer.placeAtOnce(task) : undefined;
      if (allocation === undefined) deferred.push(task);
      else record(task, allocation);
    } else {
      record(task, placer.place(task, allocatedBy(task, pass), Infinity));
    }
  }
  for (const task of deferred) {
    const by = allocatedBy(task, pass);
    // The next slot to come free may be on a node that a constrained task cannot use.
    const soon = (): Allocation | undefined => (placer.constrains(task) ? undefined : completions.take(task, by));
    record(task, placer.place(task, by, 0) ?? soon() ?? placer.place(task, by, Infinity));
  }
  return placement;
}
