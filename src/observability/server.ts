import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { messageOf } from '../model/error-message.js';
import type { Metrics } from './metrics.js';

/** Each gives the cause if the answer is no. */
export interface Health {
  readonly whyNotAlive: () => string | undefined;
  readonly whyNotReady: () => string | undefined;
}

const TEXT = 'text/plain; charset=utf-8';

/** Serves /metrics, /healthz and /readyz. Without a host it listens on every address. */
export async function serveHealth(
  metrics: Metrics,
  health: Health,
  address: { host?: string; port: number },
): Promise<Server> {
  const answer = async (path: string | undefined): Promise<[status: number, body: string, type?: string]> => {
    if (path === '/metrics') return [200, await metrics.render(), metrics.contentType];
    if (path !== '/healthz' && path !== '/readyz') return [404, 'not found\n'];
    const cause = path === '/healthz' ? health.whyNotAlive() : health.whyNotReady();
    return cause === undefined ? [200, 'ok\n'] : [503, `${cause}\n`];
  };
  const server = createServer((request, response) => {
    answer(request.url?.split('?')[0]).then(
      ([status, body, type = TEXT]) => response.writeHead(status, { 'Content-Type': type }).end(body),
      (error: unknown) => response.writeHead(500, { 'Content-Type': TEXT }).end(`${messageOf(error)}\n`),
    );
  });
  try {
    await once(server.listen(address), 'listening');
  } catch (error) {
    throw new Error(`cannot serve metrics on port ${address.port}: ${messageOf(error)}`, { cause: error });
  }
  return server;
}
