import { z } from 'zod';
import { DURATION_PATTERN } from '../model/time.js';

export const duration = z.string().min(2).max(40).regex(DURATION_PATTERN);
export const timestamp = z.iso.datetime({ offset: true });
export const count = z.int().min(0);
export const labels = z.record(z.string(), z.string());
/** Resource quantities by name, such as `cpu: 500m`. */
export const quantities = z.record(z.string(), z.union([z.string(), z.int()]));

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

export type Condition = z.infer<typeof condition>;
