import { Cache } from '../../../src/controller/cache/cache.js';
import { KubeClient } from '../../../src/kube/client.js';
import { connect } from '../../../src/kube/config.js';
import { PlacementObjects } from '../../../src/kube/placement-objects/watch.js';
import { readNode } from '../../../src/kube/read-node.js';
import { readPod } from '../../../src/kube/read-pod.js';
import { misfit } from '../../../src/placement/fit.js';
import { podNeeds } from '../../../src/placement/pod-needs.js';
import { Reservations } from '../../../src/placement/reservations.js';
import type { Change } from '../../../src/ports/records.js';
import { NODES, type Cluster, type Json } from '../../harness/index.js';
import { Rig } from '../../support/rig.js';
import type { Draw } from './draw.js';

const needsOf = ({ metadata: { namespace, labels }, spec }: Json) => podNeeds(spec, { namespace, labels });

/** The cluster as Laxity reads it at one moment. */
export class Reading {
  readonly #cache = new Cache();

  private constructor(private readonly changes: Change[]) {
    for (const change of changes) this.#cache.apply(change);
  }

  static async of(cluster: Cluster): Promise<Reading> {
    const changes: Change[] = [];
    const client = new KubeClient(connect({ kubeconfig: cluster.kubeconfig }));
    const { reflectors } = new PlacementObjects(client, console, (change) => changes.push(change));
    await Promise.all(reflectors.map((reflector) => reflector.start()));
    for (const reflector of reflectors) reflector.stop();
    client.close();
    for (const node of await cluster.api.list(NODES))
      changes.push({ kind: 'node', key: node.metadata.name, record: readNode(node) });
    for (const record of (await cluster.api.list('/api/v1/pods')).flatMap((pod) => readPod(pod) ?? []))
      changes.push({ kind: 'pod', key: record.uid, record });
    return new Reading(changes);
  }

  /** Why Laxity's filters refuse each of the draw's nodes, if they do. */
  causes(draw: Draw, pod: Json): Record<string, string | undefined> {
    const needs = needsOf(pod);
    const reservations = new Reservations(this.#cache.cluster);
    const outlook = { ignores: () => false, atOnce: true };
    const causeOn = (name: string) => {
      const node = this.#cache.nodes.get(name)!;
      if (node.cordoned) return 'it is cordoned';
      return misfit(needs, node, [...this.#cache.podsOn(name)]) ?? reservations.conflictOn(node, needs, outlook)?.cause;
    };
    return Object.fromEntries(draw.nodes.map((name) => [name, causeOn(name)]));
  }

  /** Where the whole controller puts a job of such pods, with the draw's nodes as a static pool. */
  async place(draw: Draw, pod: Json, parallelism: number): Promise<string[]> {
    const rig = new Rig({ fixedNodes: 0, slotsPerNode: 4 });
    rig.editPool({ nodeSelector: pod.spec.nodeSelector, nodeResources: undefined });
    for (const change of this.changes) {
      if (change.kind === 'object') rig.store.setObject(change);
      else if (change.kind === 'node') rig.store.setNode(change.record!);
      else if (change.kind === 'pod') rig.store.setPod(change.record!);
    }
    let nodes: string[] = [];
    rig.faultOf = (call, args) => {
      if (call !== 'createPods') return undefined;
      nodes = args[2].nodes;
      return { refusal: new Error('the test has seen enough') };
    };
    rig.submit(draw.own('job'), { parallelism, work: { needs: needsOf(pod) } });
    await rig.runUntil(3, () => nodes.length > 0);
    return nodes;
  }
}
