import { z } from 'zod';
import { LIMITS } from '../model/limits.js';
import { count, labels } from './fields.js';
import { KARPENTER_CAPACITY_LABEL, SPOT } from './names.js';
import { spotProviderSpec } from './providers.js';
import { countGiven, rules } from './rules.js';

export const SPOT_PROVIDERS = Object.keys(spotProviderSpec.shape);

/** Text, since Kubernetes' APIs keep clear of floating point. */
const price = z
  .string()
  .max(20)
  .regex(/^[0-9]{1,9}([.][0-9]{1,9})?$/, "must be a number in quotes, such as '3.06'");

export const prices = z.object({
  nodeHour: price.describe("The price of a dependable node on demand, such as '3.06'."),
  committedNodes: count
    .max(LIMITS.nodesPerPool)
    .default(0)
    .describe('Dependable nodes that are paid for every hour, used or not.'),
  committedNodeHour: price.optional().describe('The price of each of those. nodeHour if not given.'),
  currency: z.string().min(1).max(16).default('USD').describe('Only shown.'),
});

export const spot = z.object({
  provider: spotProviderSpec
    .meta(
      rules({
        rule: `${countGiven('self', SPOT_PROVIDERS)} == 1`,
        message: `give exactly one of ${SPOT_PROVIDERS.join(', ')}`,
      }),
    )
    .describe('Where they come from: exactly one.'),
  nodeHour: price.describe('The price of a spot node.'),
  maxNodes: count.max(LIMITS.nodesPerPool).optional().describe("The most spot nodes, within the pool's own maxNodes."),
  nodeSelector: labels
    .optional()
    .describe("The labels in which spot nodes differ from the pool's nodeSelector. Placeholders need it."),
});

export type Spot = z.output<typeof spot>;

/** What selects spot nodes, beside the pool's own nodeSelector. */
export function spotSelector({ nodeSelector, provider }: Spot): Record<string, string> {
  return { ...nodeSelector, ...(provider.karpenter && { [KARPENTER_CAPACITY_LABEL]: SPOT }) };
}

export const cost = z.object({
  nodes: z
    .object({ committed: count, onDemand: count, spot: count })
    .describe('The nodes that are paid for, by price.'),
  perHour: z.string().describe('What the pool costs now, with all of its commitment.'),
  onDemandPerHour: z.string().describe('What the same nodes would cost on demand.'),
});

export const spotStatus = z.object({
  nodes: count.describe('With those that are ordered.'),
  stockOut: z.string().optional().describe('Why no more are expected at present.'),
  percentLastingAnHour: count.describe('What is expected of new ones, by those seen so far.'),
});
