import type { Agent } from 'node:http';
import { isDeepStrictEqual } from 'node:util';
import type { Connection } from './config.js';
import { agentFor } from './kubeconfig/agent.js';
import type { Authentication } from './kubeconfig/context-config.js';

export interface Session extends Pick<Authentication, 'headers' | 'auth'> {
  readonly server: string;
  readonly agent: Agent;
  readonly proxyUrl: string | undefined;
}

const REREAD_MS = 30_000;

/**
 * A TLS connection for every call is ten times slower than keeping one. This keeps one agent, rereads the kubeconfig
 * now and then, and replaces the agent when a certificate or the route has changed.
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
    const config = this.connection.renewal?.reread() ?? this.connection.config;
    const { headers, auth, ...keyPair } = await config.authenticate(this.connection.renewal?.log);
    const { endpoint } = config.access;
    const { server, proxyUrl } = endpoint;
    // Watches must not go on reporting from a server that is no longer written to.
    if (server !== this.#server) this.#tls?.agent.destroy();
    this.#server = server;

    const settings = [endpoint, keyPair];
    if (this.#tls === undefined || !isDeepStrictEqual(settings, this.#tls.settings)) {
      // The old agent's calls finish, and its connections then close by being idle.
      this.#tls = { agent: agentFor(endpoint, keyPair), settings };
    }
    return { server, agent: this.#tls.agent, headers, auth, proxyUrl };
  }
}
