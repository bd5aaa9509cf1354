import type { Agent, OutgoingHttpHeaders } from 'node:http';
import type { RequestOptions } from 'node:https';
import { isDeepStrictEqual } from 'node:util';
import type { KubeConfig } from '@kubernetes/client-node';

export interface Session {
  readonly agent: Agent;
  readonly headers: OutgoingHttpHeaders;
  readonly auth: RequestOptions['auth'];
}

const REREAD_MS = 30_000;
/** Well under the idle limits of the API server and of load balancers, so that a reused connection is a live one. */
const IDLE_CONNECTION_MS = 20_000;

/**
 * The library opens a TLS connection for every call, which is ten times slower than keeping one. This keeps one
 * agent, rereads tokens and certificates now and then, and replaces the agent when a certificate has changed.
 */
export class Credentials {
  readonly #config: KubeConfig;
  #session: Promise<Session> | undefined;
  #readAt = 0;
  #tls: { readonly agent: Agent; readonly certificates: unknown } | undefined;

  constructor(config: KubeConfig) {
    this.#config = config;
  }

  session(): Promise<Session> {
    if (this.#session === undefined || performance.now() - this.#readAt > REREAD_MS) {
      this.#readAt = performance.now();
      this.#session = this.#read();
      this.#session.catch(() => {
        this.expire();
      });
    }
    return this.#session;
  }

  /** Makes the next call reread them. */
  expire(): void {
    this.#session = undefined;
  }

  close(): void {
    this.#tls?.agent.destroy();
  }

  async #read(): Promise<Session> {
    const options: RequestOptions = { timeout: IDLE_CONNECTION_MS };
    await this.#config.applyToHTTPSOptions(options);
    const certificates = [options.ca, options.cert, options.key];
    if (this.#tls === undefined || !isDeepStrictEqual(certificates, this.#tls.certificates)) {
      // The old agent's calls finish, and its connections then close by being idle.
      this.#tls = { agent: Object.assign(options.agent as Agent, { keepAlive: true }), certificates };
    }
    return { agent: this.#tls.agent, headers: (options.headers ?? {}) as OutgoingHttpHeaders, auth: options.auth };
  }
}
