import { z } from 'zod';
import { deadlineJobStatus, type DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { PLACED_CONDITION, STATUS_CONDITION } from '../../api/names.js';
import { toTimestamp } from '../../model/time.js';
import { parseJson, type KubeCondition } from '../objects.js';
import type { PodStatus } from '../pod-status.js';

/** What Laxity stores of a gated pod: JSON in two conditions of its status. */

/** The terms are those at its placement, so no later edit moves a running pod to another pool or group. */
const placed = z.object({
  job: z.string(),
  attempt: z.int().min(1),
  index: z.int().min(0),
  node: z.string(),
  at: z.int(),
  /** `first` is its oldest pod. */
  group: z
    .object({ name: z.string(), scope: z.string(), first: z.object({ createdAt: z.int(), name: z.string() }) })
    .optional(),
  partOf: z.string().optional(),
  /** Its pool's nodes are another autoscaler's too. */
  protect: z.boolean().optional(),
  terms: z.object({
    pool: z.string(),
    release: z.int(),
    duration: z.int().optional(),
    family: z.string().optional(),
    deadline: z.int(),
    parallelism: z.int(),
    gracePeriod: z.number(),
    startTimeout: z.int().optional(),
    laterPods: z.int().optional(),
    windowNote: z.string().optional(),
  }),
});
export type Placed = z.infer<typeof placed>;

export interface Stored {
  readonly placed: Placed | undefined;
  readonly status: DeadlineJobStatus | undefined;
}

export function readStored({ conditions }: PodStatus = {}): Stored {
  const json = (name: string): string | undefined => conditions?.find(({ type }) => type === name)?.message;
  return {
    placed: parseJson(placed, json(PLACED_CONDITION)),
    status: parseJson(deadlineJobStatus, json(STATUS_CONDITION)),
  };
}

export function placedCondition(record: Placed): KubeCondition {
  return storing(PLACED_CONDITION, 'Placed', record, record.at);
}

/** Each pod has its own node in the other condition, and a large group's list would be long. */
export function statusCondition(status: DeadlineJobStatus, now: number): KubeCondition {
  return storing(STATUS_CONDITION, status.phase, { ...status, nodes: undefined }, now);
}

function storing(type: string, reason: string, value: object, time: number): KubeCondition {
  return { type, status: 'True', reason, message: JSON.stringify(value), lastTransitionTime: toTimestamp(time) };
}
