import { InputError, within } from '../../model/input-error.js';
import { checked } from '../../model/schema-error.js';
import { readEndpoint } from './cluster.js';
import type { Access } from './context-config.js';
import { contextFields } from './fields.js';
import type { Entry, MergedKubeconfig } from './merge.js';
import { readIdentity } from './user.js';

export interface Choice {
  readonly cluster: Entry;
  readonly user: Entry;
  readonly namespace: string;
}

/** The entries that a context names, which may be in other files than its own. */
export function chooseContext(merged: MergedKubeconfig, name: string): Choice {
  const lacks = (what: string): InputError =>
    new InputError(`the kubeconfig has no ${what} (read ${merged.files.join(', ') || 'no file'})`);
  if (name === '') throw lacks('current context: set one, or pass --context');
  const context = merged.context.get(name);
  if (context === undefined) throw lacks(`context ${JSON.stringify(name)}`);
  const fields = within(context.title, () => checked(contextFields, context.fields));
  const cluster = merged.cluster.get(fields.cluster);
  if (cluster === undefined) throw lacks(`cluster ${JSON.stringify(fields.cluster)}`);
  const user = merged.user.get(fields.user);
  // Without TLS, as behind `kubectl proxy`, kubectl does not look for the user.
  if (user === undefined && fields.user !== '' && readEndpoint(cluster).server.startsWith('https:')) {
    throw lacks(`user ${JSON.stringify(fields.user)}`);
  }
  return { cluster, user: user ?? { ...context, fields: {} }, namespace: fields.namespace.trim() };
}

export function accessOf({ cluster, user }: Choice): Access {
  const endpoint = readEndpoint(cluster);
  return { endpoint, identity: readIdentity(user, endpoint) };
}
