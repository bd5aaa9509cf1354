import { isFinal } from '../../api/deadline-job-status.js';
import { usesSpareNodes, type DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { poolTaint } from '../../api/names.js';
import { Feasibility } from '../../controller/values/feasibility.js';
import { sourceOf } from '../../controller/values/node-source.js';
import { NodeTemplate } from '../../controller/values/node-template.js';
import { ignoring } from '../../kube/api-error.js';
import { isPodJob } from '../../kube/gated/pod-job.js';
import { readTemplate } from '../../kube/pod-template.js';
import type { SeenJob } from '../../kube/read-resources.js';
import type { Run, JobInit } from '../../model/job.js';
import { fromTimestamp, parseDuration, toTimestamp } from '../../model/time.js';
import { podNeeds, podRequests } from '../../placement/pod-needs.js';
import type { PodSpec } from '../../placement/pod-spec.js';
import { isUnreadable } from '../../ports/records.js';
import { simulate } from '../../replay/simulate.js';
import type { SimulationOptions } from '../../replay/simulation.js';
import { counted } from './explanations.js';
import { specOf, type ClusterReader } from './reader.js';

export interface DryRun {
  readonly meetsDeadline: boolean;
  readonly start?: string;
  readonly addedNodes?: number;
  readonly othersMadeLate?: number;
  readonly explanation: readonly string[];
}

/** Replays the pool's unfinished jobs from now on, with the new job and without it. */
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

  const everyone = await ignoring([403], cluster.jobs(undefined));
  const live = (everyone ?? (await cluster.jobs(cluster.namespace))).filter(
    (other) => specOf(other)?.pool === jobSpec.pool && isPlanned(other),
  );
  const others = live.flatMap((other) => remainder(other, template, now));
  const result = await replayWith(remainder(job, template, now), others, optionsFor(spec, status));
  const caveat = everyone === undefined ? [`Only the jobs of namespace ${cluster.namespace} were counted.`] : [];
  return { ...result, explanation: [...result.explanation, ...caveat] };
}

async function replayWith([job]: JobInit[], others: JobInit[], options: SimulationOptions): Promise<DryRun> {
  if (job === undefined) throw new Error('the job cannot be read');
  const runs: Run[] = [];
  const without = await simulate(others, options);
  const withIt = await simulate([...others, job], { ...options, onRun: (run) => run.job === job.id && runs.push(run) });

  const [start, end] = [toTimestamp(runs[0]?.start ?? job.release), runs.at(-1)?.end ?? job.release];
  const meetsDeadline = end <= job.deadline;
  const addedNodes = Math.max(0, withIt.peakNodes - without.peakNodes);
  const othersMadeLate = Math.max(0, withIt.missed - without.missed - Number(!meetsDeadline));
  const explanation = [
    `The job would ${meetsDeadline ? 'meet' : 'miss'} its deadline, ${toTimestamp(job.deadline)}, running from about ${start} to ${toTimestamp(end)}.`,
    `It would add ${counted(addedNodes, 'node')} to the pool's coming peak, which is ${without.peakNodes} without it.`,
    ...(othersMadeLate > 0 ? [`It would make ${counted(othersMadeLate, 'other job')} late.`] : []),
  ];
  return { meetsDeadline, start, addedNodes, othersMadeLate, explanation };
}

/** A resumed Job's pods count in its place. */
function isPlanned({ status, progress }: SeenJob): boolean {
  return (
    progress?.pods === undefined &&
    !isFinal(status) &&
    status?.conditions.some(({ type, status }) => type === 'Accepted' && status === 'False') !== true
  );
}

/** What is left of a job. One that runs and cannot be preempted has to go on at once. */
function remainder(job: SeenJob, template: NodeTemplate, now: number): JobInit[] {
  const jobSpec = specOf(job);
  if (jobSpec === undefined) return [];
  const { phase, startTime, attempts, executedSeconds = 0 } = job.status ?? {};
  const running = phase === 'Running' || phase === 'Starting';
  const ran = running && attempts === 1 && startTime !== undefined ? now - fromTimestamp(startTime) : executedSeconds;
  const duration = Math.max(1, jobSpec.duration - ran);
  const { preemptible, parallelism } = jobSpec;
  const slots = template.slotsOf(
    isPodJob(job) ? job.requests : podRequests(readTemplate(job.template).spec as PodSpec),
  );
  const deadline = running && !preemptible ? now + duration : jobSpec.deadline;
  const release = Math.max(now, jobSpec.release);
  return [{ id: job.uid, release, duration, deadline, preemptible, parallelism, slots }];
}

function optionsFor(spec: DeadlinePoolSpec, status: DeadlinePoolStatus | undefined): SimulationOptions {
  const { policy, provisioning, slotsPerNode, minNodes } = spec;
  const { total = 0, spare = 0, busy = 0, idle = 0 } = status?.nodes ?? {};
  const maxNodes = spec.provider.static ? Math.max(1, Math.min(spec.maxNodes, total + spare)) : spec.maxNodes;
  return {
    policy,
    provisioning,
    slotsPerNode,
    maxNodes,
    ...(usesSpareNodes(spec) ? { minNodes: maxNodes } : { minNodes, initialNodes: busy + idle }),
    nodeStartup: status?.nodeStartupSeconds ?? parseDuration(spec.nodeStartup),
    podStartup: status?.podStartupSeconds,
    idleTimeout: parseDuration(spec.idleTimeout),
    safetyMargin: parseDuration(spec.safetyMargin),
    preemptionCost: parseDuration(spec.preemptionCost),
  };
}
