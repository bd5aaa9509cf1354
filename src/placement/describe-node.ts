import { ALL, type ClusterView } from './cluster-state.js';
import { CLASS_PREFIX, classServing, mayMatch } from './devices/classes.js';
import type { Device, NodeOffer, Resources } from './needs.js';
import type { ResourceSlice, StorageCapacity } from './objects.js';
import { maxResources } from './resources.js';
import { matchesSelector, matchesTerms } from './selector.js';

/** A device that claims share has room for an unknown number of them. */
const SHARES = 1000;

/** The node with what storage drivers and ResourceSlices add to it. Gives this very node if that is nothing. */
export function describeNode<Node extends NodeOffer>(node: Node, cluster: ClusterView): Node {
  const { deviceClass, csiNode, storageCapacity } = cluster.objects;
  const attachLimits = csiNode.get(node.name)?.attachLimits;
  const devices = devicesOf(node, cluster);
  const stores = storageOf(node, storageCapacity.values());
  const storage = Object.keys(stores).length > 0 ? stores : undefined;
  if (devices.length === 0) return (attachLimits ?? storage) ? { ...node, attachLimits, storage } : node;

  const served: Record<string, number> = {};
  for (const each of deviceClass.values()) {
    const matching = devices.filter((device) => mayMatch(each.selectors, device));
    const count = matching.reduce((total, { shareable }) => total + (shareable ? SHARES : 1), 0);
    for (const name of [CLASS_PREFIX + each.name, each.extendedResource ?? '']) {
      const serves = count > 0 && !node.allocatable[name] && classServing(name, deviceClass.values()) === each;
      if (serves) served[name] = 1000 * count;
    }
  }
  const allocatable = { ...node.allocatable, ...served };
  return { ...node, attachLimits, storage, devices, allocatable, servedByClaims: Object.keys(served) };
}

function devicesOf(node: NodeOffer, { objects: { resourceSlice } }: ClusterView): Device[] {
  // A pool counts only in its newest generation, and once all of that is there.
  const isCurrent = ({ pool, generation, slices }: ResourceSlice): boolean => {
    const all = [...resourceSlice.by('pool', pool)].filter((other) => other.generation >= generation);
    return all.length === slices && all.every((other) => other.generation === generation);
  };
  return [...resourceSlice.by('node', node.name), ...resourceSlice.by('node', ALL)]
    .filter(isCurrent)
    .flatMap(({ devices }) => devices.filter(({ nodes }) => nodes === undefined || matchesTerms(nodes, node)));
}

export function storageOf({ labels }: NodeOffer, capacities: Iterable<StorageCapacity>): Resources {
  return [...capacities]
    .filter(({ nodes }) => nodes !== undefined && matchesSelector(nodes, labels))
    .map(({ className, largestVolume }) => ({ [className]: largestVolume }))
    .reduce(maxResources, {});
}
