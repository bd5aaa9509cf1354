import { once } from 'node:events';
import http, { type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { agentFor } from '../agent.js';
import { proxyFromEnvironment } from '../proxy.js';

export interface IssuerCall {
  readonly caData: string | undefined;
  readonly signal: AbortSignal;
  readonly headers?: OutgoingHttpHeaders;
  /** Makes it a POST. */
  readonly form?: Record<string, string>;
}

export interface IssuerAnswer {
  readonly status: number;
  readonly location: string | undefined;
  readonly body: unknown;
}

/** One request to an issuer. As in client-go, the cluster's authority and `proxy-url` have no part in it. */
export async function callIssuer(url: URL, { caData, signal, headers, form }: IssuerCall): Promise<IssuerAnswer> {
  const proxyUrl = proxyFromEnvironment(url);
  const agent = agentFor({ server: url.origin, proxyUrl, caData, tlsServerName: '', skipTLSVerify: false }, {});
  try {
    const request = (url.protocol === 'https:' ? https : http).request(url, {
      agent,
      signal,
      method: form ? 'POST' : 'GET',
      headers: {
        accept: 'application/json',
        'user-agent': 'laxity',
        ...(form && { 'content-type': 'application/x-www-form-urlencoded' }),
        ...headers,
      },
    });
    // An error after the answer has begun also ends the body, and is caught there.
    request.on('error', () => undefined).end(form && new URLSearchParams(form).toString());
    // A request that is still waiting for a proxy does not heed its own signal.
    const [response] = (await once(request, 'response', { signal })) as [IncomingMessage];
    return { status: response.statusCode ?? 0, location: response.headers.location, body: parse(await text(response)) };
  } catch (cause) {
    const { message, code } = cause as NodeJS.ErrnoException;
    // Only the proxy's host is shown, since its URL may hold a password.
    const through = proxyUrl ? ` through the proxy ${new URL(proxyUrl).host}` : '';
    const why = signal.aborted ? 'it did not answer in time' : message.trim() || String(code);
    throw new Error(`cannot reach ${url.origin}${through}: ${why}`, { cause });
  } finally {
    agent.destroy();
  }
}

/** Some issuers answer with a form. */
function parse(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    return Object.fromEntries(new URLSearchParams(body));
  }
}
