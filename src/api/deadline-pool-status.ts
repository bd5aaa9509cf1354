import { z } from 'zod';
import { conditions, count, labels, quantities, taint, timestamp } from './fields.js';
import { cost, spotStatus } from './prices.js';

const nodeCounts = z.object({
  total: count.describe('All but the spare ones, and spot orders that have no Node yet.'),
  starting: count.describe('Ordered and not yet usable.'),
  busy: count.describe('Running jobs.'),
  idle: count.describe('Usable, with no job.'),
  unusable: count.describe('Cordoned or not ready.'),
  removing: count.describe('On their way out.'),
  spare: count.describe('Fixed nodes that the pool does not need now.'),
});

const epoch = z.object({
  part: z.string().describe('The part of the policy that doubles.'),
  number: count,
  start: timestamp,
  optimum: count.describe("The part's optimum when the epoch began."),
  machines: count.describe('The machines that it opened.'),
});

const witness = z.object({
  intervals: z.array(z.object({ start: timestamp, end: timestamp })).describe('The longest of the intervals.'),
  work: count.describe('Slot-seconds that the jobs must do inside all the intervals.'),
  length: count.describe('Seconds in all the intervals.'),
  jobCount: count,
  jobs: z.array(z.object({ name: z.string(), work: count })).describe('The jobs with the most work there.'),
});

const nodeShape = z.object({
  resources: quantities.describe('What a node has free for jobs, after DaemonSets.'),
  labels,
  taints: z.array(taint),
});

const memory = z.object({
  policy: z.string().describe('The settings for which the epochs and figures hold.'),
  peaks: z.array(z.object({ time: timestamp, slots: count })),
  figures: z.record(z.string(), z.number()),
  nodeStartups: z.array(count),
  podStartups: z.array(count),
  spot: z.object({ time: timestamp, bands: z.array(z.object({ nodes: z.number(), reclaims: z.number() })) }).optional(),
});

export const deadlinePoolStatus = z.object({
  observedGeneration: count.optional().describe('The generation that this status describes.'),
  nodes: nodeCounts.optional().describe('Nodes by state.'),
  desiredNodes: count.optional().describe('What the plan needs now.'),
  usableSlots: count.optional().describe("What jobs can have at most, without cordoned nodes and other people's pods."),
  jobs: z.object({ waiting: count, starting: count, running: count, atRisk: count }).optional().describe('Live jobs.'),
  cost: cost.optional().describe('By spec.prices.'),
  spot: spotStatus.optional().describe("The pool's spot nodes."),
  optimum: count.optional().describe('The fewest nodes on which any schedule meets the deadlines seen.'),
  optimumSlots: count.optional().describe('The same in slots.'),
  optimumIsLowerBound: z.boolean().optional().describe('Some jobs are not preemptible, or take more than one slot.'),
  witness: witness.optional().describe('Why no fewer will do.'),
  immediateNodes: count.optional().describe('What starting every job at its release would need now.'),
  machinesOpened: count.optional().describe('Slots that the policy has opened, busy or not.'),
  epochs: z.array(epoch).optional().describe('The doubling epochs that are open.'),
  nodeShape: nodeShape.optional().describe("Learned from the pool's nodes. Editing the pool forgets it."),
  nodeStartupSeconds: count.optional().describe('The node start-up time that the plan allows for.'),
  podStartupSeconds: count.optional().describe('The pod start-up time that the plan allows for.'),
  memory: memory.optional().describe('What the controller needs after a restart. Not for other programs.'),
  conditions: conditions.describe('Ready, NodesAvailable, NodesResponding and WithinClass.'),
});

export type DeadlinePoolStatus = z.infer<typeof deadlinePoolStatus>;
export type NodeCounts = z.infer<typeof nodeCounts>;
