import type { Agent, OutgoingHttpHeaders } from 'node:http';
import type { RequestOptions } from 'node:https';
import { isDeepStrictEqual } from 'node:util';
import type { Connection } from './config.js';

export interface Session {
  readonly server: string;
  readonly agent: Agent;
  readonly headers: OutgoingHttpHeaders;
  readonly auth: RequestOptions['auth'];
  readonly proxyUrl: string | undefined;
}

const REREAD_MS = 30_000;
/** Well under the idle limits of the API server and of load balancers, so that a reused connection is a live one. */
const IDLE_CONNECTION_MS = 20_000;

/**
 * The library opens a TLS connection for every call, which is ten times slower than keeping one. This keeps one
 * agent, rereads the kubeconfig now and then, and replaces the agent when a certificate or the route has changed.
 */
export class Credentials {
  #session: Promise<Session> | undefined;
  #readAt = 0;
  #server: string;
  #tls: { readonly agent: Agent; readonly settings: unknown } | undefined;

  constructor(private readonly connection: Connection) {
    this.#server = connection.server;
  }

  /** That of the latest session. */
  get server(): string {
    return this.#server;
  }

  session(): Promise<Session> {
    if (this.#session === undefined || performance.now() - this.#readAt > REREAD_MS) {
      this.#readAt = performance.now();
      const session = (this.#session = this.#read());
      session.catch(() => {
        this.expire(session, 'failed');
      });
    }
    return this.#session;
  }

  /** Makes the next call reread them. Calls that fail together, with one session, cause one rereading. */
  expire(session: Promise<Session>, why: 'refused' | 'failed'): void {
    if (session !== this.#session) return;
    if (why === 'refused') this.connection.renewal?.noteRefused();
    this.#session = undefined;
  }

  close(): void {
    this.#tls?.agent.destroy();
  }

  async #read(): Promise<Session> {
    const renewed = this.connection.renewal?.reread();
    const config = renewed ?? this.connection.config;
    const options: RequestOptions = { timeout: IDLE_CONNECTION_MS };
    await config.applyToHTTPSOptions(options);
    const server = renewed?.access.endpoint.server ?? this.#server;
    // Watches must not go on reporting from a server that is no longer written to.
    if (server !== this.#server) this.#tls?.agent.destroy();
    this.#server = server;

    const cluster = config.getCurrentCluster();
    const settings = [cluster, options.ca, options.cert, options.key];
    if (this.#tls === undefined || !isDeepStrictEqual(settings, this.#tls.settings)) {
      // The old agent's calls finish, and its connections then close by being idle.
      this.#tls = { agent: Object.assign(options.agent as Agent, { keepAlive: true }), settings };
    }
    const headers = (options.headers ?? {}) as OutgoingHttpHeaders;
    return { server, agent: this.#tls.agent, headers, auth: options.auth, proxyUrl: cluster?.proxyUrl };
  }
}
