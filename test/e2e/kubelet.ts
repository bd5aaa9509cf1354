import { Resolver } from 'node:dns/promises';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { conditionOf, flags, NODES, program, run, temporaryFolder, type Cluster } from '../harness/index.js';
import { IMAGES } from './images.js';

const NODE = 'real';
/** The cgroup under which containerd puts containers. */
export const CGROUP = 'k8s.io';
/** The `kubernetes` Service's own address, so that pods reach the API server with no kube-proxy. */
export const API_ENDPOINT = { address: '10.96.0.1', port: 443 };

const NODE_ADDRESS = '10.88.0.1';
const CLUSTER_DOMAIN = 'cluster.local';
const SOCKET = '/run/containerd/containerd.sock';
/** The kubelet would set these for the whole machine. It is shown plain files that already hold what it wants. */
const KERNEL_SETTINGS = { 'vm/overcommit_memory': 1, 'kernel/panic': 10, 'kernel/panic_on_oops': 1 };

/** Sets up the private network and mount namespaces that main.ts has made. */
export async function prepareNamespaces(): Promise<void> {
  if (process.env.LAXITY_TEST_IMAGES === undefined)
    throw new Error('Run these tests with `npm run test:e2e`, which isolates them.');
  for (const folder of ['/run', '/var/lib/cni', '/var/lib/kubelet', '/var/log/pods', '/var/log/containers']) {
    mkdirSync(folder, { recursive: true });
    await run('mount', ['-t', 'tmpfs', 'tmpfs', folder]);
  }
  const standIns = temporaryFolder('kernel');
  for (const [setting, value] of Object.entries(KERNEL_SETTINGS)) {
    const file = join(standIns, setting.replace('/', '.'));
    writeFileSync(file, `${value}\n`);
    await run('mount', ['--bind', file, `/proc/sys/${setting}`]);
  }
  await run('mount', ['--make-rshared', '/']);
  const network = [
    'link set lo up',
    `address add ${API_ENDPOINT.address}/32 dev lo`,
    // Without an address of its own, the bridge's changes as pods come and go, and cuts the others off.
    'link add cni0 address 02:00:00:00:00:01 type bridge',
    `address add ${NODE_ADDRESS}/24 dev cni0`,
    'link set cni0 up',
  ];
  await run('ip', ['-batch', '-'], { input: network.join('\n') });
}

export async function startKubelet(cluster: Cluster): Promise<void> {
  await Promise.all([startContainerd(cluster), startCoreDns(cluster)]);
  const config = cluster.write('kubelet.json', {
    apiVersion: 'kubelet.config.k8s.io/v1beta1',
    kind: 'KubeletConfiguration',
    containerRuntimeEndpoint: `unix://${SOCKET}`,
    authentication: { anonymous: { enabled: true }, webhook: { enabled: false } },
    authorization: { mode: 'AlwaysAllow' },
    failCgroupV1: false,
    failSwapOn: false,
    cgroupsPerQOS: false,
    makeIPTablesUtilChains: false,
    enforceNodeAllocatable: [],
    resolvConf: '',
    clusterDNS: [NODE_ADDRESS],
    clusterDomain: CLUSTER_DOMAIN,
    evictionHard: { 'memory.available': '1Mi' },
    imageGCHighThresholdPercent: 100,
  });
  const settings = flags({
    config,
    kubeconfig: cluster.kubeconfig,
    'hostname-override': NODE,
    'node-ip': NODE_ADDRESS,
  });
  const kubelet = cluster.spawn('kubelet', [program('kubelet'), ...settings]);
  await kubelet.ready(async () => {
    const node = await cluster.api.get(`${NODES}/${NODE}`);
    return conditionOf(node, 'Ready').status === 'True' && !node.spec.taints;
  });
}

/** On the bridge's address, which pods reach with no kube-proxy. */
async function startCoreDns(cluster: Cluster): Promise<void> {
  const config = cluster.write(
    'Corefile',
    `. {
  bind ${NODE_ADDRESS}
  kubernetes ${CLUSTER_DOMAIN} {
    kubeconfig ${cluster.kubeconfig}
  }
}
`,
  );
  const coreDns = cluster.spawn('coredns', [program('coredns'), '-conf', config]);
  const resolver = new Resolver();
  resolver.setServers([NODE_ADDRESS]);
  await coreDns.ready(() => resolver.resolve4(`kubernetes.default.svc.${CLUSTER_DOMAIN}`));
}

async function startContainerd(cluster: Cluster): Promise<void> {
  const cni = join(cluster.folder, 'cni');
  mkdirSync(cni);
  const ipam = { type: 'host-local', subnet: `${NODE_ADDRESS.replace(/1$/, '0')}/24`, routes: [{ dst: '0.0.0.0/0' }] };
  cluster.write('cni/bridge.conflist', {
    cniVersion: '0.4.0',
    name: 'test',
    plugins: [{ type: 'bridge', bridge: 'cni0', isGateway: true, ipam }],
  });
  // Under /run, which goes with the mount namespace, and takes the containers' mounts with it.
  const config = cluster.write(
    'containerd.toml',
    `version = 2
root = "/run/containerd-root"
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "${IMAGES.pause}"
restrict_oom_score_adj = true
cni = { bin_dir = "/usr/lib/cni", conf_dir = "${cni}" }
[plugins."io.containerd.internal.v1.opt"]
path = "/run/containerd-opt"
`,
  );
  const containerd = cluster.spawn('containerd', ['containerd', '--config', config]);
  await containerd.ready(() => run('ctr', ['--address', SOCKET, 'version']));
  for (const name of Object.keys(IMAGES))
    await run('ctr', [
      '--address',
      SOCKET,
      '-n',
      'k8s.io',
      'images',
      'import',
      join(process.env.LAXITY_TEST_IMAGES!, `${name}.tar`),
    ]);
}
