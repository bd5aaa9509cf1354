import { z } from 'zod';
import { LIMITS } from '../model/limits.js';
import { DURATION_PATTERN } from '../model/time.js';
import { QUANTITY } from '../placement/resources.js';
import { durationWithin, rules } from './rules.js';

const TIME_WITH_OFFSET =
  '^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}([.][0-9]+)?(Z|[+-]([01][0-9]|2[0-3]):[0-5][0-9])$';
const QUANTITY_PATTERN = /^([0-9]+([.][0-9]*)?|[.][0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$/;

const A_DURATION = 'must be a duration such as 90s, 1h30m or 2d';

export const duration = z.string({ error: A_DURATION }).min(2, { abort: true }).max(40).regex(DURATION_PATTERN);
export const timestamp = z.iso.datetime({
  offset: true,
  error: 'must be a time with a UTC offset, such as 2027-01-05T06:00:00Z',
});
export const count = z.int().min(0);
/** As large as Kubernetes lets the same field of a Job be. */
export const smallCount = count.max(2 ** 31 - 1);
const A_RESERVE = `must be a whole number from 0 to ${LIMITS.reserveRetries}`;
export const reserveRetries = z.int(A_RESERVE).min(0, A_RESERVE).max(LIMITS.reserveRetries, A_RESERVE);
export const labels = z.record(z.string(), z.string());
const A_QUANTITY = 'must be a quantity such as 2, 500m or 8Gi';
const quantity = z.union([z.string(), z.int()]).refine((value) => QUANTITY.test(String(value)), A_QUANTITY);
/** Resource quantities by name, such as `cpu: 500m`. */
export const quantities = z.record(z.string(), quantity.meta({ pattern: QUANTITY_PATTERN.source }));

export function durationBetween(least: number, most: number): z.ZodString {
  return duration.meta(rules(durationWithin(least, most)));
}

/** A time that a person types. A rule stands in for `format: date-time`, whose message does not say what is missing. */
export const typedTimestamp = timestamp.meta({
  maxLength: 40,
  ...rules({
    rule: `self.matches('${TIME_WITH_OFFSET}') && timestamp(self) >= timestamp('1970-01-01T00:00:00Z')`,
    message: 'must be a time with a UTC offset, such as 2027-01-05T06:00:00Z or 2027-01-05T07:00:00+01:00',
  }),
});

export const requirement = z.object({
  key: z.string(),
  operator: z.enum(['In', 'NotIn', 'Exists', 'DoesNotExist', 'Gt', 'Lt']),
  values: z.array(z.string()).optional(),
});

export const taint = z.object({ key: z.string(), value: z.string().optional(), effect: z.string() });

export const condition = z.object({
  type: z.string(),
  status: z.enum(['True', 'False', 'Unknown']),
  reason: z.string(),
  message: z.string(),
  lastTransitionTime: timestamp,
  observedGeneration: count.optional(),
});

export const conditions = z
  .array(condition)
  .default([])
  .meta({ 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': ['type'] });

export type Condition = z.infer<typeof condition>;
