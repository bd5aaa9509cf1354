import { ExpectedCompletions } from './expected-completions.js';
import type { Pass } from './pass.js';
import { Placer, type Allocation } from './placer.js';
import type { Start } from './plan.js';
import { allocatedBy } from './grant-order.js';
import type { TaskState } from './task-store.js';

export interface Placement {
  readonly placer: Placer;
  readonly starts: Start[];
  /** When the tasks that found slots can take them. */
  readonly readyAt: Map<TaskState, number>;
  readonly unschedulable: TaskState[];
}

export function newPlacement(pass: Pass): Placement {
  return { placer: new Placer(pass), starts: [], readyAt: new Map(), unschedulable: [] };
}

/** Starts the task if it can start now, and else holds its slots. Says when it has them. */
export function noteAllocation(placement: Placement, task: TaskState, { at, hosts }: Allocation, now: number): number {
  const readyAt = Math.max(now, at, task.release);
  placement.readyAt.set(task, readyAt);
  if (at === -Infinity && readyAt === now && task.view.state === 'waiting')
    placement.starts.push({ job: task.id, nodes: hosts.flatMap(({ node }) => node?.name ?? []) });
  return readyAt;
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
  const placement = newPlacement(pass);
  const { placer } = placement;
  const completions = new ExpectedCompletions(pass);
  const record = (task: TaskState, allocation: Allocation | undefined): void => {
    if (allocation === undefined) placement.unschedulable.push(task);
    else completions.expect(task, noteAllocation(placement, task, allocation, pass.now));
  };

  const deferred: TaskState[] = [];
  for (const task of queue) {
    if (cannotWaitForNode(task, pass)) {
      const allocation = outOfTurn ? placer.placeAtOnce(task) : undefined;
      if (allocation === undefined) deferred.push(task);
      else record(task, allocation);
    } else {
      record(task, placer.place(task, { by: allocatedBy(task, pass) }));
    }
  }
  for (const task of deferred) {
    const by = allocatedBy(task, pass);
    // The next slot to come free may be on a node that a constrained task cannot use.
    const soon = (): Allocation | undefined => (placer.constrains(task) ? undefined : completions.take(task, by));
    record(task, placer.place(task, { by, nodeLimit: 0 }) ?? soon() ?? placer.place(task, { by }));
  }
  return placement;
}
