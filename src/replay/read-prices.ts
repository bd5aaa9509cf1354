import { z } from 'zod';
import { InputError } from '../model/input-error.js';
import type { Job } from '../model/job.js';
import { LIMITS } from '../model/limits.js';
import type { Prices } from '../model/prices.js';
import { checked } from '../model/schema-error.js';
import { termOf } from '../optimum/cost-bound.js';

const price = z.number().min(0).max(LIMITS.price).optional();
const trace = z
  .array(z.object({ time: z.int().min(0), nodes: z.int().min(0) }))
  .min(1)
  .refine((rows) => rows.every(({ time }, index) => time > (rows[index - 1]?.time ?? -1)), 'must rise in time');
const prices = z.object({
  objective: z.enum(['Peak', 'Cost']).optional(),
  nodePrice: price,
  committedPrice: price,
  spotPrice: price,
  committedNodes: z.int().min(0).max(LIMITS.nodesPerPool).optional(),
  spotAvailability: trace.optional(),
});

/** Each option, its flag, and the one that it makes no sense without. */
const NEEDS = [
  ['committedNodes (--committed-nodes)', 'nodePrice (--node-price)'],
  ['committedPrice (--committed-price)', 'nodePrice (--node-price)'],
  ['spotPrice (--spot-price)', 'nodePrice (--node-price)'],
  ['spotAvailability (--spot-availability)', 'spotPrice (--spot-price)'],
] as const;

/** Throws `InputError` unless the jobs can be billed by these. */
export function checkPrices(jobs: readonly Job[], options: Partial<Prices> & { readonly objective?: string }): void {
  const given: Record<string, unknown> = checked(prices, options, 'options.');
  const has = (title: string): boolean => given[title.split(' ')[0] ?? ''] !== undefined;
  if (given.objective === 'Cost' && given.nodePrice === undefined)
    throw new InputError('the objective cost needs nodePrice (--node-price)');
  for (const [option, needed] of NEEDS)
    if (has(option) && !has(needed)) throw new InputError(`${option} needs ${needed}`);

  const { spotAvailability: rows = [] } = options;
  const { start, end } = termOf(jobs);
  if (rows.length > 1 && ((rows.length - 1) * (end - start)) / (rows.at(-1)?.time ?? 1) > LIMITS.spotChanges)
    throw new InputError(`repeated over the workload, the spot availability has more than ${LIMITS.spotChanges} rows`);
}
