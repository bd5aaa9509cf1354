import { Random } from '../../../src/generators/random.js';
import type { Json } from '../../harness/index.js';
import { Devices } from './devices.js';
import { Volumes } from './volumes.js';

export const NAMESPACES = { red: { team: 'a' }, green: { team: 'a' }, blue: { team: 'b' } };
/** That of the pods which are placed, and of every claim. */
export const HOME = 'red';
export const [HOSTNAME, ZONE] = ['kubernetes.io/hostname', 'topology.kubernetes.io/zone'];

export interface Made {
  path: string;
  object: Json;
  /** Written once the pods are there. It is given their UIDs by name. */
  status?: (uids: Record<string, string>) => Json;
}

/** A few nodes with what is on them, and pods to place there. Its names and labels are its own, so draws can share a cluster. */
export class Draw {
  readonly random: Random;
  readonly nodes: string[];
  readonly zones: string[];
  readonly objects: Made[] = [];
  readonly residents: Json[] = [];
  readonly volumes: Volumes;
  readonly devices: Devices;
  readonly pods: Json[];
  /** Of pods whose binding changes nothing else. */
  readonly gang: { pod: Json; size: number };

  constructor(readonly seed: number) {
    this.random = new Random(seed * 7919);
    this.zones = ['a', 'b', 'c'].map((zone) => this.own(zone));
    this.nodes = this.some(2, 5, (index) => this.own(`node${index}`));
    for (const name of this.nodes) this.add('/api/v1/nodes', this.#node(name));
    this.residents.push(...this.some(0, 6, (index) => this.#resident(index)));
    this.volumes = new Volumes(this);
    this.devices = new Devices(this);
    this.pods = [this.#pod(0.6), this.volumes.addTo(this.#pod(0.08)), this.devices.addTo(this.#pod(0.05))];
    this.gang = { pod: this.#pod(0.5), size: this.random.between(2, 3) };
  }

  own(name: string): string {
    return `${name}-${this.seed}`;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.random.between(0, items.length - 1)];
  }

  maybe<T>(probability: number, make: () => T): T | undefined {
    return this.random.chance(probability) ? make() : undefined;
  }

  some<T>(least: number, most: number, make: (index: number) => T): T[] {
    return Array.from({ length: this.random.between(least, most) }, (_, index) => make(index));
  }

  add(path: string, object: Json, status?: Made['status']): void {
    this.objects.push({ path, object, status });
  }

  /** Terms that select some of the nodes. */
  nodeTerms(): Json[] {
    const zones = () => ({ key: ZONE, operator: this.pick(['In', 'In', 'NotIn']), values: [this.pick(this.zones)] });
    const host = () => ({ key: HOSTNAME, operator: 'In', values: [this.pick(this.nodes)] });
    const rack = () => ({
      key: this.own('rack'),
      ...this.pick([{ operator: 'Exists' }, { operator: 'Gt', values: ['1'] }]),
    });
    return this.some(1, 2, () => ({ matchExpressions: [this.pick([zones, zones, host, rack])()] }));
  }

  #node(name: string): Json {
    const labels = {
      draw: this.own('draw'),
      [HOSTNAME]: name,
      [ZONE]: this.maybe(0.92, () => this.pick(this.zones)),
      [this.own('rack')]: this.maybe(0.85, () => this.pick(['1', '2'])),
    };
    const taint = () => [
      { key: 'team', value: 'a', effect: this.pick(['NoSchedule', 'NoExecute', 'PreferNoSchedule']) },
    ];
    const allocatable = { cpu: '4', memory: '8Gi', pods: this.pick(['2', '110', '110', '110', '110']) };
    const declaredFeatures = this.pick([['RestartAllContainersOnContainerExits'], ['ExtendWebSocketsToKubelet']]);
    return {
      metadata: { name, labels },
      spec: { taints: this.maybe(0.12, taint), unschedulable: this.random.chance(0.04) },
      status: { capacity: allocatable, allocatable, declaredFeatures, conditions: [{ type: 'Ready', status: 'True' }] },
    };
  }

  #resident(index: number): Json {
    const namespace = this.pick([HOME, HOME, HOME, 'green', 'blue']);
    const podAntiAffinity = this.maybe(0.15, () => this.#required());
    const spec = { nodeName: this.pick(this.nodes), containers: [this.#container(0.3)], affinity: { podAntiAffinity } };
    return {
      metadata: { name: this.own(`resident${index}`), namespace, labels: this.#labels() },
      spec,
      leaving: this.random.chance(0.1),
    };
  }

  /** `often` is how likely each kind of constraint is. */
  #pod(often: number): Json {
    const restartPolicyRules = [{ action: 'RestartAllContainers', exitCodes: { operator: 'In', values: [42] } }];
    const spread = this.maybe(often, () =>
      [...new Set(this.some(1, 2, () => this.#topologyKey()))].map((key) => this.#spread(key)),
    );
    const spec = {
      nodeSelector: { draw: this.own('draw') },
      containers: [
        {
          ...this.#container(often / 2),
          ...this.maybe(often / 10, () => ({ restartPolicy: 'Never', restartPolicyRules })),
        },
      ],
      tolerations: this.maybe(0.5, () => [{ key: 'team', operator: 'Exists', effect: this.pick(['', 'NoSchedule']) }]),
      affinity: {
        nodeAffinity: this.maybe(often / 3, () => ({
          requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: this.nodeTerms() },
        })),
        podAffinity: this.maybe(often / 2, () => this.#required()),
        podAntiAffinity: this.maybe(often / 1.5, () => this.#required()),
      },
      topologySpreadConstraints: spread,
    };
    return { metadata: { namespace: HOME, labels: this.#labels() }, spec };
  }

  #container(portChance: number): Json {
    const ports = this.maybe(portChance, () => [
      { containerPort: 80, hostPort: 80, protocol: this.pick(['TCP', 'TCP', 'UDP']) },
    ]);
    return {
      name: 'main',
      image: 'example.com/work',
      ports,
      resources: { requests: { cpu: this.pick(['0', '500m', '1', '1', '3']) } },
    };
  }

  #labels(): Json {
    return {
      [this.own('app')]: this.pick(['web', 'web', 'db']),
      version: this.maybe(0.7, () => this.pick(['1', '2'])),
    };
  }

  #topologyKey(): string {
    return this.pick([HOSTNAME, ZONE, this.own('rack')]);
  }

  #selector(): Json {
    const [key, value] = [this.own('app'), this.pick(['web', 'web', 'db'])];
    const others = [
      { key, operator: 'Exists' },
      { key, operator: 'NotIn', values: [value] },
    ];
    const usual = [
      { matchLabels: { [key]: value } },
      { matchExpressions: others.slice(0, 1) },
      { matchExpressions: others },
    ];
    return this.random.chance(0.06) ? this.pick([{}, undefined]) : this.pick(usual);
  }

  #required(): Json {
    const term = () => {
      const labelSelector = this.#selector();
      return {
        topologyKey: this.#topologyKey(),
        labelSelector,
        namespaces: this.maybe(0.2, () => [this.pick(Object.keys(NAMESPACES))]),
        namespaceSelector: this.maybe(0.3, () => this.pick([{}, { matchLabels: { team: this.pick(['a', 'b']) } }])),
        ...(labelSelector &&
          this.maybe(0.2, () => ({ [this.pick(['matchLabelKeys', 'mismatchLabelKeys'])]: ['version'] }))),
      };
    };
    return { requiredDuringSchedulingIgnoredDuringExecution: this.random.chance(0.75) ? [term()] : [term(), term()] };
  }

  #spread(topologyKey: string): Json {
    const labelSelector = this.#selector();
    const hard = this.random.chance(0.9);
    return {
      topologyKey,
      labelSelector,
      whenUnsatisfiable: hard ? 'DoNotSchedule' : 'ScheduleAnyway',
      maxSkew: this.pick([1, 1, 1, 2]),
      minDomains: hard ? this.maybe(0.25, () => this.pick([2, 3, 4])) : undefined,
      nodeAffinityPolicy: this.maybe(0.3, () => this.pick(['Honor', 'Ignore'])),
      nodeTaintsPolicy: this.maybe(0.4, () => this.pick(['Honor', 'Ignore'])),
      matchLabelKeys: labelSelector && this.maybe(0.15, () => ['version']),
    };
  }
}
