import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Api, type Json } from './api.js';
import { Daemon, freePort, removeFolder, run, temporaryFolder } from './processes.js';
import { program } from './programs.js';

export interface ClusterOptions {
  /** False for only etcd and the API server. */
  controllers?: boolean;
  /** How long a KWOK node takes to be Ready. */
  nodeStartupSeconds?: number;
  /** Requests a second for the controller manager and the scheduler, or `default` for their own limits. */
  rateLimit?: number | 'default';
  /** False to keep no record of Laxity's requests. */
  audit?: boolean;
  /** Where the API server listens, if not on a free loopback port. */
  endpoint?: { address: string; port: number };
  apiServerFlags?: string[];
}

export const NAMESPACE = 'laxity-system';
const SERVICE_ACCOUNT = `system:serviceaccount:${NAMESPACE}:laxity`;

const AUDIT_POLICY = {
  apiVersion: 'audit.k8s.io/v1',
  kind: 'Policy',
  omitStages: ['RequestReceived'],
  rules: [{ level: 'Metadata', users: [SERVICE_ACCOUNT] }],
};

export function flags(values: Record<string, string | number | boolean>): string[] {
  return Object.entries(values).map(([name, value]) => `--${name}=${value}`);
}

/** A real control plane in a folder of its own, with KWOK for its kubelets. */
export class Cluster {
  folder!: string;
  url!: string;
  /** An administrator's. */
  kubeconfig!: string;
  api!: Api;
  readonly daemons: Daemon[] = [];
  #apiServer!: Daemon;
  readonly #restarts: [from: number, until: number][] = [];

  constructor(readonly options: ClusterOptions = {}) {}

  get caFile(): string {
    return join(this.folder, 'apiserver.crt');
  }

  async start(): Promise<this> {
    this.folder = temporaryFolder('cluster');
    await this.#startApiServer(await this.#startEtcd());
    if (this.options.controllers !== false) await this.#startControllers();
    return this;
  }

  async stop(): Promise<void> {
    this.api?.close();
    await Promise.all(this.daemons.map((daemon) => daemon.kill()));
    removeFolder(this.folder);
  }

  /** Starts a program that stops with the cluster. KUBECONFIG is the administrator's unless `env` says otherwise. */
  spawn(name: string, command: string[], env: NodeJS.ProcessEnv = {}): Daemon {
    const log = join(this.folder, `${name}-${this.daemons.length}.log`);
    const daemon = new Daemon(log, command, { KUBECONFIG: this.kubeconfig, ...env });
    this.daemons.push(daemon);
    return daemon;
  }

