import { z } from 'zod';
import { LIMITS } from '../model/limits.js';
import { DAY } from '../model/time.js';
import { POLICY_NAMES } from '../policies/policy.js';
import { count, durationBetween, labels, quantities, requirement, reserveRetries } from './fields.js';
import { prices, spot, SPOT_PROVIDERS } from './prices.js';
import { providerSpec } from './providers.js';
import { countGiven, rules, unchanged, type Rule } from './rules.js';

const PROVIDERS = Object.keys(providerSpec.shape);
const ELASTIC = PROVIDERS.filter((name) => name !== 'static');

// No client takes the default `static` away when it adds a provider, as none of them wrote it. The controller does.
const replacesStatic = `${countGiven('self', ELASTIC)} == 1 && oldSelf.hasValue() && has(oldSelf.value().static)`;

const provider = providerSpec.meta(
  rules({
    rule: `${countGiven('self', PROVIDERS)} == 1 || (${replacesStatic})`,
    optionalOldSelf: true,
    message: `give exactly one of ${PROVIDERS.join(', ')}`,
  }),
);

const sameProvider = [
  ...ELASTIC.map((name) => `has(self.spec.provider.${name}) == has(oldSelf.spec.provider.${name})`),
  unchanged('.spec.provider.clusterAPI'),
].join(' && ');
const ownsNoMachine = `oldSelf.?status.?nodes.?total.orValue(0) == 0 || ${countGiven('oldSelf.spec.provider', ELASTIC)} == 0`;

const sameSpotProvider = [
  'has(self.spec.spot)',
  ...SPOT_PROVIDERS.map((name) => `has(self.spec.spot.provider.${name}) == has(oldSelf.spec.spot.provider.${name})`),
  unchanged('.spec.spot.provider.clusterAPI'),
].join(' && ');

/** These read the status, so they stand at the root of the resource. */
export const deadlinePoolRules: Rule[] = [
  {
    rule: `${ownsNoMachine} || (${sameProvider})`,
    message: 'cannot be swapped while the pool has nodes; set minNodes to 0 and let the pool empty first',
    fieldPath: '.spec.provider',
  },
  {
    rule: `oldSelf.?status.?spot.?nodes.orValue(0) == 0 || !has(oldSelf.spec.spot) || (${sameSpotProvider})`,
    message: 'cannot lose or swap its provider while the pool has spot nodes; set spot.maxNodes to 0 first',
    fieldPath: '.spec.spot',
  },
];

const specRules: Rule[] = [
  { rule: 'self.minNodes <= self.maxNodes', message: 'must not exceed maxNodes', fieldPath: '.minNodes' },
  {
    rule: "has(self.prices) || (self.objective != 'Cost' && !has(self.spot))",
    message: 'must be given where the objective is Cost, or there is spot',
    fieldPath: '.prices',
  },
  {
    rule: "self.objective != 'Cost' || self.policy.name == 'auto'",
    message: 'Cost needs the policy auto, since the others go by the peak alone',
    fieldPath: '.objective',
  },
  {
    rule: `!has(self.spot) || ${countGiven('self.provider', ELASTIC)} > 0`,
    message: 'needs a pool whose own provider can add nodes, to fall back on',
    fieldPath: '.spot',
  },
];

const policy = z.object({
  name: z.enum(POLICY_NAMES).default('auto').describe('The online policy.'),
  alpha: z.number().gt(0).lt(1).optional().describe('Where loose jobs end and tight ones begin, if the policy asks.'),
  optimum: z.int().min(1).optional().describe('The optimum in slots, if known: runs semi-online, without doubling.'),
});

const labelSelector = z.object({
  matchLabels: labels.optional().describe('Labels that must all be there.'),
  matchExpressions: z.array(requirement).optional().describe('Requirements that must all hold.'),
});

export const deadlinePoolSpec = z
  .object({
    policy: policy.default({ name: 'auto' }).describe('How the pool decides what runs when.'),
    objective: z
      .enum(['Peak', 'Cost'])
      .default('Peak')
      .describe('What is kept low. With Cost, jobs wait for committed and spot nodes.'),
    prices: prices.optional().describe('What dependable nodes cost.'),
    spot: spot.optional().describe('Nodes of the same shape that can be taken away. Only objective Cost uses them.'),
    provisioning: z
      .enum(['OnDemand', 'Upfront'])
      .default('OnDemand')
      .describe('OnDemand keeps only busy nodes. Upfront keeps a slot for every machine that the policy has opened.'),
    provider: provider.default({ static: {} }).describe('Where nodes come from: exactly one.'),
    spareNodes: z
      .enum(['Keep', 'Use'])
      .default('Keep')
      .describe('For fixed nodes. Keep runs jobs on as few as it can. Use starts a job whenever a node is free.'),
    disruptionBudgets: z
      .boolean()
      .default(false)
      .describe('Makes drains wait for running jobs that are not preemptible, by a PodDisruptionBudget for each.'),
    nodeSelector: labels.default({}).describe("The labels of the pool's nodes."),
    namespaceSelector: labelSelector.default({}).describe('The namespaces that may use the pool. Empty for all.'),
    slotsPerNode: z
      .int()
      .min(1)
      .max(LIMITS.slotsPerNode)
      .default(1)
      .describe('Equal parts that a node is divided into.'),
    nodeResources: quantities
      .optional()
      .describe('What a node has free for jobs. Learned from real nodes if not given.'),
    minNodes: count.default(0).describe('Nodes that are always there.'),
    maxNodes: z
      .int()
      .min(1)
      .max(LIMITS.nodesPerPool)
      .describe('No node is added beyond it. If it is lowered, nodes go as their jobs end.'),
    nodeStartup: durationBetween(0, DAY)
      .default('2m')
      .describe('A first guess at start-up time. Observed start-ups refine it.'),
    nodeStartupTimeout: durationBetween(1, DAY)
      .default('15m')
      .describe('A node that is not usable for this long is replaced.'),
    idleTimeout: durationBetween(0, LIMITS.durationSeconds).default('30s').describe('How long an idle node is kept.'),
    safetyMargin: durationBetween(0, LIMITS.durationSeconds)
      .default('1m')
      .describe('Jobs are planned to finish this much early, where they have room.'),
    reserveRetries: reserveRetries
      .default(0)
      .describe('The default for its jobs: whole further attempts to keep room for.'),
    preemptionCost: durationBetween(0, DAY)
      .default('30s')
      .describe('Run time that a job loses by saving and resuming.'),
    horizon: durationBetween(1, LIMITS.horizonSeconds)
      .default('30d')
      .describe('How long a past peak counts towards the optimum.'),
  })
  .meta(rules(...specRules));

export type DeadlinePoolSpec = z.infer<typeof deadlinePoolSpec>;

export function usesSpareNodes({ provider, spareNodes }: DeadlinePoolSpec): boolean {
  return provider.static !== undefined && spareNodes === 'Use';
}
