import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf } from '../../model/error-message.js';
import { DATA_PATH, type TimelinePage } from './data.js';
import { renderTimelinePage } from './page.js';
import type { TimelineRecorder } from './recorder.js';

const LOOPBACK = '127.0.0.1';
/** Any port, since `kubectl port-forward` may choose another. */
const LOOPBACK_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

export interface TimelineServer {
  readonly url: string;
  close(): Promise<void>;
}

interface Reply {
  readonly status: number;
  readonly type: string;
  readonly body: string;
}

/** Serves the live page. It shows the names of jobs in every namespace, so it listens on loopback only. */
export async function serveTimeline(
  recorder: TimelineRecorder,
  port: number,
  now = () => Math.floor(Date.now() / 1000),
): Promise<TimelineServer> {
  const read = (): TimelinePage => ({
    title: 'Pools',
    timestamps: true,
    live: true,
    timelines: recorder.timelines(now()),
  });
  const server = createServer((request, response) => {
    void answer(request, read)
      .catch((error: unknown) => plain(500, messageOf(error)))
      .then(({ status, type, body }) => {
        response.writeHead(status, {
          'Content-Type': `${type}; charset=utf-8`,
          'Cache-Control': 'no-store',
          'X-Content-Type-Options': 'nosniff',
          'X-Frame-Options': 'DENY',
          Allow: 'GET, HEAD',
        });
        response.end(body);
      });
  });

  try {
    await once(server.listen(port, LOOPBACK), 'listening');
  } catch (error) {
    throw new Error(`cannot serve the timeline on port ${port}: ${messageOf(error)}`, { cause: error });
  }
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}

async function answer(request: IncomingMessage, read: () => TimelinePage): Promise<Reply> {
  // A web site whose name resolves to loopback could otherwise read the page through its visitor's browser.
  if (!LOOPBACK_HOST.test(request.headers.host ?? '')) return plain(403, 'Open this page as localhost.');
  if (request.method !== 'GET' && request.method !== 'HEAD') return plain(405, 'This page is read-only.');
  const [path] = (request.url ?? '').split('?');
  if (path === '/') return { status: 200, type: 'text/html', body: await renderTimelinePage(read()) };
  if (path === `/${DATA_PATH}`) return { status: 200, type: 'application/json', body: JSON.stringify(read()) };
  return plain(404, 'Not found.');
}

function plain(status: number, message: string): Reply {
  return { status, type: 'text/plain', body: `${message}\n` };
}
