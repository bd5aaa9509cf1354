import { X509Certificate } from 'node:crypto';
import { z } from 'zod';
import { InputError } from '../../../model/input-error.js';
import type { OidcFields } from '../fields.js';
import { checkPem, readNamed } from '../named-files.js';
import { callIssuer, type IssuerCall } from './issuer-call.js';
import type { Tokens } from './tokens.js';

const MAX_REDIRECTS = 10;

const optional = z.string().catch('');
const metadata = z.object({ token_endpoint: optional }).catch({ token_endpoint: '' });
const grant = z
  .object({ id_token: optional, refresh_token: optional, error: optional })
  .catch({ id_token: '', refresh_token: '', error: '' });

/** Spends a refresh token. The answer may lack an ID token and yet hold the only refresh token that still works. */
export async function refresh(fields: OidcFields, refreshToken: string, signal: AbortSignal): Promise<Tokens> {
  const { 'client-id': id, 'client-secret': secret } = fields;
  if (id === '') throw new InputError('it has no client-id');
  const call = { caData: authority(fields), signal };
  const endpoint = await tokenEndpoint(fields['idp-issuer-url'], call);

  const form = { grant_type: 'refresh_token', refresh_token: refreshToken };
  // Issuers differ in where they take the client's name and secret, so client-go tries both places.
  const attempts = [
    { form, headers: { authorization: `Basic ${btoa(`${formEncoded(id)}:${formEncoded(secret)}`)}` } },
    { form: { ...form, client_id: id, ...(secret && { client_secret: secret }) } },
  ];
  const refusals = new Set<string>();
  const statuses: number[] = [];
  for (const attempt of attempts) {
    const { status, body } = await callIssuer(endpoint, { ...call, ...attempt });
    const { id_token: idToken, refresh_token: rotated, error } = grant.parse(body);
    if (status < 300 && error === '') return { idToken, refreshToken: rotated || refreshToken };
    statuses.push(status);
    // Only a plain code is shown, since an issuer's own words may quote the token.
    refusals.add(/^[a-z]+(_[a-z]+)+$/.test(error) ? `${status} ${error}` : String(status));
  }
  const answers = [...refusals].join(', then ');
  const advice = answers.includes('invalid_grant') ? '; log in again' : '';
  throw refusal(`${endpoint.origin} answered ${answers}${advice}`, statuses);
}

async function tokenEndpoint(issuer: string, call: IssuerCall): Promise<URL> {
  let url = webUrl(issuer && `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`, 'idp-issuer-url');
  for (let redirects = 0; ; redirects++) {
    const { status, location, body } = await callIssuer(url, call);
    const place = url.origin + url.pathname;
    if (status === 200) return webUrl(metadata.parse(body).token_endpoint, `the token_endpoint in ${place}`);
    if (status < 300 || status >= 400 || location === undefined || redirects === MAX_REDIRECTS) {
      throw refusal(`${place} answered ${status}`, [status]);
    }
    url = webUrl(location, `the redirect from ${place}`, url);
  }
}

/** A read is tried again after any error but an InputError, which helps only where the issuer is unwell or busy. */
function refusal(message: string, statuses: readonly number[]): Error {
  return statuses.some((status) => status >= 500 || status === 429) ? new Error(message) : new InputError(message);
}

function webUrl(address: string, what: string, base?: URL): URL {
  const url = URL.parse(address, base?.href);
  if (url === null || !/^https?:$/.test(url.protocol)) throw new InputError(`${what} is not an http or https URL`);
  return url;
}

/** Unlike a cluster's in client-go, the data comes first, and the path starts from the working folder. */
function authority(fields: OidcFields): string | undefined {
  const field = 'idp-certificate-authority';
  const data =
    fields[`${field}-data`] || (fields[field] && Buffer.from(readNamed(fields[field], field)).toString('base64'));
  if (data === '') return;
  checkPem(field, () => new X509Certificate(Buffer.from(data, 'base64')));
  return data;
}

function formEncoded(value: string): string {
  return new URLSearchParams({ '': value }).toString().slice(1);
}
