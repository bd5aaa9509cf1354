import { KubeConfig } from '@kubernetes/client-node';
import { messageOf } from '../model/error-message.js';
import { InputError } from '../model/input-error.js';

export interface ConnectOptions {
  readonly kubeconfig?: string;
  readonly context?: string;
}

export interface Connection {
  readonly config: KubeConfig;
  readonly server: string;
  /** The context's namespace or, in a cluster, the pod's. */
  readonly namespace: string;
}

/** The context that the library makes up, with an address on localhost, when it finds no configuration. */
const MADE_UP_CONTEXT = 'loaded-context';

/** Finds the cluster as kubectl does, then by the pod's service account. It makes no request. */
export function connect({ kubeconfig, context }: ConnectOptions = {}): Connection {
  const config = load(kubeconfig);
  if (config.getCurrentContext() === MADE_UP_CONTEXT && config.getCurrentCluster()?.server.startsWith('http:')) {
    throw new InputError('no cluster is configured: pass --kubeconfig or set KUBECONFIG');
  }
  if (context !== undefined) config.setCurrentContext(context);

  const name = config.getCurrentContext();
  if (!name) throw new InputError('the kubeconfig has no current context: pass --context');
  const chosen = config.getContextObject(name);
  if (chosen === null) throw new InputError(`the kubeconfig has no context ${JSON.stringify(name)}`);
  const cluster = config.getCurrentCluster();
  if (cluster === null) throw new InputError(`the kubeconfig has no cluster ${JSON.stringify(chosen.cluster)}`);

  return { config, server: cluster.server.replace(/\/+$/, ''), namespace: chosen.namespace?.trim() || 'default' };
}

function load(file: string | undefined): KubeConfig {
  const config = new KubeConfig();
  try {
    if (file === undefined) config.loadFromDefault();
    else config.loadFromFile(file);
  } catch (error) {
    // Past its first line, a YAML error quotes the file, which holds credentials.
    throw new InputError(`cannot read the kubeconfig: ${messageOf(error).split('\n')[0] ?? ''}`);
  }
  return config;
}
