import type { Json } from '../../harness/index.js';
import type { Draw } from './draw.js';

const STORAGE = '/apis/storage.k8s.io/v1';
const ZONE = 'topology.kubernetes.io/zone';
const MODES = ['ReadWriteOnce', 'ReadWriteOnce', 'ReadWriteMany', 'ReadWriteMany', 'ReadWriteOncePod'];

/** A draw's storage. Some claims are in use by its pods, and the rest are free. */
export class Volumes {
  readonly #driver: string;
  readonly #claims: string[] = [];
  readonly #classes: string[];
  /** The nodes on which each ReadWriteOnce claim is in use. */
  readonly #attachedTo = new Map<string, string[]>();

  constructor(private readonly draw: Draw) {
    this.#driver = `${draw.own('disk')}.example.com`;
    this.#classes = [draw.own('local'), draw.own('dynamic')];
    this.#addDriver();
    this.#addClasses();
    draw.some(2, 4, (index) => this.#addClaim(draw.own(`claim${index}`)));
    for (const { spec } of draw.residents) if (draw.random.chance(0.1)) (spec.volumes ??= []).push(this.#disk());
  }

  addTo(pod: Json): Json {
    const { draw } = this;
    const named = () => ({
      persistentVolumeClaim: { claimName: draw.random.chance(0.03) ? 'absent' : draw.pick(this.#claims) },
    });
    const ephemeral = () => ({ ephemeral: { volumeClaimTemplate: { spec: this.#request(draw.pick(this.#classes)) } } });
    const volumes = draw.some(1, 2, () =>
      draw.pick([named, named, named, named, ephemeral, ephemeral, () => this.#disk()])(),
    );
    const distinct = [
      ...new Map(volumes.map((each, index) => [each.persistentVolumeClaim?.claimName ?? index, each])).values(),
    ];
    pod.spec.volumes = distinct.map((volume, index) => ({ ...volume, name: `v${index}` }));
    return pod;
  }

  /** False where the scheduler would bind the pod, and a volume that another node has attached would never mount. */
  canMount({ spec: { volumes = [] } }: Json, node: string): boolean {
    const holders = volumes.flatMap((volume) => this.#attachedTo.get(volume.persistentVolumeClaim?.claimName) ?? []);
    return holders.every((holder) => holder === node);
  }

  #disk(): Json {
    return {
      name: 'disk',
      iscsi: {
        targetPortal: '192.0.2.1',
        iqn: 'iqn.2001-04.com.example:a',
        lun: 0,
        readOnly: this.draw.random.chance(0.3),
      },
    };
  }

  #addDriver(): void {
    const { draw } = this;
    const spec = { storageCapacity: draw.random.chance(0.35), preventPodSchedulingIfMissing: draw.random.chance(0.25) };
    draw.add(`${STORAGE}/csidrivers`, { metadata: { name: this.#driver }, spec });
    for (const name of draw.nodes.filter(() => draw.random.chance(0.75))) {
      const allocatable = draw.maybe(0.8, () => ({ count: draw.pick([1, 1, 2, 3]) }));
      draw.add(`${STORAGE}/csinodes`, {
        metadata: { name },
        spec: { drivers: [{ name: this.#driver, nodeID: name, allocatable }] },
      });
    }
    for (const zone of draw.zones.filter(() => spec.storageCapacity && draw.random.chance(0.8))) {
      draw.add(`${STORAGE}/namespaces/red/csistoragecapacities`, {
        metadata: { name: zone },
        storageClassName: this.#classes[1],
        nodeTopology: { matchLabels: { [ZONE]: zone } },
        capacity: this.#size(),
        maximumVolumeSize: draw.maybe(0.2, () => this.#size()),
      });
    }
  }

  #addClasses(): void {
    const { draw } = this;
    const [local, dynamic] = this.#classes;
    const late = { volumeBindingMode: 'WaitForFirstConsumer' };
    const allowedTopologies = draw.maybe(0.4, () => [
      { matchLabelExpressions: [{ key: ZONE, values: draw.zones.slice(draw.pick([1, 2])) }] },
    ]);
    draw.add(`${STORAGE}/storageclasses`, {
      metadata: { name: local },
      provisioner: 'kubernetes.io/no-provisioner',
      ...late,
    });
    draw.add(`${STORAGE}/storageclasses`, {
      metadata: { name: dynamic },
      provisioner: this.#driver,
      allowedTopologies,
      ...late,
    });
    draw.some(1, 4, (index) => {
      const volume = this.#volume(draw.own(`free${index}`), draw.pick([local, local, local, dynamic]), [
        'ReadWriteOnce',
      ]);
      volume.spec.volumeMode = draw.maybe(0.1, () => 'Block');
      volume.spec.claimRef = draw.maybe(0.1, () => ({ namespace: 'red', name: draw.own(`claim${index}`) }));
      draw.add('/api/v1/persistentvolumes', volume, () => ({ phase: 'Available' }));
    });
  }

  #addClaim(name: string): void {
    const { draw } = this;
    const claims = '/api/v1/namespaces/red/persistentvolumeclaims';
    this.#claims.push(name);
    if (draw.random.chance(0.35)) {
      const spec = this.#request(draw.pick([...this.#classes, ...this.#classes, ...this.#classes, 'absent']));
      const annotations = draw.maybe(0.1, () => ({ 'volume.kubernetes.io/selected-node': draw.pick(draw.nodes) }));
      return draw.add(claims, { metadata: { name, annotations }, spec });
    }
    const accessModes = [draw.pick(MODES)];
    const volume = this.#volume(name, '', accessModes);
    volume.metadata.labels[ZONE] = draw.maybe(0.25, () => draw.zones.slice(draw.pick([1, 2])).join('__'));
    volume.spec.claimRef = { namespace: 'red', name };
    draw.add('/api/v1/persistentvolumes', volume, () => ({ phase: 'Bound' }));
    const annotations = { 'pv.kubernetes.io/bind-completed': 'yes' };
    draw.add(claims, {
      metadata: { name, annotations },
      spec: { ...this.#request(''), accessModes, volumeName: name },
    });

    const users = draw.residents.filter(({ metadata }) => metadata.namespace === 'red' && draw.random.chance(0.3));
    for (const { spec } of users) (spec.volumes ??= []).push({ name, persistentVolumeClaim: { claimName: name } });
    if (accessModes[0] === 'ReadWriteOnce')
      this.#attachedTo.set(
        name,
        users.map(({ spec }) => spec.nodeName),
      );
    if (!draw.random.chance(0.25)) return;
    const spec = { attacher: this.#driver, nodeName: draw.pick(draw.nodes), source: { persistentVolumeName: name } };
    draw.add(`${STORAGE}/volumeattachments`, { metadata: { name }, spec });
  }

  #volume(name: string, storageClassName: string, accessModes: string[]): Json {
    const { draw } = this;
    const nodeAffinity = draw.maybe(storageClassName ? 0.9 : 0.4, () => ({
      required: { nodeSelectorTerms: draw.nodeTerms() },
    }));
    const csi = { driver: this.#driver, volumeHandle: name };
    return {
      metadata: { name, labels: { tier: draw.pick(['fast', 'slow']) } },
      // No two are of one size, since the scheduler's choice between equals is by chance.
      spec: {
        storageClassName,
        accessModes,
        capacity: { storage: `${draw.random.between(1, 3) * 1024 + draw.objects.length}Mi` },
        nodeAffinity,
        csi,
      },
    };
  }

  #request(storageClassName: string): Json {
    const selector = this.draw.maybe(0.15, () => ({ matchLabels: { tier: 'fast' } }));
    const storage = `${this.draw.random.between(500, 2600)}Mi`;
    return { storageClassName, accessModes: ['ReadWriteOnce'], resources: { requests: { storage } }, selector };
  }

  #size(): string {
    return `${this.draw.random.between(1, 3)}Gi`;
  }
}
