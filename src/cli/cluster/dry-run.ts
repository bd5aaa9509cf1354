import { poolTaint } from '../../api/names.js';
import { Feasibility } from '../../controller/values/feasibility.js';
import { sourceOf } from '../../controller/values/node-source.js';
import { NodeTemplate } from '../../controller/values/node-template.js';
import { readTemplate } from '../../kube/pod-template.js';
import type { SeenJob } from '../../kube/read-resources.js';
import { toTimestamp } from '../../model/time.js';
import { podNeeds } from '../../placement/pod-needs.js';
import type { PodSpec } from '../../placement/pod-spec.js';
import type { JobView } from '../../planner/snapshot.js';
import { isUnreadable } from '../../ports/records.js';
import { counted } from './explanations.js';
import { readOutlook, type Outlook, type ReadablePool } from './outlook.js';
import type { ClusterReader } from './reader.js';
import { guessesIn } from './shortage.js';

export interface DryRun {
  readonly meetsDeadline: boolean;
  readonly start?: string;
  readonly addedNodes?: number;
  readonly othersMadeLate?: number;
  readonly explanation: readonly string[];
}

const GUESSED =
  "It has no duration, so it was taken to start at once and to need half of its window. Once submitted, it goes by its family's history if there is one.";

const WITHOUT_SPOT = 'Spot was left out. The job may run there, or wait for it while that is safe for its deadline.';
const UNCHECKED =
  "The pool can add no node, and whether those that it has suit the job, beside other people's pods, was not checked.";
const PREEMPTS = 'Another job would be preempted for it. It starts sooner if that does not use its whole grace period.';

/** Plans the pool's unfinished jobs, with the new job and without it. */
export async function dryRun(cluster: ClusterReader, job: SeenJob, now: number): Promise<DryRun> {
  const refusal = (why: string): DryRun => ({ meetsDeadline: false, explanation: [`The job would not run: ${why}.`] });
  const { spec: jobSpec } = job;
  if (isUnreadable(jobSpec)) return refusal(jobSpec.problem);
  const pools = await cluster.pools();
  if (pools === undefined) throw new Error('a dry run needs the right to list DeadlinePools');
  const { spec, status } = pools.find(({ name }) => name === jobSpec.pool) ?? {};
  if (spec === undefined || isUnreadable(spec)) return refusal(`there is no usable DeadlinePool named ${jobSpec.pool}`);

  const template = NodeTemplate.of(spec, status?.nodeShape);
  // Claims and other pods are not read here, so only what the pod asks of the node itself is judged.
  const unread = { volumes: [], resourceClaims: [], topologySpreadConstraints: [] };
  const own = readTemplate(job.template).spec;
  const needs = podNeeds({ ...own, ...unread, affinity: { nodeAffinity: own.affinity?.nodeAffinity } } as PodSpec);
  const asked = { ...needs, tolerations: [...needs.tolerations, poolTaint(jobSpec.pool)] };
  const nodes = { offers: [], source: sourceOf({ name: jobSpec.pool, spec }, template) };
  // The nodes of a static pool need not be alike, so the template rules nothing out.
  const feasibility = spec.provider.static ? undefined : new Feasibility(spec, template, nodes);
  const conflict = feasibility?.conflictOf(asked, jobSpec.parallelism);
  if (conflict !== undefined) return refusal(conflict.cause);

  const outlook = await readOutlook(cluster, { name: jobSpec.pool, spec, status }, now);
  const result = compare(outlook, outlook.viewOf(job, jobSpec));
  const guessed = jobSpec.duration === undefined ? [GUESSED] : [];
  const caveats = [...guessed, ...guessesIn(outlook), ...leftOut(spec, status, result), ...outlook.caveats];
  return { ...result, explanation: [...result.explanation, ...caveats] };
}

function leftOut(spec: ReadablePool['spec'], status: ReadablePool['status'], { meetsDeadline }: DryRun): string[] {
  const canGrow = spec.provider.static === undefined && (status?.nodes?.total ?? 0) < spec.maxNodes;
  return [
    ...(meetsDeadline && !canGrow ? [UNCHECKED] : []),
    ...(spec.objective === 'Cost' && spec.spot ? [WITHOUT_SPOT] : []),
  ];
}

function compare(outlook: Outlook, job: JobView): DryRun {
  const [without, withIt] = [outlook.expect(), outlook.expect({ job })];
  const begin = withIt.starts.get(job.id) ?? Infinity;
  const meetsDeadline = !withIt.late.has(job.id);
  const addedNodes = Math.max(0, withIt.peakNodes - without.peakNodes);
  const othersMadeLate = [...withIt.late].filter((id) => id !== job.id && !without.late.has(id)).length;
  const start = begin < Infinity ? toTimestamp(begin) : undefined;
  const run = start
    ? `running from about ${start} to ${toTimestamp(begin + job.duration)}`
    : 'since too few nodes are usable';
  const explanation = [
    `The job would ${meetsDeadline ? 'meet' : 'miss'} its deadline, ${toTimestamp(job.deadline)}, ${run}.`,
    ...(withIt.preemptors.has(job.id) ? [PREEMPTS] : []),
    `It would add ${counted(addedNodes, 'node')} to the pool's coming peak, which is ${without.peakNodes} without it.`,
    ...(othersMadeLate > 0 ? [`It would make ${counted(othersMadeLate, 'other job')} late.`] : []),
  ];
  return { meetsDeadline, start, addedNodes, othersMadeLate, explanation };
}
