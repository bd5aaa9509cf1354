import { totalWidth, width } from '../model/job.js';
import { laxity } from '../policies/policy.js';
import type { Pass } from './pass.js';
import { Placer } from './placer.js';
import type { NodeView, PlanReservations } from './snapshot.js';
import type { TaskState } from './task-store.js';

/** Running tasks to stop for those that are out of time and found no slots, those with the most laxity first. */
export function victimsFor(unschedulable: readonly TaskState[], pass: Pass): TaskState[] {
  const { snapshot, tasks, now } = pass;
  const urgent = unschedulable.filter((task) => laxity(task, now) <= 0 && task.view.state === 'waiting');
  if (urgent.length === 0) return [];
  const shortest = urgent.reduce((least, { remaining }) => Math.min(least, remaining), Infinity);
  const candidates = tasks.released
    .filter((task) => task.placed && !task.pinned && !task.preempted && laxity(task, now) >= shortest)
    .sort((a, b) => laxity(b, now) - laxity(a, now));
  if (candidates.length === 0) return [];
  const stopping = tasks.released.filter(({ preempted }) => preempted);
  const reservations = snapshot.reservations?.();
  const unconstrained = urgent.filter(({ id }) => !reservations?.constrains(id));
  const [first] = urgent;
  if (first !== undefined && unconstrained.length === 0)
    return stopping.length > 0 ? [] : inTheWayOf(first, candidates, pass);

  let wanted = totalWidth(unconstrained) - totalWidth(stopping);
  return candidates.filter((task) => {
    wanted -= width(task);
    return wanted + width(task) > 0;
  });
}

/** Just any slots will not do for a constrained task. These are the candidates on the nodes that it would then take. */
function inTheWayOf(task: TaskState, candidates: readonly TaskState[], pass: Pass): TaskState[] {
  const nodesWithout = (stopped: readonly TaskState[]): readonly NodeView[] | undefined =>
    new Placer(without(stopped, pass)).place(task, Infinity, Infinity)?.hosts.flatMap(({ node }) => node ?? []);
  const names = new Set(nodesWithout(candidates)?.map(({ name }) => name));
  const there = new Set(
    pass.snapshot.nodes.flatMap(({ name, occupants }) => (names.has(name) ? occupants.map(({ job }) => job) : [])),
  );
  const near = candidates.filter(({ id }) => there.has(id));
  return near.slice(0, near.findIndex((_task, index) => nodesWithout(near.slice(0, index + 1))) + 1);
}

/** The pass as it would be were these tasks gone. */
function without(stopped: readonly TaskState[], pass: Pass): Pass {
  const { snapshot } = pass;
  const ids = stopped.map(({ id }) => id);
  const freed = new Set<string>();
  const nodes = snapshot.nodes.map((node) => {
    const occupants = node.occupants.filter(({ job }) => !ids.includes(job));
    if (occupants.length < node.occupants.length) freed.add(node.name);
    return { ...node, occupants, usedSlots: occupants.reduce((total, { slots }) => total + slots, 0) };
  });
  const fits: typeof snapshot.fits = (job, node, joining, now) =>
    freed.has(node) || snapshot.fits(job, node, joining, now);
  const { reservations } = snapshot;
  const reserve = reservations && ((): PlanReservations => reservations(ids));
  return { ...pass, snapshot: { ...snapshot, nodes, fits, reservations: reserve } };
}
