import {
  AUTOSCALER_PROTECTION,
  GROUP,
  IN_USE,
  PLACEHOLDER_LABEL,
  POOL_LABEL,
  poolTaint,
  USAGE_LABEL,
  ZONE_ANNOTATION,
} from '../../api/names.js';
import { spotSelector } from '../../api/prices.js';
import type { PlaceholderSpec } from '../../api/providers.js';
import type { KubeObject, OwnerReference } from '../../kube/objects.js';
import type { Labels } from '../../placement/needs.js';
import { ZONE } from '../../placement/zones.js';
import type { ProviderContext } from '../../ports/provider.js';
import type { Machine } from '../../ports/records.js';
import { capacityLabels } from '../kind-of-node.js';
import type { Order } from '../numbered-machines.js';

/** The pool's selector when the pod was made. Admission may add to the pod's own. */
const SELECTOR_ANNOTATION = `${GROUP}/node-selector`;

export interface PlaceholderPod extends KubeObject {
  readonly spec: { readonly nodeName?: string };
  readonly status?: { readonly phase?: string };
}

export function readPlaceholder(
  { metadata, spec, status }: PlaceholderPod,
  nodeSelector: Labels,
): Pick<Machine, 'node' | 'state' | 'problem'> {
  const node = spec.nodeName;
  // An evicted placeholder says nothing of its node, so the machine has not failed.
  if (status?.phase === 'Failed' || status?.phase === 'Succeeded') return { node, state: 'deleting' };
  if (node !== undefined) return { node, state: 'launched' };
  // The pool was edited since, perhaps because the selector was wrong.
  const madeFor = metadata.annotations?.[SELECTOR_ANNOTATION];
  if (madeFor !== undefined && madeFor !== JSON.stringify(nodeSelector)) return { node, state: 'deleting' };
  // Being unschedulable is how it asks for a node, and is no problem in itself.
  return { node, state: 'launching' };
}

export function placeholderPod(
  { name, zone }: Order,
  context: ProviderContext,
  spec: PlaceholderSpec,
  owner: OwnerReference,
): object {
  const { pool } = context;
  return {
    metadata: {
      name,
      labels: { ...capacityLabels(context), [PLACEHOLDER_LABEL]: pool.name },
      annotations: {
        ...AUTOSCALER_PROTECTION,
        [SELECTOR_ANNOTATION]: JSON.stringify(pool.spec.nodeSelector),
        [ZONE_ANNOTATION]: zone,
      },
      ownerReferences: [owner],
    },
    spec: {
      nodeSelector: { [ZONE]: zone, ...pool.spec.nodeSelector },
      tolerations: [poolTaint(pool.name), ...spec.tolerations],
      affinity: affinityOf(context),
      terminationGracePeriodSeconds: 0,
      automountServiceAccountToken: false,
      enableServiceLinks: false,
      // The user is the image's, or the one that OpenShift assigns: it refuses any outside the namespace's range.
      securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
      containers: [
        {
          name: 'pause',
          image: spec.image,
          // Next to nothing, since the kubelet would not make it give way to a job.
          resources: { requests: { cpu: '1m', memory: '8Mi' } },
          securityContext: {
            allowPrivilegeEscalation: false,
            readOnlyRootFilesystem: true,
            capabilities: { drop: ['ALL'] },
          },
        },
      ],
    },
  };
}

/** The pool's own selector may match its spot nodes too. Such a node has every one of these labels, so one must differ. */
function notOnSpot({ pool: { spec }, spot }: ProviderContext): object[][] {
  const labels = spec.spot ? spotSelector(spec.spot) : {};
  const differing = Object.entries(labels).filter(([key, value]) => spec.nodeSelector[key] !== value);
  return spot || differing.length === 0
    ? [[]]
    : differing.map(([key, value]) => [{ key, operator: 'NotIn', values: [value] }]);
}

function affinityOf(context: ProviderContext): object {
  const pool = context.pool.name;
  const topologyKey = 'kubernetes.io/hostname';
  const notInUseByStaticPool = { key: USAGE_LABEL, operator: 'NotIn', values: [IN_USE] };
  const nodeSelectorTerms = notOnSpot(context).map((more) => ({ matchExpressions: [notInUseByStaticPool, ...more] }));
  const placeholders = { matchExpressions: [{ key: PLACEHOLDER_LABEL, operator: 'Exists' }] };
  // No affinity can read the annotation by which a static pool may hold a node, but its jobs show where it is busy.
  const jobsOfOtherPools = {
    matchExpressions: [
      { key: POOL_LABEL, operator: 'Exists' },
      { key: POOL_LABEL, operator: 'NotIn', values: [pool] },
    ],
  };
  return {
    nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms } },
    podAntiAffinity: {
      requiredDuringSchedulingIgnoredDuringExecution: [
        { labelSelector: placeholders, topologyKey },
        { labelSelector: jobsOfOtherPools, namespaceSelector: {}, topologyKey },
      ],
    },
  };
}
