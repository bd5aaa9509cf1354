import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { conditionOf, flags, podsIn, program, until, type Cluster, type Json } from '../../harness/index.js';
import { HOME, NAMESPACES, type Draw } from './draw.js';

/** Without the controllers that these stand for, nothing could be made or deleted. */
export const API_SERVER_FLAGS = [
  '--disable-admission-plugins=ServiceAccount,TaintNodesByCondition,StorageObjectInUseProtection',
];
const CLAIM_IS_COMING = /waiting for ephemeral volume controller|not created yet|could not find ResourceClaim/;

export interface Verdict {
  /** As the API server stored it. */
  pod: Json;
  nodes: string[];
  message: string;
}

/** The real kube-scheduler, with an extender that notes which nodes passed its filters and then refuses them all. */
export class Scheduler {
  readonly #passed = new Map<string, string[]>();
  readonly #messages = new Map<string, string>();
  #server!: Server;
  #asked = 0;

  constructor(private readonly cluster: Cluster) {}

  async start(): Promise<void> {
    const { cluster } = this;
    const { kubeconfig } = cluster;
    this.#server = createServer(async (request, response) => {
      const { Pod, NodeNames }: Json = await json(request);
      this.#passed.set(Pod.metadata.uid, NodeNames);
      response.end(JSON.stringify({ NodeNames: [] }));
    });
    await new Promise<void>((resolve) => this.#server.listen(0, '127.0.0.1', resolve));
    const urlPrefix = `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
    const config = cluster.write('scheduler.json', {
      apiVersion: 'kubescheduler.config.k8s.io/v1',
      kind: 'KubeSchedulerConfiguration',
      leaderElection: { leaderElect: false },
      clientConnection: { kubeconfig, qps: 2000, burst: 2000 },
      percentageOfNodesToScore: 100,
      profiles: [{ plugins: { multiPoint: { disabled: [{ name: 'DefaultPreemption' }] } } }],
      extenders: [{ urlPrefix, filterVerb: 'filter', nodeCacheCapable: true }],
    });
    cluster.spawn('kube-scheduler', [program('kube-scheduler'), ...flags({ config, 'secure-port': 0 })]);
    const controllers = 'ephemeral-volume-controller,resourceclaim-controller';
    const settings = flags({
      kubeconfig,
      controllers,
      'secure-port': 0,
      'leader-elect': false,
      'kube-api-qps': 2000,
      'kube-api-burst': 2000,
    });
    cluster.spawn('kube-controller-manager', [program('kube-controller-manager'), ...settings]);

    for (const [name, labels] of Object.entries(NAMESPACES))
      await cluster.api.create('/api/v1/namespaces', { metadata: { name, labels } });
    await cluster.api.watch(podsIn(HOME), (pod) => {
      const { status, message = '' } = conditionOf(pod, 'PodScheduled') ?? {};
      if (status === 'False' && !CLAIM_IS_COMING.test(message)) this.#messages.set(pod.metadata.uid, message);
    });
  }

  stop(): void {
    this.#server?.closeAllConnections();
    this.#server?.close();
  }

  async create(draw: Draw): Promise<void> {
    const { api } = this.cluster;
    for (const { path, object } of draw.objects) await api.create(path, object);
    const uids = {};
    for (const { leaving, ...pod } of draw.residents) {
      const path = podsIn(pod.metadata.namespace);
      uids[pod.metadata.name] = (await api.create(path, pod)).metadata.uid;
      if (leaving) await api.delete(`${path}/${pod.metadata.name}`, { gracePeriodSeconds: 3600 });
    }
    for (const { path, object, status } of draw.objects)
      if (status) await api.patch(`${path}/${object.metadata.name}/status`, { status: status(uids) });
  }

  async clear(draws: Draw[]): Promise<void> {
    const { api } = this.cluster;
    await Promise.all(Object.keys(NAMESPACES).map((name) => api.delete(podsIn(name), { gracePeriodSeconds: 0 })));
    const made = [
      '/api/v1/namespaces/red/persistentvolumeclaims',
      '/apis/resource.k8s.io/v1/namespaces/red/resourceclaims',
    ];
    const paths = new Set([...made, ...draws.flatMap(({ objects }) => objects.map(({ path }) => path))]);
    await Promise.all([...paths].map((path) => api.delete(path)));
    this.#passed.clear();
    this.#messages.clear();
  }

  async ask({ metadata, spec }: Json): Promise<Verdict> {
    const { api } = this.cluster;
    const name = `asked-${this.#asked++}`;
    const pod = await api.create(podsIn(HOME), { metadata: { ...metadata, name }, spec });
    const message = await until(`a verdict on ${name}`, () => this.#messages.get(pod.metadata.uid));
    const nodes = this.#passed.get(pod.metadata.uid) ?? [];
    await api.delete(`${podsIn(HOME)}/${name}`);
    return { pod, nodes: nodes.toSorted(), message };
  }

  bind({ metadata, spec }: Json, nodeName: string): Promise<Json> {
    const pod = { metadata: { ...metadata, name: `bound-${this.#asked++}` }, spec: { ...spec, nodeName } };
    return this.cluster.api.create(podsIn(HOME), pod);
  }
}
