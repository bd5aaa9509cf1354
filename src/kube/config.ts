import { InputError } from '../model/input-error.js';
import { accessOf, chooseContext } from './kubeconfig/choose.js';
import { type Access, ContextConfig } from './kubeconfig/context-config.js';
import { findKubeconfigs, mergeKubeconfigs } from './kubeconfig/merge.js';
import { Renewal, type RenewalOptions } from './kubeconfig/renewal.js';
import { findServiceAccount } from './kubeconfig/service-account.js';

export interface ConnectOptions {
  readonly kubeconfig?: string;
  readonly context?: string;
}

export interface ConnectSettings extends RenewalOptions {
  readonly serviceAccountFolder?: string;
}

export interface Connection {
  /** As first read, like `server`. */
  readonly config: ContextConfig;
  readonly server: string;
  /** The context's namespace or, in a cluster, the pod's. */
  readonly namespace: string;
  readonly renewal?: Renewal;
}

/** Finds the cluster as kubectl does, then by the pod's service account. It makes no request. */
export function connect({ kubeconfig, context }: ConnectOptions = {}, settings: ConnectSettings = {}): Connection {
  const files = findKubeconfigs(kubeconfig);
  const merged = mergeKubeconfigs(files);
  const name = context || merged.currentContext;
  // --kubeconfig means another cluster than the pod's own, even where its file is empty.
  const inCluster = !files.required && name === '' ? findServiceAccount(settings.serviceAccountFolder) : undefined;
  if (inCluster === undefined && merged.files.length === 0) {
    const missing = files.paths.length > 0 ? ` (there is no ${files.paths.join(' or ')})` : '';
    throw new InputError(`no cluster is configured: pass --kubeconfig or set KUBECONFIG${missing}`);
  }

  const reread = (): Access => {
    if (inCluster) return accessOf(inCluster);
    const now = mergeKubeconfigs(files);
    // `kubectl config use-context` must not move a running controller, but a renewal may rename its context.
    return accessOf(chooseContext(now, context || (now.context.has(name) ? name : now.currentContext)));
  };
  const choice = inCluster ?? chooseContext(merged, name);
  const config = new ContextConfig(accessOf(choice));
  return {
    config,
    server: config.access.endpoint.server,
    namespace: choice.namespace || 'default',
    renewal: new Renewal(config, reread, settings),
  };
}
