import { runningSince } from '../../ports/records.js';
import type { SeenPod } from '../read-pod.js';
import type { Gating } from './read-gating.js';

export type GatedPod = SeenPod & { readonly gating: Gating };

export function isGatedPod(pod: SeenPod | undefined): pod is GatedPod {
  return pod?.gating !== undefined;
}

export function isActive({ terminated, stopping }: SeenPod): boolean {
  return !terminated && stopping === undefined;
}

export function hasStarted(pod: SeenPod): boolean {
  return runningSince(pod) !== undefined;
}

export function hasSucceeded({ terminated, outcome }: SeenPod): boolean {
  return terminated && outcome?.result === 'succeeded';
}

/** Laxity has lifted its gate. */
export function isReleased({ gating }: GatedPod): boolean {
  return gating.placed !== undefined && !gating.held;
}

/** It runs, or is on its way to. */
export function isHealthy(pod: GatedPod): boolean {
  const { gating, obstacle, startedAt } = pod;
  const admitted = !gating.held || gating.placed !== undefined;
  return admitted && isActive(pod) && (obstacle === undefined || startedAt !== undefined);
}

export function byAge(a: Pick<SeenPod, 'createdAt' | 'name'>, b: typeof a): number {
  return a.createdAt - b.createdAt || (a.name < b.name ? -1 : Number(a.name > b.name));
}
