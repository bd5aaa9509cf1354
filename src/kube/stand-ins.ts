import type { Footprint } from '../placement/needs.js';
import { footprint } from '../placement/pod-needs.js';
import type { PodSpec } from '../placement/pod-spec.js';
import { isUnreadable, type PodRecord } from '../ports/records.js';
import { readTemplate } from './pod-template.js';
import type { SeenPlainJob } from './read-plain-job.js';
import type { SeenPod } from './read-pod.js';

/** What is known of a plain Job's own pods: those that there are, and the one that was tried. */
interface Known {
  readonly pods: readonly SeenPod[];
  readonly tried: Footprint | undefined;
}

/** One record for each place that the Job was given. `last` is the first of those that it had before. */
export function standInsFor(job: SeenPlainJob, known: Known, last: PodRecord | undefined): PodRecord[] {
  const live = known.pods.filter(({ terminated }) => !terminated);
  if (job.placement === undefined || (job.suspended && live.length === 0)) return [];
  const { attempt, nodes, at } = job.placement;
  const gracePeriod = isUnreadable(job.spec) ? 0 : job.spec.gracePeriod;
  const previous = last?.owner?.attempt === attempt ? last : undefined;
  const { startedAt, init } = previous?.startedAt === undefined ? startOf(job, known.pods, at, previous) : previous;
  const since = Math.floor(Date.now() / 1000);
  const common = {
    namespace: job.namespace,
    name: job.name,
    daemon: false,
    needsBinding: false,
    createdAt: at,
    init,
    startedAt,
    ...obstacleOf(live, startedAt !== undefined, previous?.refusedAt ?? since),
    outcome: job.outcome,
    terminated: job.outcome !== undefined,
    stopping: job.suspended ? (previous?.stopping ?? { since, until: since + gracePeriod }) : undefined,
  };
  const footprintAt = footprints(
    footprintOf(job, known),
    without(
      nodes,
      live.map(({ node }) => node),
    ),
  );
  return nodes.map((node, index) => ({
    ...common,
    uid: `${job.uid}/${attempt}/${index}`,
    owner: { job: job.uid, attempt, index },
    node,
    ...footprintAt(node),
  }));
}

/** Gives the footprint of each place in turn. A real pod bears on other pods itself, so only `empty` places do. */
function footprints(
  pod: Footprint,
  empty: string[],
): (node: string) => Omit<Footprint, 'namespace'> & Pick<PodRecord, 'unbound'> {
  const { requests, hostPorts, resourceClaims, labels, podAntiAffinity, volumeClaims, disks } = pod;
  const room = { requests, hostPorts, resourceClaims };
  return (node) => {
    if (!empty.includes(node)) return room;
    empty.splice(empty.indexOf(node), 1);
    return { ...room, labels, podAntiAffinity, volumeClaims, disks, unbound: true };
  };
}

/** A pod may well wait for a node while another of the Job has one. */
function obstacleOf(
  live: readonly SeenPod[],
  started: boolean,
  since: number,
): Pick<PodRecord, 'obstacle' | 'refusedAt'> {
  const bound = live.filter(({ unbound }) => !unbound);
  const telling = bound.length === 0 ? live : started ? [] : bound;
  const obstacle = telling.find((pod) => pod.obstacle !== undefined)?.obstacle;
  return { obstacle, refusedAt: obstacle?.reason === 'Unschedulable' ? since : undefined };
}

/** `all`, less one of its items for each of `some`. */
export function without(all: readonly string[], some: readonly (string | undefined)[]): string[] {
  const left = [...all];
  for (const item of some) if (item !== undefined && left.includes(item)) left.splice(left.indexOf(item), 1);
  return left;
}

/** As admission leaves it, if that is known. */
function footprintOf({ template, namespace }: SeenPlainJob, { pods, tried }: Known): Footprint {
  const { metadata, spec } = readTemplate(template);
  const expected = tried ?? footprint(spec as PodSpec, { namespace, labels: metadata?.labels ?? undefined });
  return { ...expected, ...pods.at(-1)?.room };
}

/** How far the pods made since `placedAt` have come. The Job's own start time is only when it was resumed. */
function startOf(
  { outcome }: SeenPlainJob,
  pods: readonly SeenPod[],
  placedAt: number,
  last: PodRecord | undefined,
): Pick<PodRecord, 'startedAt' | 'init'> {
  const recent = pods.filter(({ createdAt }) => createdAt >= placedAt - 1);
  const starts = recent.flatMap(({ startedAt }) => startedAt ?? []);
  const activeAt = ({ endedAt }: { readonly endedAt: number | undefined }): number => endedAt ?? Number.MAX_VALUE;
  const [latest] = recent.flatMap(({ init }) => init ?? []).sort((a, b) => activeAt(b) - activeAt(a));
  // A pod that was deleted in its init container leaves the wait for the next to begin now.
  const ended = last?.init && { ...last.init, endedAt: last.init.endedAt ?? Math.floor(Date.now() / 1000) };
  return { startedAt: starts.length > 0 ? Math.min(...starts) : outcome && placedAt, init: latest ?? ended };
}
