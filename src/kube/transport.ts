import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import type { Credentials } from './credentials.js';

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

/** Authenticated HTTP, over connections that are kept. Resolves when the answer begins. */
export function send(credentials: Credentials, request: HttpRequest): Promise<IncomingMessage> {
  const { method, path, headers, body, signal, beforeSending } = request;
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

    const session = credentials.session();
    // The kubeconfig may have a new server, authority or proxy by now.
    const noteBroken = (): void => {
      credentials.expire(session, 'failed');
    };
    session
      .then(({ server, agent, auth, proxyUrl, headers: identity }) => {
        signal.throwIfAborted();
        beforeSending?.();
        const allHeaders = { accept: 'application/json', 'user-agent': 'laxity', ...identity, ...headers };
        const protocol = server.startsWith('https:') ? https : http;
        outgoing = protocol.request(server + path, { agent, auth, method, headers: allHeaders }, (response) => {
          if (response.statusCode === 401) credentials.expire(session, 'refused');
          incoming = response.setEncoding('utf8').once('error', noteBroken);
          resolve(response);
        });
        outgoing.on('error', (error) => {
          noteBroken();
          reject(unreachable(server, proxyUrl, error));
        });
        outgoing.end(body);
      })
      .catch(reject);
  });
}

function unreachable(server: string, proxyUrl: string | undefined, cause: NodeJS.ErrnoException): Error {
  // Only the proxy's host is shown, since its URL may hold a password.
  const through = proxyUrl ? ` through the proxy ${new URL(proxyUrl).host}` : '';
  // Where a name has several addresses, the error has only a code.
  return new Error(`cannot reach ${server}${through}: ${cause.message.trim() || String(cause.code)}`, { cause });
}
