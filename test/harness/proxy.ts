import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { Agent, request } from 'node:https';
import type { AddressInfo } from 'node:net';
import type { Cluster } from './cluster.js';
import { sleep } from './wait.js';

export interface Call {
  method: string;
  /** Without its query. */
  path: string;
  watch: boolean;
  dryRun: boolean;
}

/** What befalls a call: a status in place of the server's, its reply lost or late, or something done before the reply. */
export type Mishap = { status: number } | { loseReply: true; first?: () => Promise<unknown> } | { delayMs: number };

/** Stands between Laxity and the real API server on loopback, and spoils the calls that `spoil` picks. */
export class FaultyProxy {
  spoil: (call: Call) => Mishap | undefined = () => undefined;
  readonly #server = createServer((incoming, outgoing) => this.#forward(incoming, outgoing));
  #agent!: Agent;

  constructor(readonly cluster: Cluster) {}

  async start(): Promise<this> {
    this.#agent = new Agent({ keepAlive: true, ca: readFileSync(this.cluster.caFile) });
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    return this;
  }

  stop(): void {
    this.#server.close().closeAllConnections();
    this.#agent.destroy();
  }

  /** A copy of a kubeconfig that leads through the proxy. */
  reroute(kubeconfig: string): string {
    const config = JSON.parse(readFileSync(kubeconfig, 'utf8'));
    const { port } = this.#server.address() as AddressInfo;
    config.clusters[0].cluster = { server: `http://127.0.0.1:${port}`, 'insecure-skip-tls-verify': true };
    return this.cluster.write(`proxy-${port}.kubeconfig`, config);
  }

  #forward(incoming: IncomingMessage, outgoing: ServerResponse): void {
    const { method = 'GET', url = '', headers } = incoming;
    const [path, query = ''] = url.split('?');
    const mishap = this.spoil({ method, path, watch: query.includes('watch='), dryRun: query.includes('dryRun') });
    if (mishap !== undefined && 'status' in mishap) {
      outgoing.writeHead(mishap.status, { 'retry-after': '1' }).end('{"message":"spoiled by the test"}');
      return;
    }
    const upstream = request(
      this.cluster.url + url,
      { method, headers: { ...headers, host: new URL(this.cluster.url).host }, agent: this.#agent },
      async (answer) => {
        answer.on('error', () => outgoing.destroy());
        if (mishap !== undefined && 'loseReply' in mishap) {
          answer.resume();
          await mishap.first?.();
          outgoing.destroy();
          return;
        }
        outgoing.writeHead(answer.statusCode!, answer.headers).flushHeaders();
        if (mishap === undefined) return void answer.pipe(outgoing);
        answer.on('data', (chunk) => sleep(mishap.delayMs).then(() => outgoing.write(chunk)));
        answer.on('end', () => sleep(mishap.delayMs).then(() => outgoing.end()));
      },
    );
    upstream.on('error', () => outgoing.destroy());
    outgoing.on('close', () => outgoing.writableEnded || upstream.destroy());
    incoming.pipe(upstream);
  }
}
