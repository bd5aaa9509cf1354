import type { Job } from '../model/job.js';

/** The most nodes in use if every job starts at its release, each pod on the fullest node that has room for it. */
export function immediatePeakNodes(jobs: readonly Job[], slotsPerNode = 1): number {
  const events = jobs
    .filter(({ duration }) => duration > 0)
    .flatMap((job) => [
      { job, time: job.release, starts: true },
      { job, time: job.release + job.duration, starts: false },
    ])
    .sort((a, b) => a.time - b.time || Number(a.starts) - Number(b.starts));
  const nodesByFree = Array.from({ length: slotsPerNode }, () => new Set<{ free: number }>());
  const nodesOf = new Map<Job, { free: number }[]>();
  let [inUse, peak] = [0, 0];

  const change = (node: { free: number }, slots: number): void => {
    if (nodesByFree[node.free]?.delete(node) === true) inUse--;
    node.free += slots;
    if (nodesByFree[node.free]?.add(node) !== undefined) inUse++;
  };
  const place = (slots: number): { free: number } => {
    const [node = { free: slotsPerNode }] = nodesByFree.find((nodes, free) => free >= slots && nodes.size > 0) ?? [];
    change(node, -Math.min(slots, slotsPerNode));
    return node;
  };
  for (const { job, starts } of events) {
    const placePod = (): { free: number } => place(job.slots);
    if (starts) nodesOf.set(job, Array.from({ length: job.parallelism }, placePod));
    else for (const node of nodesOf.get(job) ?? []) change(node, Math.min(job.slots, slotsPerNode));
    peak = Math.max(peak, inUse);
  }
  return peak;
}
