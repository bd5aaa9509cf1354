import { toTimestamp } from '../model/time.js';
import type { Condition } from './fields.js';

const MESSAGE_LIMIT = 1024;

/** Why something is so: one CamelCase word for programs, and a sentence for people. */
export interface Reason {
  readonly reason: string;
  readonly message: string;
}

export interface ConditionUpdate extends Reason {
  readonly type: string;
  readonly status: Condition['status'];
}

export const PLACED: Reason = { reason: 'Placed', message: 'The job has its nodes, in time.' };

export function condition(type: string, holds: boolean, { reason, message }: Reason): ConditionUpdate {
  return { type, status: holds ? 'True' : 'False', reason, message: message.slice(0, MESSAGE_LIMIT) };
}

export function findCondition(conditions: readonly Condition[] | undefined, type: string): Condition | undefined {
  return conditions?.find((condition) => condition.type === type);
}

/** A condition keeps its transition time for as long as it keeps its status. */
export function toConditions(
  updates: readonly ConditionUpdate[],
  previous: readonly Condition[] | undefined,
  observedGeneration: number,
  now: number,
): Condition[] {
  const timestamp = toTimestamp(now);
  return updates.map(({ type, status, reason, message }) => {
    const before = findCondition(previous, type);
    const lastTransitionTime = before?.status === status ? before.lastTransitionTime : timestamp;
    return { type, status, reason, message, lastTransitionTime, observedGeneration };
  });
}
