import type { Policy } from '../policies/policy.js';
import { levelledStarts } from './levelled-starts.js';
import type { Pass } from './pass.js';
import { isLate, type Forecast, type Loss, type Start, type WaitReason } from './plan.js';
import type { PlannedStart, Schedule } from './queue/schedule.js';
import type { NodeView } from './snapshot.js';
import type { TaskState } from './task-store.js';
import type { UsableCapacity } from './usable-capacity.js';

/** What a pass leaves behind for the forecast. */
export interface Outcome {
  readonly pass: Pass;
  readonly usable: UsableCapacity;
  readonly opened: number;
  /** When the policy next decides. */
  readonly wakeAt: number;
  /** When the slots that tasks were given are ready. */
  readonly readyAt: ReadonlyMap<TaskState, number>;
  /** These need no forecast, even if they wait a moment for a spare node to be claimed. */
  readonly starts: readonly Start[];
  readonly full: boolean;
  /** It is `maxNodes` that keeps the pool from growing. */
  readonly atMax: boolean;
  /** The queue's, if the pass needed it. */
  readonly schedule: Schedule | undefined;
}

export function forecast(outcome: Outcome, policy: Policy): Map<string, Forecast> {
  const { pass } = outcome;
  const loss = lossOf(pass);
  const forecasts = new Map<string, Forecast>();
  for (const [task, start] of plannedStarts(outcome, policy)) {
    const { plannedStart, latestStart, preempts } = start;
    const reason = reasonFor(task, isLate(start), outcome, policy);
    const forecast = preempts ? { plannedStart, latestStart, reason, preempts } : { plannedStart, latestStart, reason };
    const preempted = task.placed && !task.preempted;
    forecasts.set(task.id, isLate(start) ? { ...forecast, loss, preempted } : forecast);
  }
  for (const { job } of outcome.starts) forecasts.delete(job);
  return forecasts;
}

/** A task in the queue starts as the queue has booked it. Any other waits only for the policy. */
function plannedStarts(outcome: Outcome, policy: Policy): [TaskState, PlannedStart][] {
  const { pass, readyAt } = outcome;
  const booked = outcome.schedule?.starts() ?? new Map<TaskState, PlannedStart>();
  const starts = [...booked];
  const expect = (task: TaskState, plannedStart: number): void => {
    starts.push([task, { plannedStart, latestStart: task.latestFeasibleStart }]);
  };
  const holding = new Map(readyAt);
  const waiting: TaskState[] = [];
  for (const task of pass.tasks.all) {
    if (task.placed) holding.set(task, pass.now);
    else if (booked.has(task)) continue;
    else if (readyAt.has(task) || hasNoNode(task, outcome)) expect(task, readyAt.get(task) ?? Infinity);
    else waiting.push(task);
  }
  for (const [task, start] of levelledStarts(waiting, holding, outcome, policy))
    expect(task, policy.waitOf?.(task)?.start ?? start);
  return starts;
}

function hasNoNode({ id }: TaskState, { pass: { snapshot }, usable }: Outcome): boolean {
  const suits = ({ name }: NodeView): boolean => snapshot.suits?.(id, name) ?? true;
  if (usable.orderable > 0 || usable.nodes.some(suits)) return false;
  return !snapshot.nodes.some((node) => node.state === 'spare' && suits(node));
}

function lossOf({ snapshot: { nodes } }: Pass): Loss | undefined {
  if (nodes.some(({ state }) => state === 'unusable')) return 'UnusableNodes';
  return nodes.some(({ foreignSlots }) => foreignSlots !== undefined) ? 'OtherPods' : undefined;
}

function reasonFor(
  task: TaskState,
  late: boolean,
  { pass: { now }, readyAt, full, atMax }: Outcome,
  policy: Policy,
): WaitReason {
  if (task.release > now) return task.view.release > now ? 'NotReleased' : 'BackingOff';
  if (readyAt.has(task)) return 'NodeStarting';
  if (late || task.running) return atMax ? 'PoolFull' : 'NoNodeAvailable';
  const held = (policy.holdsWhenFull?.(task) ?? -Infinity) > now;
  return full && atMax && !held ? 'PoolFull' : (policy.waitOf?.(task)?.reason ?? 'Levelled');
}