  /** Writes text, or an object as JSON, into the cluster's folder, and gives the path. */
  write(name: string, content: string | object): string {
    const path = join(this.folder, name);
    writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content), { mode: 0o600 });
    return path;
  }

  writeKubeconfig(name: string, token: string, namespace = 'default'): string {
    const cluster = { server: this.url, 'certificate-authority-data': readFileSync(this.caFile, 'base64') };
    return this.write(`${name}.kubeconfig`, {
      apiVersion: 'v1',
      kind: 'Config',
      clusters: [{ name: 'test', cluster }],
      users: [{ name, user: { token } }],
      contexts: [{ name: 'test', context: { cluster: 'test', user: name, namespace } }],
      'current-context': 'test',
    });
  }

  /** The environment in which kubectl and Helm reach this cluster and leave nothing in the home folder. */
  get env(): NodeJS.ProcessEnv {
    const home = join(this.folder, 'home');
    return { KUBECONFIG: this.kubeconfig, KUBECACHEDIR: home, HELM_CACHE_HOME: home, HELM_CONFIG_HOME: home };
  }

  kubectl(args: string[], input?: string): Promise<string> {
    return run(program('kubectl'), args, { input, env: this.env });
  }

  helm(args: string[], input?: string): Promise<string> {
    return run(program('helm'), args, { input, env: this.env });
  }

  /** `kubectl apply`. */
  apply(...items: Json[]): Promise<string> {
    return this.kubectl(['apply', '-f', '-'], JSON.stringify({ apiVersion: 'v1', kind: 'List', items }));
  }

  /** Makes a namespace, and waits until pods can be made in it. */
  async createNamespace(name: string, labels: Record<string, string> = {}): Promise<void> {
    await this.api.create('/api/v1/namespaces', { metadata: { name, labels } });
    await this.#apiServer.ready(() => this.api.get(`/api/v1/namespaces/${name}/serviceaccounts/default`));
  }

  async restartApiServer(): Promise<void> {
    await this.#apiServer.kill();
    const from = Date.now();
    this.#apiServer.start();
    await this.#apiServer.ready(() => this.api.get('/readyz'));
    this.#restarts.push([from, Date.now()]);
  }

  /** The API server's audit events for Laxity's service account, oldest first. */
  audit(): Json[] {
    const path = join(this.folder, 'audit.log');
    const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : [];
    return lines.map((line) => JSON.parse(line));
  }

  /** What RBAC has denied to Laxity. A server that is starting denies everything, which does not count. */
  deniedRequests(): string[] {
    const whileStarting = (time: number) => this.#restarts.some(([from, until]) => from <= time && time <= until);
    const denied = this.audit().filter(
      (event) =>
        event.annotations?.['authorization.k8s.io/decision'] === 'forbid' &&
        !whileStarting(Date.parse(event.requestReceivedTimestamp)),
    );
    return [...new Set(denied.map((event) => `${event.verb} ${event.requestURI.split('?')[0]}`))];
  }

  async #startEtcd(): Promise<string> {
    const [client, peer] = [`http://127.0.0.1:${await freePort()}`, `http://127.0.0.1:${await freePort()}`];
    const settings = flags({
      'data-dir': join(this.folder, 'etcd'),
      'listen-client-urls': client,
      'advertise-client-urls': client,
      'listen-peer-urls': peer,
      'unsafe-no-fsync': true,
      'log-level': 'error',
    });
    const etcd = this.spawn('etcd', [program('etcd'), ...settings]);
    await etcd.ready(async () => (await fetch(`${client}/health`)).ok);
    return client;
  }

  async #startApiServer(etcd: string): Promise<void> {
    const { address, port } = this.options.endpoint ?? { address: '127.0.0.1', port: await freePort() };
    const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const key = this.write('service-accounts.key', privateKey.export({ type: 'pkcs1', format: 'pem' }).toString());
    const token = randomUUID();
    const settings = flags({
      'etcd-servers': etcd,
      'cert-dir': this.folder,
      'bind-address': address,
      'advertise-address': address,
      'secure-port': port,
      'token-auth-file': this.write('tokens.csv', `${token},admin,admin,system:masters\n`),
      'authorization-mode': 'RBAC',
      'service-account-key-file': key,
      'service-account-signing-key-file': key,
      'service-account-issuer': 'https://kubernetes.default.svc',
      'service-cluster-ip-range': '10.96.0.0/16',
      'endpoint-reconciler-type': 'none',
      'enable-admission-plugins': 'OwnerReferencesPermissionEnforcement',
      'allow-privileged': true,
      ...(this.options.audit !== false && {
        'audit-policy-file': this.write('audit-policy.json', AUDIT_POLICY),
        'audit-log-path': join(this.folder, 'audit.log'),
      }),
    });
    const command = [program('kube-apiserver'), ...settings, ...(this.options.apiServerFlags ?? [])];
    this.#apiServer = this.spawn('kube-apiserver', command);
    await this.#apiServer.ready(() => existsSync(join(this.folder, 'apiserver.key')));
    this.url = `https://${address}:${port}`;
    this.kubeconfig = this.writeKubeconfig('admin', token);
    this.api = new Api(this.url, token, readFileSync(this.caFile));
    await this.#apiServer.ready(() => this.api.get('/readyz'));
  }

  async #startControllers(): Promise<void> {
    const { rateLimit = 500, nodeStartupSeconds = 0 } = this.options;
    const { kubeconfig } = this;
    const managerSettings = flags({
      kubeconfig,
      'secure-port': 0,
      'leader-elect': false,
      'root-ca-file': this.caFile,
      'service-account-private-key-file': join(this.folder, 'service-accounts.key'),
      // KWOK's nodes send no heartbeats here, which spares the API server.
      'node-monitor-grace-period': '8760h',
      'node-startup-grace-period': '8760h',
      ...(rateLimit !== 'default' && { 'kube-api-qps': rateLimit, 'kube-api-burst': rateLimit * 2 }),
    });
    const manager = this.spawn('kube-controller-manager', [program('kube-controller-manager'), ...managerSettings]);

    const config = this.write('scheduler.json', {
      apiVersion: 'kubescheduler.config.k8s.io/v1',
      kind: 'KubeSchedulerConfiguration',
      leaderElection: { leaderElect: false },
      clientConnection: { kubeconfig, ...(rateLimit !== 'default' && { qps: rateLimit, burst: rateLimit * 2 }) },
    });
    this.spawn('kube-scheduler', [program('kube-scheduler'), ...flags({ config, 'secure-port': 0 })]);

    const stages = readFileSync(new URL('kwok-stages.yaml', import.meta.url), 'utf8');
    const kwokSettings = flags({
      kubeconfig,
      config: this.write('stages.yaml', stages.replace('NODE_STARTUP_SECONDS', String(nodeStartupSeconds))),
      'manage-nodes-with-annotation-selector': 'kwok.x-k8s.io/node=fake',
      'node-lease-duration-seconds': 0,
    });
    this.spawn('kwok', [program('kwok'), ...kwokSettings], { KWOK_WORKDIR: this.folder });

    await manager.ready(() => this.api.get('/api/v1/namespaces/default/serviceaccounts/default'));
  }
}
