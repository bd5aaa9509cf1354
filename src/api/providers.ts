import { z } from 'zod';
import { quantities, requirement } from './fields.js';

const clusterAPI = z.object({
  kind: z.enum(['MachineDeployment', 'MachineSet']).default('MachineDeployment').describe('What to scale.'),
  namespace: z.string().min(1).describe('Its namespace.'),
  name: z.string().min(1).describe('Its name.'),
});

const karpenter = z.object({
  nodeClassRef: z
    .object({ group: z.string().min(1), kind: z.string().min(1), name: z.string().min(1) })
    .describe('The node class of each NodeClaim.'),
  requirements: z.array(requirement).max(100).default([]).describe('The requirements of each NodeClaim.'),
});

const kwok = z.object({
  allocatable: quantities.default({ cpu: '4', memory: '8Gi' }).describe('What each node offers.'),
});

export const providerSpec = z.object({
  static: z.object({}).optional().describe('The fixed nodes that nodeSelector matches.'),
  clusterAPI: clusterAPI.optional().describe('Scales a MachineDeployment or MachineSet.'),
  karpenter: karpenter.optional().describe('Creates standalone NodeClaims.'),
  placeholder: z.object({}).optional().describe("Small pods that make the cluster's own autoscaler add nodes."),
  kwok: kwok.optional().describe('Creates fake nodes for KWOK to run.'),
});

export type ProviderSpec = z.infer<typeof providerSpec>;
