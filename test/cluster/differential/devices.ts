import type { Json } from '../../harness/index.js';
import type { Draw } from './draw.js';

const API = '/apis/resource.k8s.io/v1';

/** A draw's devices. Its pods hold some of them. */
export class Devices {
  readonly #driver: string;
  readonly #class: string;
  readonly #resource: string;
  readonly #held: string[] = [];

  constructor(private readonly draw: Draw) {
    this.#driver = `${draw.own('gpu')}.example.com`;
    this.#class = draw.own('gpu');
    this.#resource = `example.com/${this.#class}`;
    const selectors = [{ cel: { expression: `device.driver == "${this.#driver}"` } }];
    draw.add(`${API}/deviceclasses`, {
      metadata: { name: this.#class },
      spec: { selectors, extendedResourceName: this.#resource },
    });
    for (const node of draw.nodes.filter(() => draw.random.chance(0.85))) this.#addSlice(node);
    if (draw.random.chance(0.15)) {
      const nodeSelector = { nodeSelectorTerms: draw.nodeTerms().slice(0, 1) };
      const spec = { driver: this.#driver, pool: this.#pool('network'), nodeSelector, devices: [this.#device(0)] };
      draw.add(`${API}/resourceslices`, { metadata: { name: draw.own('network') }, spec });
    }
  }

  addTo(pod: Json): Json {
    const { draw } = this;
    if (draw.random.chance(0.2)) {
      const name = draw.pick([this.#resource, `deviceclass.resource.kubernetes.io/${this.#class}`]);
      const limits = { [name]: String(draw.random.between(1, 3)) };
      pod.spec.containers[0].resources = { limits, requests: limits };
      return pod;
    }
    pod.spec.resourceClaims = draw.some(1, draw.pick([1, 1, 2]), (index) => {
      const name = draw.own(`wanted${index}`);
      if (index === 0 && this.#held.length > 0 && draw.random.chance(0.2))
        return { name, resourceClaimName: draw.pick(this.#held) };
      if (draw.random.chance(0.3)) {
        draw.add(`${API}/namespaces/red/resourceclaims`, { metadata: { name }, spec: this.#claim() });
        return { name, resourceClaimName: name };
      }
      draw.add(`${API}/namespaces/red/resourceclaimtemplates`, { metadata: { name }, spec: { spec: this.#claim() } });
      return { name, resourceClaimTemplateName: name };
    });
    return pod;
  }

  #pool(name: string): Json {
    return { name, generation: 1, resourceSliceCount: 1 };
  }

  #addSlice(node: string): void {
    const { draw } = this;
    const devices = draw.some(1, 4, (index) => this.#device(index));
    const spec = { driver: this.#driver, pool: this.#pool(node), nodeName: node, devices };
    draw.add(`${API}/resourceslices`, { metadata: { name: node }, spec });

    const holder = draw.residents.find((pod) => pod.spec.nodeName === node && pod.metadata.namespace === 'red');
    if (holder === undefined) return;
    const name = `held-${node}`;
    this.#held.push(name);
    holder.spec.resourceClaims = [{ name: 'held', resourceClaimName: name }];
    const requests = [{ name: 'gpu', exactly: { deviceClassName: this.#class } }];
    const results = [{ request: 'gpu', driver: this.#driver, pool: node, device: draw.pick(devices).name }];
    const nodeSelector = {
      nodeSelectorTerms: [{ matchFields: [{ key: 'metadata.name', operator: 'In', values: [node] }] }],
    };
    draw.add(
      `${API}/namespaces/red/resourceclaims`,
      { metadata: { name }, spec: { devices: { requests } } },
      (uids) => ({
        allocation: { devices: { results }, nodeSelector },
        reservedFor: [{ resource: 'pods', name: holder.metadata.name, uid: uids[holder.metadata.name] }],
      }),
    );
  }

  #device(index: number): Json {
    const { draw } = this;
    return {
      name: `gpu${index}`,
      attributes: {
        model: { string: draw.pick(['A100', 'A100', 'H100']) },
        numa: { int: draw.random.between(0, 1) },
        firmware: { version: draw.pick(['1.9.0', '1.10.2']) },
        'other.example.com/ecc': draw.maybe(0.7, () => ({ bool: true })),
      },
      capacity: { memory: { value: draw.pick(['40Gi', '80Gi']) } },
      taints: draw.maybe(0.1, () => [{ key: 'broken', effect: draw.pick(['NoSchedule', 'None']) }]),
    };
  }

  #claim(): Json {
    const { draw } = this;
    const requests = draw.some(1, draw.pick([1, 1, 2]), (index) => {
      const name = `r${index}`;
      if (!draw.random.chance(0.2)) return { name, exactly: this.#request() };
      return { name, firstAvailable: ['best', 'next'].map((each) => ({ name: each, ...this.#request() })) };
    });
    const constraint = () => [
      { [draw.pick(['matchAttribute', 'matchAttribute', 'distinctAttribute'])]: `${this.#driver}/numa` },
    ];
    // The scheduler gives an error, and no verdict, if all of some node's devices break a constraint.
    const takesAll = JSON.stringify(requests).includes('"All"');
    return { devices: { requests, constraints: takesAll ? undefined : draw.maybe(0.3, constraint) } };
  }

  #request(): Json {
    const { draw } = this;
    const own = `device.attributes["${this.#driver}"]`;
    const expression = draw.pick([
      `${own}.model == "A100"`,
      `${own}.model.lowerAscii().matches("^h[0-9]+$")`,
      `device.capacity["${this.#driver}"].memory.compareTo(quantity("50Gi")) >= 0`,
      `${own}.firmware.isGreaterThan(semver("1.9.5"))`,
      `cel.bind(gpu, ${own}, gpu.numa == 0 || gpu.model in ["H100"])`,
      `has(device.attributes["other.example.com"].ecc)`,
      `device.attributes["other.example.com"].?ecc.orValue(false)`,
    ]);
    return {
      deviceClassName: this.#class,
      selectors: draw.maybe(0.5, () => [{ cel: { expression } }]),
      tolerations: draw.maybe(0.3, () => [{ key: 'broken', operator: 'Exists' }]),
      ...(draw.random.chance(0.1) ? { allocationMode: 'All' } : { count: draw.pick([1, 1, 1, 2]) }),
    };
  }
}
