import { z } from 'zod';
import { LIMITS } from '../model/limits.js';
import { POLICY_NAMES } from '../policies/policy.js';
import { count, duration, labels, quantities, requirement } from './fields.js';
import { providerSpec } from './providers.js';

const policy = z.object({
  name: z.enum(POLICY_NAMES).default('auto').describe('The online policy.'),
  alpha: z.number().gt(0).lt(1).optional().describe('Where loose jobs end and tight ones begin, if the policy asks.'),
  optimum: z.int().min(1).optional().describe('The optimum in slots, if known: runs semi-online, without doubling.'),
});

const labelSelector = z.object({ matchLabels: labels.optional(), matchExpressions: z.array(requirement).optional() });

export const deadlinePoolSpec = z.object({
  policy: policy.default({ name: 'auto' }).describe('How the pool decides what runs when.'),
  provisioning: z
    .enum(['OnDemand', 'Upfront'])
    .default('OnDemand')
    .describe('OnDemand keeps only busy nodes. Upfront keeps a slot for every machine that the policy has opened.'),
  provider: providerSpec.default({ static: {} }).describe('Where nodes come from: exactly one.'),
  nodeSelector: labels.default({}).describe("The labels of the pool's nodes."),
  namespaceSelector: labelSelector.default({}).describe('The namespaces that may use the pool. Empty for all.'),
  slotsPerNode: z.int().min(1).max(LIMITS.slotsPerNode).default(1).describe('Equal parts that a node is divided into.'),
  nodeResources: quantities.optional().describe('What a node has free for jobs. Learned from real nodes if not given.'),
  minNodes: count.default(0).describe('Nodes that are always there.'),
  maxNodes: z.int().min(1).max(LIMITS.nodesPerPool).describe('Never exceeded.'),
  nodeStartup: duration.default('2m').describe('A first guess at start-up time. Observed start-ups refine it.'),
  nodeStartupTimeout: duration.default('15m').describe('A node that is not usable for this long is replaced.'),
  idleTimeout: duration.default('30s').describe('How long an idle node is kept.'),
  safetyMargin: duration.default('1m').describe('Jobs are planned to finish this much early, where they have room.'),
  preemptionCost: duration.default('30s').describe('Run time that a job loses by saving and resuming.'),
  horizon: duration.default('30d').describe('How long a past peak counts towards the optimum.'),
});

export type DeadlinePoolSpec = z.infer<typeof deadlinePoolSpec>;
