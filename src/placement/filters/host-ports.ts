import { portClash } from '../fit.js';
import type { PodNeeds } from '../needs.js';
import { podsOn, unschedulable, willRunOn, type Filter, type Surroundings } from './filter.js';

/** The scheduler's NodePorts, for the pods of a gang and for nodes that have yet to come. */
export function hostPorts(pod: PodNeeds, around: Surroundings): Filter | undefined {
  if (pod.hostPorts.length === 0) return undefined;
  const daemonSets = [...around.cluster.objects.daemonSet.values()].filter((daemon) => daemon.hostPorts.length > 0);
  const check: Filter['check'] = (node) => {
    const cause = portClash(pod.hostPorts, [
      ...podsOn(node, around),
      ...daemonSets.filter((daemon) => willRunOn(daemon, node)),
    ]);
    return cause === undefined ? undefined : unschedulable(cause);
  };
  return { reads: [], check };
}
