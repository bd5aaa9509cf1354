import { BlockList, isIP } from 'node:net';
import { domainToASCII } from 'node:url';
import { InputError } from '../../model/input-error.js';

const LOOPBACK = ['localhost', '127.0.0.0/8', '::1'];

/** The proxy that Go's `httpproxy` package, and so kubectl, would choose for this server. */
export function proxyFromEnvironment(server: URL, env: NodeJS.ProcessEnv = process.env): string | undefined {
  const secure = server.protocol === 'https:';
  const variable = (secure ? ['HTTPS_PROXY', 'https_proxy'] : ['HTTP_PROXY', 'http_proxy']).find((name) => env[name]);
  if (variable === undefined) return;

  const host = hostOf(server);
  const port = server.port || (secure ? '443' : '80');
  const rules = (env.NO_PROXY || env.no_proxy || '').split(',').map((rule) => rule.trim().toLowerCase());
  // Go exempts localhost itself, but not the names under it.
  if (!host.endsWith('.localhost')) rules.push(...LOOPBACK);
  if (rules.some((rule) => matches(rule, host, port))) return;

  const proxy = env[variable] ?? '';
  return parseProxy(proxy.includes('://') ? proxy : `http://${proxy}`, variable);
}

/** The error leaves out the address, which may hold a password. */
export function parseProxy(address: string, source: string): string {
  const url = URL.parse(address);
  if (!url?.hostname || !/^(https?|socks(4a?|5h?)?):$/.test(url.protocol) || !isEscaped(url.username + url.password)) {
    throw new InputError(`${source} must be an http, https or socks5 URL, with any password percent-encoded`);
  }
  // Go leaves it to a SOCKS proxy to look the name up, which the agent does only for socks5h.
  return url.href.replace(/^socks5:/, 'socks5h:');
}

/** Without the brackets of an IPv6 address. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, '');
}

function isEscaped(text: string): boolean {
  try {
    decodeURIComponent(text);
    return true;
  } catch {
    return false;
  }
}

function matches(rule: string, host: string, port: string): boolean {
  if (rule === '*') return true;
  const [, network, bits] = /^(.+)\/(\d+)$/.exec(rule) ?? [];
  if (network !== undefined) return inNetwork(host, network, Number(bits));

  const [, name = rule, rulePort] = /^\[(.+)\]:(\d*)$/.exec(rule) ?? /^([^:]+):(\d*)$/.exec(rule) ?? [];
  if (name === '' || (rulePort && rulePort !== port)) return false;
  return isIP(host) ? inNetwork(host, name) : inDomain(host, name);
}

/** `example.com` covers itself and the names under it; `.example.com` and `*.example.com` cover only those. */
function inDomain(host: string, rule: string): boolean {
  const domain = /[^ -~]/.test(rule) ? domainToASCII(rule) : rule;
  if (/^\*?\./.test(domain)) return host.endsWith(domain.replace('*', ''));
  return host === domain || host.endsWith(`.${domain}`);
}

function inNetwork(host: string, network: string, bits?: number): boolean {
  const version = isIP(network);
  const width = version === 4 ? 32 : 128;
  if (version === 0 || isIP(host) < version || (bits ?? 0) > width) return false;
  const list = new BlockList();
  list.addSubnet(network, bits ?? width, version === 4 ? 'ipv4' : 'ipv6');
  return list.check(host, isIP(host) === 4 ? 'ipv4' : 'ipv6');
}
