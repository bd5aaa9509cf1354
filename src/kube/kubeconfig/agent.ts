import { existsSync } from 'node:fs';
import http from 'node:http';
import https, { type AgentOptions, type RequestOptions } from 'node:https';
import { isIP } from 'node:net';
import { checkServerIdentity, type PeerCertificate, rootCertificates } from 'node:tls';
import { HttpProxyAgent, HttpsProxyAgent } from 'hpagent';
import { SocksProxyAgent } from 'socks-proxy-agent';
import type { Endpoint } from './cluster.js';
import { readText } from './file.js';
import { hostOf } from './proxy.js';

/** Well under the idle limits of the API server and of load balancers, so that a reused connection is a live one. */
const IDLE_CONNECTION_MS = 20_000;

export type KeyPair = Pick<AgentOptions, 'cert' | 'key'>;
type Route = Omit<Endpoint, 'sendsCredentials' | 'execConfig'>;

/** An agent that keeps its connections, and makes and verifies them as Go does. */
export function agentFor(endpoint: Route, keyPair: KeyPair): http.Agent {
  const { proxyUrl } = endpoint;
  const { protocol, hostname } = new URL(endpoint.server);
  const options = { ...tlsOptions(endpoint), ...keyPair, keepAlive: true, timeout: IDLE_CONNECTION_MS };
  if (proxyUrl === undefined) return protocol === 'https:' ? new https.Agent(options) : new http.Agent(options);
  // The SOCKS agent would take the limit for idle connections as one for quiet watches too.
  if (proxyUrl.startsWith('socks')) return Object.assign(new SocksProxyAgent(proxyUrl, options), { timeout: null });

  // CONNECT needs the brackets of an IPv6 address.
  const tunnel = { ...options, proxy: proxyUrl, host: hostname };
  const agent = protocol === 'https:' ? new HttpsProxyAgent(tunnel) : new HttpProxyAgent(tunnel);
  return Object.assign(agent, { proxyRequestOptions: proxyRequestOptions(new URL(proxyUrl), endpoint) });
}

function tlsOptions({ server, caData, tlsServerName, skipTLSVerify }: Route): AgentOptions {
  const name = tlsServerName || hostOf(new URL(server));
  return {
    ...(skipTLSVerify && { rejectUnauthorized: false }),
    // Go trusts any certificate that it is given as an authority, and not only a root.
    ...(caData !== undefined && { ca: Buffer.from(caData, 'base64'), allowPartialTrustChain: true }),
    // An address is checked below, but may not be sent as a server name.
    servername: tlsServerName && !isIP(tlsServerName) ? tlsServerName : undefined,
    // Through a SOCKS proxy, an address would be checked as "localhost".
    checkServerIdentity: (_: string, certificate: PeerCertificate) => checkServerIdentity(name, certificate),
  };
}

/** How to connect to an HTTP or HTTPS proxy itself. Go verifies one by the cluster's TLS settings. */
function proxyRequestOptions(proxy: URL, { caData, skipTLSVerify }: Route): RequestOptions {
  const hostname = hostOf(proxy);
  if (proxy.protocol === 'http:') return { hostname };
  if (skipTLSVerify) return { hostname, rejectUnauthorized: false };
  if (caData === undefined) return { hostname };
  return { hostname, ca: [Buffer.from(caData, 'base64'), ...defaultAuthorities()] };
}

/** Naming any authority makes Node drop these. */
function defaultAuthorities(): string[] {
  const extra = process.env.NODE_EXTRA_CA_CERTS;
  return [...rootCertificates, ...(extra && existsSync(extra) ? [readText(extra)] : [])];
}
