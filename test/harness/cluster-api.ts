import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Json } from './api.js';
import { flags, type Cluster } from './cluster.js';
import { kwokNode, NODES } from './objects.js';
import { freePort } from './processes.js';
import { moduleFolder, program } from './programs.js';
import { until } from './wait.js';
import { loopbackWebhooks } from './webhooks.js';

const CORE = 'cluster.x-k8s.io/v1beta2';
const INFRASTRUCTURE = 'infrastructure.cluster.x-k8s.io';
const CONTROL_PLANE = 'controlplane.cluster.x-k8s.io';
const STAND_INS = {
  TestCluster: INFRASTRUCTURE,
  TestControlPlane: CONTROL_PLANE,
  TestMachineTemplate: INFRASTRUCTURE,
  TestMachine: INFRASTRUCTURE,
};

export const FLEET = 'fleet';
export const inFleet = (plural: string) => `/apis/${CORE}/namespaces/${FLEET}/${plural}`;

type Kind = keyof typeof STAND_INS;
const pluralOf = (kind: Kind) => `${kind.toLowerCase()}s`;
const pathOf = (kind: Kind) => `/apis/${STAND_INS[kind]}/v1/namespaces/${FLEET}/${pluralOf(kind)}`;
const refTo = (kind: Kind) => ({ apiGroup: STAND_INS[kind], kind, name: 'test' });

/** Cluster API's own controllers and webhooks. The test plays the infrastructure, with a KWOK node for each machine. */
export class ClusterApi {
  /** MachineDeployments whose machines never come. */
  readonly outOfStock = new Set<string>();

  constructor(readonly cluster: Cluster) {}

  async start(): Promise<void> {
    const { cluster } = this;
    const source = await moduleFolder('sigs.k8s.io/cluster-api');
    await cluster.kubectl(['create', '-f', join(source, 'core/config/crd/bases')]);
    await cluster.apply(...Object.keys(STAND_INS).map((kind) => schemalessCrd(kind as Kind)));
    await cluster.createNamespace(FLEET);

    const [webhookPort, healthPort] = [await freePort(), await freePort()];
    // The API server's own certificate is good for loopback.
    const settings = flags({
      'webhook-port': webhookPort,
      'webhook-cert-dir': cluster.folder,
      'webhook-cert-name': 'apiserver.crt',
      'webhook-key-name': 'apiserver.key',
      'health-addr': `127.0.0.1:${healthPort}`,
      'diagnostics-address': 0,
    });
    const manager = cluster.spawn('cluster-api', [program('cluster-api'), ...settings]);
    await manager.ready(async () => (await fetch(`http://127.0.0.1:${healthPort}/readyz`)).ok);
    await cluster.apply(...loopbackWebhooks(cluster, join(source, 'core/config/webhook/manifests.yaml'), webhookPort));
    await this.#createCluster();
    await this.#playInfrastructure();
  }

  createDeployment(name: string, kind: 'MachineDeployment' | 'MachineSet' = 'MachineDeployment'): Promise<Json> {
    const spec = {
      clusterName: 'test',
      bootstrap: { dataSecretName: 'none' },
      infrastructureRef: refTo('TestMachineTemplate'),
    };
    return this.cluster.api.create(inFleet(`${kind.toLowerCase()}s`), {
      apiVersion: CORE,
      kind,
      metadata: { name },
      spec: { clusterName: 'test', replicas: 0, selector: {}, template: { spec } },
    });
  }

  /** Makes the Machine's deletion stick, by a hook that is never answered, until the returned function is called. */
  async blockDeletion(machine: string): Promise<() => Promise<Json>> {
    const hook = (value: string | null) =>
      this.cluster.api.patch(`${inFleet('machines')}/${machine}`, {
        metadata: { annotations: { 'pre-terminate.delete.hook.machine.cluster.x-k8s.io/test': value } },
      });
    await hook('test');
    return () => hook(null);
  }

  async #createCluster(): Promise<void> {
    const { api, kubeconfig } = this.cluster;
    const create = (kind: Kind, fields: Json) =>
      until(`a ${kind}`, () =>
        api.create(pathOf(kind), { apiVersion: `${STAND_INS[kind]}/v1`, kind, metadata: { name: 'test' }, ...fields }),
      );
    await create('TestCluster', {
      spec: { controlPlaneEndpoint: { host: '127.0.0.1', port: 443 } },
      status: { initialization: { provisioned: true } },
    });
    await create('TestControlPlane', {
      spec: {},
      status: { externalManagedControlPlane: true, initialization: { controlPlaneInitialized: true } },
    });
    await create('TestMachineTemplate', { spec: { template: { spec: {} } } });
    await api.create(`/api/v1/namespaces/${FLEET}/secrets`, {
      metadata: { name: 'test-kubeconfig', labels: { 'cluster.x-k8s.io/cluster-name': 'test' } },
      data: { value: readFileSync(kubeconfig, 'base64') },
    });
    const spec = { infrastructureRef: refTo('TestCluster'), controlPlaneRef: refTo('TestControlPlane') };
    await until('the Cluster', () =>
      api.create(inFleet('clusters'), { apiVersion: CORE, kind: 'Cluster', metadata: { name: 'test' }, spec }),
    );
  }

  async #playInfrastructure(): Promise<void> {
    const { api } = this.cluster;
    const seen = new Set<string>();
    const provision = async (name: string) => {
      const spec = { providerID: `test://${name}` };
      await api.create(NODES, { ...kwokNode(name), spec });
      await api.patch(`${pathOf('TestMachine')}/${name}`, { spec, status: { initialization: { provisioned: true } } });
    };
    await api.watch(pathOf('TestMachine'), ({ metadata: { uid, name, labels } }) => {
      if (seen.has(uid)) return;
      seen.add(uid);
      // The machine may be gone again before it is ready.
      if (!this.outOfStock.has(labels['cluster.x-k8s.io/deployment-name'])) provision(name).catch(() => {});
    });
  }
}

function schemalessCrd(kind: Kind): Json {
  const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${pluralOf(kind)}.${STAND_INS[kind]}`, labels: { [CORE]: 'v1' } },
    spec: {
      group: STAND_INS[kind],
      scope: 'Namespaced',
      names: { kind, plural: pluralOf(kind) },
      versions: [{ name: 'v1', served: true, storage: true, schema }],
    },
  };
}
