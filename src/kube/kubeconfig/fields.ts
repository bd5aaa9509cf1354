import { z } from 'zod';

/** As in Go, what is absent or null is empty. */
const text = z
  .union([z.string(), z.number(), z.boolean()], 'expected a string')
  .nullish()
  .transform((value) => String(value ?? ''));
/** kubectl reads YAML 1.1, in which these words are true as well. */
const flag = z
  .unknown()
  .optional()
  .transform((value) => value === true || (typeof value === 'string' && /^(y|yes|on)$/i.test(value)));

function listOf<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
}

/** An entry's own fields are checked only once it is chosen, so that a fault in another stops nothing. */
const entries = listOf(z.looseObject({ name: text }));

export const fileFields = z.object(
  {
    kind: text.refine((kind) => ['', 'Config'].includes(kind), 'expected Config'),
    'current-context': text,
    clusters: entries,
    contexts: entries,
    users: entries,
  },
  'it is not a mapping with clusters, contexts and users',
);

export const contextFields = z.object({ cluster: text, user: text, namespace: text });

export const clusterFields = z.object({
  server: text,
  'tls-server-name': text,
  'insecure-skip-tls-verify': flag,
  'certificate-authority': text,
  'certificate-authority-data': text,
  'proxy-url': text,
  extensions: listOf(z.object({ name: text, extension: z.unknown().optional() })).catch([]),
});

const execFields = z.object({
  command: text,
  args: listOf(text),
  env: listOf(z.object({ name: text, value: text })),
  apiVersion: text,
  installHint: text,
  interactiveMode: text,
  provideClusterInfo: flag,
});

export const oidcFields = z.object({
  'idp-issuer-url': text,
  'idp-certificate-authority': text,
  'idp-certificate-authority-data': text,
  'client-id': text,
  'client-secret': text,
  'id-token': text,
  'refresh-token': text,
});

export const userFields = z.object({
  'client-certificate': text,
  'client-certificate-data': text,
  'client-key': text,
  'client-key-data': text,
  token: text,
  tokenFile: text,
  /** Only @kubernetes/client-node knows this spelling. */
  'token-file': text,
  username: text,
  password: text,
  as: text,
  'as-uid': text,
  'as-groups': listOf(text),
  'as-user-extra': z.record(z.string(), listOf(text)).nullish(),
  'auth-provider': z.object({ name: text, config: z.record(z.string(), z.unknown()).nullish() }).nullish(),
  exec: execFields.nullish(),
});

export type FileFields = z.infer<typeof fileFields>;
export type ClusterFields = z.infer<typeof clusterFields>;
export type UserFields = z.infer<typeof userFields>;
export type OidcFields = z.infer<typeof oidcFields>;
export type ExecFields = z.infer<typeof execFields>;
