import type { ClusterApiSpec } from '../../api/providers.js';
import { ignoring } from '../../kube/api-error.js';
import type { KubeClient } from '../../kube/client.js';
import { controllerOf, pathOf } from '../../kube/objects.js';
import { NothingToManage } from '../../ports/provider.js';
import type { Scalable } from './group.js';

/** In order of preference. */
const APIS = [
  { group: 'cluster.x-k8s.io', versions: ['v1beta2', 'v1beta1'], kinds: ['MachineDeployment', 'MachineSet'] },
  { group: 'machine.openshift.io', versions: ['v1beta1'], kinds: ['MachineSet'] },
];

export interface Discovered {
  readonly group: string;
  readonly apiVersion: string;
  readonly plural: string;
  readonly scalable: Scalable;
}

/** Finds the API that holds the object. OpenShift serves two, so a group being there is not enough. */
export async function discover(client: KubeClient, { kind, namespace, name }: ClusterApiSpec): Promise<Discovered> {
  const plural = `${kind.toLowerCase()}s`;
  let installed = false;
  for (const { group, versions } of APIS.filter(({ kinds }) => kinds.includes(kind))) {
    const served = await ignoring([404], client.get<{ versions: { version: string }[] }>(`/apis/${group}`));
    const version = versions.find((wanted) => served?.versions.some(({ version }) => version === wanted));
    if (version === undefined) continue;
    installed = true;

    const apiVersion = `${group}/${version}`;
    const scalable = await ignoring([404], client.get<Scalable>(pathOf({ apiVersion, plural }, { namespace, name })));
    if (scalable === undefined) continue;
    refuseIfScaledByAnother(scalable, `${kind} ${namespace}/${name}`);
    return { group, apiVersion, plural, scalable };
  }
  if (installed) throw new NothingToManage(`there is no ${kind} ${namespace}/${name}`);
  throw new NothingToManage(`Cluster API is not installed: no known API serves ${plural}`);
}

function refuseIfScaledByAnother(scalable: Scalable, title: string): void {
  const owner = controllerOf(scalable);
  if (owner?.kind === 'MachineDeployment') {
    throw new NothingToManage(`${title} belongs to MachineDeployment ${owner.name}: name that instead`);
  }
  if (scalable.status?.authoritativeAPI === 'ClusterAPI') {
    throw new NothingToManage(`${title} only mirrors a Cluster API MachineSet: name that instead`);
  }
}
