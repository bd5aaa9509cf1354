import { basename } from 'node:path';
import { createSecureContext } from 'node:tls';
import { InputError, within } from '../../model/input-error.js';
import { checked } from '../../model/schema-error.js';
import type { Endpoint } from './cluster.js';
import { type ExecFields, oidcFields, type UserFields, userFields } from './fields.js';
import type { Entry } from './merge.js';
import { besideEntry, checkPem, pemData, readNamed } from './named-files.js';
import type { OidcUser } from './oidc/provider.js';

const AUTH_PROVIDERS = ['gcp', 'azure', 'exec'];

/** A user entry, with its files read. */
export interface Identity {
  readonly title: string;
  readonly credentials: Partial<
    Record<'certData' | 'keyData' | 'token' | 'username' | 'password', string> & {
      authProvider: UserFields['auth-provider'];
      oidc: OidcUser;
    }
  >;
  readonly exec?: ExecFields;
  readonly impersonation: Readonly<Record<string, string[]>>;
}

export function readIdentity(entry: Entry, { sendsCredentials }: Endpoint): Identity {
  return within(entry.title, () => {
    const fields = checked(userFields, entry.fields);
    const anonymous = { title: entry.title, credentials: {}, impersonation: impersonation(fields) };
    if (!sendsCredentials) return anonymous;
    const { username, password, exec } = fields;
    const credentials = { ...keyPair(entry, fields), token: token(entry, fields), username };
    // As in client-go, other credentials come before a plugin, which is then not run.
    if (!exec || Object.values(credentials).some(Boolean)) {
      return { ...anonymous, credentials: { ...credentials, password, ...authProvider(entry, fields) } };
    }
    if (exec.command === '') throw new InputError('exec has no command');
    // A bare name is looked for on the PATH.
    const command = basename(exec.command) === exec.command ? exec.command : besideEntry(entry, exec.command);
    return { ...anonymous, exec: { ...exec, command } };
  });
}

function authProvider({ file }: Entry, { 'auth-provider': provider }: UserFields): Identity['credentials'] {
  if (!provider || AUTH_PROVIDERS.includes(provider.name) || provider.config?.tokenFile || provider.config?.exec)
    return { authProvider: provider };
  if (provider.name === 'oidc') return { oidc: { fields: checked(oidcFields, provider.config ?? {}), file } };
  // The library passes over a provider that it does not know, and the calls would be anonymous.
  throw new InputError(`auth-provider ${JSON.stringify(provider.name)} is not known; use an exec plugin`);
}

function keyPair(entry: Entry, fields: UserFields): Pick<Identity['credentials'], 'certData' | 'keyData'> {
  const certData = pemData(entry, fields, 'client-certificate');
  if (certData === undefined) return {};
  const keyData = pemData(entry, fields, 'client-key');
  if (!certData || !keyData) throw new InputError('client-certificate or client-key is missing or empty');
  checkPem('client-certificate with client-key', () =>
    createSecureContext({ cert: Buffer.from(certData, 'base64'), key: Buffer.from(keyData, 'base64') }),
  );
  return { certData, keyData };
}

/** `tokenFile` comes first, and `token` stands in while that cannot be read. */
function token(entry: Entry, fields: UserFields): string {
  let value = fields.token.trim();
  try {
    if (fields.tokenFile) value = readToken(besideEntry(entry, fields.tokenFile), 'tokenFile');
    else if (!value && fields['token-file']) value = readToken(fields['token-file'], 'token-file');
  } catch (error) {
    if (!value) throw error;
  }
  if (/[^ -~]/.test(value)) throw new InputError('the token has a line break or a character outside ASCII');
  return value;
}

function readToken(file: string, field: string): string {
  const value = readNamed(file, field).trim();
  if (value === '') throw new InputError(`${field} ${file} is empty`);
  return value;
}

function impersonation(fields: UserFields): Identity['impersonation'] {
  const headers: [string, string[]][] = [
    ['Impersonate-User', [fields.as].filter(Boolean)],
    ['Impersonate-Uid', [fields['as-uid']].filter(Boolean)],
    ['Impersonate-Group', fields['as-groups']],
  ];
  for (const [key, values] of Object.entries(fields['as-user-extra'] ?? {})) {
    const escaped = encodeURIComponent(key).replaceAll('(', '%28').replaceAll(')', '%29');
    headers.push([`Impersonate-Extra-${escaped}`, values]);
  }
  const given = headers.filter(([, values]) => values.length > 0);
  if (given.length > 0 && !fields.as) throw new InputError('as-uid, as-groups and as-user-extra need a user in "as"');
  // Node writes a header as Latin-1, and the API server reads it as UTF-8.
  const asBytes = (value: string): string => Buffer.from(value).toString('latin1');
  return Object.fromEntries(given.map(([name, values]) => [name, values.map(asBytes)]));
}
