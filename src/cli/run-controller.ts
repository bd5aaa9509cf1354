import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { Controller } from '../controller/runtime/controller.js';
import { sleep } from '../kube/back-off.js';
import { KubeClient, type ClientOptions } from '../kube/client.js';
import { connect } from '../kube/config.js';
import { KubeCluster } from '../kube/kube-cluster.js';
import { Lease } from '../kube/lease.js';
import { systemClock } from '../kube/system-clock.js';
import { createLog, type LogLevel } from '../observability/log.js';
import { Metrics } from '../observability/metrics.js';
import { serveHealth } from '../observability/server.js';
import { TimelineRecorder } from '../observability/timeline/recorder.js';
import { serveTimeline } from '../observability/timeline/serve.js';
import type { Log } from '../ports/log.js';
import type { Observer } from '../ports/observer.js';
import { openProvider } from '../providers/open-provider.js';
import type { ClusterFlags } from './cluster-options.js';

export interface ControllerFlags extends ClusterFlags {
  readonly managementKubeconfig?: string;
  readonly host?: string;
  readonly port: number;
  readonly timelinePort?: number;
  readonly identity?: string;
  readonly leaseSeconds: number;
  readonly logLevel: LogLevel;
}

/** Calls under way get this long to end before the lease is handed over. */
const DRAIN_MS = 5_000;

/** Runs until it is signalled or loses the lease, and gives the exit status. */
export async function runController(flags: ControllerFlags): Promise<number> {
  const log = createLog(flags.logLevel);
  const metrics = new Metrics({ process: true });
  const connection = connect(flags, { log });
  const namespace = flags.namespace ?? connection.namespace;
  const identity = flags.identity ?? `${hostname()}_${randomUUID()}`;
  const onRequest = metrics.countApiRequest.bind(metrics);

  // The lease has a client of its own, so that it never queues behind a burst of pods.
  const leaseTimeoutMs = (flags.leaseSeconds * 1000) / 4;
  const leaseClient = new KubeClient(connection, { onRequest, timeoutMs: leaseTimeoutMs, giveUpMs: leaseTimeoutMs });
  const lease = new Lease(leaseClient, { namespace, name: 'laxity', identity, seconds: flags.leaseSeconds, log });
  const fenced: ClientOptions = { onRequest, mayWrite: lease.isHeld };
  const workload = new KubeClient(connection, fenced);
  const management = flags.managementKubeconfig
    ? new KubeClient(connect({ kubeconfig: flags.managementKubeconfig }, { log, followServer: true }), fenced)
    : workload;
  const cluster = new KubeCluster({ workload, management, namespace, log }, openProvider);
  const observer = await observerFor(flags, metrics, log);
  const controller = new Controller({ cluster, clock: systemClock, log, observer });

  let synced = false;
  const whyNotReady = (): string | undefined => {
    if (!lease.reachable) return 'the lease cannot be read yet';
    return lease.isHeld() && !synced ? 'the cluster is still being read' : undefined;
  };
  const whyNotAlive = (): string | undefined => controller.stalled() ?? cluster.stuck();
  await serveHealth(metrics, { whyNotAlive, whyNotReady }, { host: flags.host, port: flags.port });

  const stopping = new AbortController();
  for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, stopping.abort.bind(stopping));
  log.info('Waiting for the lease', { namespace, identity });
  await lease.acquire(stopping.signal);
  if (!lease.isHeld()) return 0;

  log.info('Leading');
  metrics.setLeader(true);
  controller.start().then(
    () => (synced = true),
    () => undefined,
  );
  await lease.keep(stopping.signal);
  if (!stopping.signal.aborted) {
    log.error('Lost the lease; stopping');
    return 1;
  }
  // A call that is still under way may yet land, so the lease is then left to run out.
  const drained = await Promise.race([controller.stop().then(() => true), sleep(DRAIN_MS)]);
  if (drained === true) await lease.release();
  log.info('Stopped');
  return 0;
}

async function observerFor({ timelinePort }: ControllerFlags, metrics: Metrics, log: Log): Promise<Observer> {
  if (timelinePort === undefined) return metrics.observe;
  const recorder = new TimelineRecorder();
  const { url } = await serveTimeline(recorder, timelinePort);
  log.info('Serving the timeline', { url });
  return (observation) => {
    metrics.observe(observation);
    recorder.observe(observation);
  };
}
