import { X509Certificate } from 'node:crypto';
import { InputError, within } from '../../model/input-error.js';
import { checked } from '../../model/schema-error.js';
import { type ClusterFields, clusterFields } from './fields.js';
import type { Entry } from './merge.js';
import { checkPem, pemData } from './named-files.js';
import { parseProxy, proxyFromEnvironment } from './proxy.js';

/** A cluster entry, with its files read. */
export interface Endpoint {
  readonly server: string;
  readonly proxyUrl: string | undefined;
  readonly caData: string | undefined;
  readonly tlsServerName: string;
  readonly skipTLSVerify: boolean;
  readonly sendsCredentials: boolean;
  /** What the entry holds for exec plugins. */
  readonly execConfig: unknown;
}

export function readEndpoint(entry: Entry): Endpoint {
  return within(entry.title, () => {
    const fields = checked(clusterFields, entry.fields);
    const url = serverUrl(fields.server);
    const skipTLSVerify = fields['insecure-skip-tls-verify'];
    return {
      server: url.origin + url.pathname.replace(/\/+$/, ''),
      proxyUrl: fields['proxy-url'] ? parseProxy(fields['proxy-url'], 'proxy-url') : proxyFromEnvironment(url),
      caData: url.protocol === 'https:' && !skipTLSVerify ? authority(entry, fields) : undefined,
      tlsServerName: fields['tls-server-name'],
      skipTLSVerify,
      // kubectl sends none without TLS. Laxity does where the entry both says http:// and gives up verification.
      sendsCredentials: url.protocol === 'https:' || (skipTLSVerify && fields.server.startsWith('http://')),
      execConfig: fields.extensions.find(({ name }) => name === 'client.authentication.k8s.io/exec')?.extension,
    };
  });
}

function serverUrl(server: string): URL {
  if (server === '') throw new InputError('it has no server');
  // client-go settles on http before it looks at the entry's certificates.
  const url = URL.parse(server.includes('://') ? server : `http://${server}`);
  if (url === null || !/^https?:$/.test(url.protocol) || (!server.includes('://') && url.pathname !== '/')) {
    throw new InputError('server must be an http or https URL, or a host and port');
  }
  return url;
}

function authority(entry: Entry, fields: ClusterFields): string | undefined {
  const data = pemData(entry, fields, 'certificate-authority');
  if (data !== undefined) checkPem('certificate-authority', () => new X509Certificate(Buffer.from(data, 'base64')));
  return data;
}
