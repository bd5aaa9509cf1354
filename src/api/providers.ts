import { z } from 'zod';
import { quantities, requirement, taint } from './fields.js';

const clusterAPI = z.object({
  kind: z.enum(['MachineDeployment', 'MachineSet']).default('MachineDeployment').describe('What to scale.'),
  namespace: z.string().min(1).describe('Its namespace.'),
  name: z.string().min(1).describe('Its name.'),
});

const karpenter = z.object({
  nodeClassRef: z
    .object({ group: z.string().min(1), kind: z.string().min(1), name: z.string().min(1) })
    .describe('The node class of each NodeClaim.'),
  requirements: z
    .array(requirement)
    .max(100)
    .default([])
    .describe('The requirements of each NodeClaim. On-demand unless the pool names a capacity type.'),
  resources: quantities
    .optional()
    .describe('What each NodeClaim requests, DaemonSets included. nodeResources if not given.'),
  startupTaints: z.array(taint).optional().describe('Taints that a new node has until something removes them.'),
});

const toleration = z.object({
  key: z.string().optional(),
  operator: z.enum(['Equal', 'Exists']).optional(),
  value: z.string().optional(),
  effect: z.string().optional(),
});

const placeholder = z.object({
  image: z
    .string()
    .min(1)
    .default('registry.k8s.io/pause:3.10')
    .describe('An image that does nothing for ever, as a numeric user other than root.'),
  tolerations: z.array(toleration).default([]).describe("For the taints of the node group, besides the pool's own."),
});

const kwok = z.object({
  allocatable: quantities.default({ cpu: '4', memory: '8Gi' }).describe('What each node offers.'),
});

export const providerSpec = z.object({
  static: z.object({}).optional().describe('The fixed nodes that nodeSelector matches.'),
  clusterAPI: clusterAPI.optional().describe('Scales a MachineDeployment or MachineSet.'),
  karpenter: karpenter.optional().describe('Creates NodeClaims, under a NodePool that Laxity makes.'),
  placeholder: placeholder.optional().describe("Small pods that make the cluster's own autoscaler add nodes."),
  kwok: kwok.optional().describe('Creates fake nodes for KWOK to run.'),
});

const inherited = "The pool's own, if its provider is Karpenter too.";

export const spotProviderSpec = providerSpec.omit({ static: true }).extend({
  karpenter: karpenter
    .extend({
      nodeClassRef: karpenter.shape.nodeClassRef.optional().describe(`The node class of each NodeClaim. ${inherited}`),
      requirements: z
        .array(requirement)
        .max(100)
        .optional()
        .describe(`The requirements of each NodeClaim, besides that it is spot. ${inherited}`),
    })
    .optional()
    .describe("Creates spot NodeClaims. What is left out is as in the pool's own provider."),
});

export type ClusterApiSpec = z.infer<typeof clusterAPI>;
export type KarpenterSpec = z.infer<typeof karpenter>;
export type PlaceholderSpec = z.infer<typeof placeholder>;
export type KwokSpec = z.infer<typeof kwok>;
