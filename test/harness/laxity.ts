import { copyFileSync, cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { NAMESPACE, type Cluster } from './cluster.js';
import { CHART, ROOT } from './paths.js';
import { freePort, run, temporaryFolder, type Daemon } from './processes.js';
import { program } from './programs.js';
import { until } from './wait.js';

const BROWSER = 'observability/timeline/browser';

let main: string | undefined;

/** The `laxity` command, compiled once for each test process so that a restart costs no more than in the image. */
export function laxityCommand(): string[] {
  if (main === undefined) {
    const folder = temporaryFolder('build');
    const outdir = join(folder, 'dist');
    buildSync({ entryPoints: [join(ROOT, 'src/**/*.ts')], outbase: join(ROOT, 'src'), outdir, target: 'es2023' });
    // The timeline's page is bundled from these on first use.
    cpSync(join(ROOT, 'src', BROWSER), join(outdir, BROWSER), { recursive: true });
    copyFileSync(join(ROOT, 'package.json'), join(folder, 'package.json'));
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
    main = join(outdir, 'cli/main.js');
  }
  return [process.execPath, main];
}

/** Runs a `laxity` command as the cluster's administrator. */
export function runLaxity(cluster: Cluster, args: string[], input?: string): Promise<string> {
  const [node, script] = laxityCommand();
  return run(node, [script, ...args], { input, env: cluster.env });
}

export interface HelmOptions {
  helm?: 'helm' | 'helm3';
  flags?: string[];
}

/** Installs or upgrades the chart, with no pods unless `values` asks: the controller is a local process. */
export async function installChart(
  cluster: Cluster,
  values: object = {},
  chart = CHART,
  { helm = 'helm', flags = [] }: HelmOptions = {},
): Promise<string> {
  const args = ['upgrade', '--install', 'laxity', chart, '-n', NAMESPACE, '--create-namespace', '-f', '-', ...flags];
  const notes = await run(program(helm), args, { input: JSON.stringify({ replicas: 0, ...values }), env: cluster.env });
  await servesLaxity(cluster);
  return notes;
}

async function servesLaxity({ api }: Cluster): Promise<void> {
  for (const plural of ['deadlinejobs', 'deadlinepools']) {
    await until(`${plural} to be served`, () => api.get(`/apis/laxity.dev/v1alpha1/${plural}`));
  }
}

/** A kubeconfig with the rights that the chart gives the controller, and no more. */
export async function serviceAccountKubeconfig(cluster: Cluster): Promise<string> {
  const path = `/api/v1/namespaces/${NAMESPACE}/serviceaccounts/laxity/token`;
  const { status } = await cluster.api.create(path, { spec: { expirationSeconds: 30 * 86_400 } });
  return cluster.writeKubeconfig('laxity', status.token, NAMESPACE);
}

export class Laxity {
  constructor(
    readonly daemon: Daemon,
    readonly url: string,
  ) {}

  ready(): Promise<void> {
    return this.daemon.ready(async () => (await fetch(`${this.url}/readyz`)).ok);
  }

  async restart(signal: NodeJS.Signals = 'SIGKILL'): Promise<void> {
    await this.daemon.kill(signal);
    this.daemon.start();
    await this.ready();
  }

  async metrics(): Promise<string> {
    return (await fetch(`${this.url}/metrics`)).text();
  }

  /** The sum of the metric's series that have these labels. */
  async metric(name: string, labels: Record<string, string> = {}): Promise<number> {
    const wanted = Object.entries(labels).map(([label, value]) => `${label}="${value}"`);
    return (await this.metrics())
      .split('\n')
      .filter((line) => line.split(/[{ ]/)[0] === name && wanted.every((pair) => line.includes(pair)))
      .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
  }
}

export interface LaxityOptions {
  /** These follow the chart's own arguments, and so override them. */
  args?: string[];
  env?: NodeJS.ProcessEnv;
  /** False to return before it is ready. */
  wait?: boolean;
}

/** What the image gives to Node itself. */
function imageFlags(): string[] {
  const [, entrypoint] = /^ENTRYPOINT (.*)$/m.exec(readFileSync(join(ROOT, 'Dockerfile'), 'utf8'))!;
  return JSON.parse(entrypoint).slice(1, -1);
}

/** Starts the controller as a local process, with the arguments and the service account of the installed chart. */
export async function startLaxity(cluster: Cluster, { args = [], env, wait }: LaxityOptions = {}): Promise<Laxity> {
  const deployment = await cluster.api.get(`/apis/apps/v1/namespaces/${NAMESPACE}/deployments/laxity`);
  const [container] = deployment.spec.template.spec.containers;
  const kubeconfig = await serviceAccountKubeconfig(cluster);
  const port = await freePort();
  const local = [`--kubeconfig=${kubeconfig}`, '--host=127.0.0.1', `--port=${port}`];
  const [node, script] = laxityCommand();
  const command = [node, ...imageFlags(), script, ...container.args, ...local, ...args];
  const daemon = cluster.spawn('laxity', command, { KUBECONFIG: kubeconfig, ...env });
  const laxity = new Laxity(daemon, `http://127.0.0.1:${port}`);
  if (wait !== false) await laxity.ready();
  return laxity;
}
