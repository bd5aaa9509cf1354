import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import type { Connection } from './config.js';
import { Credentials } from './credentials.js';

export interface HttpRequest {
  readonly method: string;
  /** With its query. */
  readonly path: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
  /** Ends the call, whether it is waiting for credentials, for the answer or for more of the body. */
  readonly signal: AbortSignal;
  /** Called at the last moment before anything is sent. It may throw. */
  readonly beforeSending?: () => void;
}

/** Authenticated HTTP to one API server, over connections that are kept. */
export class Transport {
  readonly #server: string;
  readonly #credentials: Credentials;

  constructor({ config, server }: Connection) {
    this.#server = server;
    this.#credentials = new Credentials(config);
  }

  /** Resolves when the answer begins. */
  send({ method, path, headers, body, signal, beforeSending }: HttpRequest): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      let outgoing: http.ClientRequest | undefined;
      let incoming: IncomingMessage | undefined;
      const abort = (): void => {
        const reason = signal.reason as Error;
        incoming?.destroy(reason);
        outgoing?.destroy(reason);
        reject(reason);
      };
      signal.addEventListener('abort', abort, { once: true });

      this.#credentials
        .session()
        .then((session) => {
          signal.throwIfAborted();
          beforeSending?.();
          const allHeaders = { accept: 'application/json', 'user-agent': 'laxity', ...session.headers, ...headers };
          const protocol = this.#server.startsWith('https:') ? https : http;
          outgoing = protocol.request(this.#server + path, { ...session, method, headers: allHeaders }, (response) => {
            if (response.statusCode === 401) this.#credentials.expire();
            incoming = response.setEncoding('utf8');
            resolve(response);
          });
          outgoing.on('error', reject).end(body);
        })
        .catch(reject);
    });
  }

  close(): void {
    this.#credentials.close();
  }
}

export function readBody(response: IncomingMessage): Promise<string> {
  return new Promise((resolve, reject) => {
    let body = '';
    response.on('data', (chunk: string) => (body += chunk));
    response.on('error', reject);
    response.on('end', () => {
      resolve(body);
    });
  });
}
