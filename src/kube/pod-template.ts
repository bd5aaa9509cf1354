import { z } from 'zod';
import { labels } from '../api/fields.js';
import { SCHEDULER_NAME } from '../api/names.js';
import { describeIssues } from '../model/schema-error.js';
import { AdmissionError } from '../ports/cluster.js';

const objects = z.array(z.looseObject({})).nullish();
const container = z.looseObject({ name: z.string(), env: z.array(z.looseObject({ name: z.string() })).nullish() });
const term = z.looseObject({ matchFields: objects });
const required = z.looseObject({ requiredDuringSchedulingIgnoredDuringExecution: objects }).nullish();

const affinity = z
  .looseObject({
    nodeAffinity: z
      .looseObject({
        requiredDuringSchedulingIgnoredDuringExecution: z.looseObject({ nodeSelectorTerms: z.array(term) }).nullish(),
      })
      .nullish(),
    podAffinity: required,
    podAntiAffinity: required,
  })
  .nullish();

/** Only what Laxity reads or adds to. The rest is passed on as it is, for the API server to validate. */
const template = z.object({
  metadata: z
    .object({ namespace: z.string().nullish(), labels: labels.nullish(), annotations: labels.nullish() })
    .optional(),
  spec: z.looseObject({
    containers: z.array(container).min(1),
    initContainers: z.array(container).nullish(),
    tolerations: objects,
    volumes: objects,
    resourceClaims: objects,
    topologySpreadConstraints: objects,
    schedulingGates: objects,
    affinity,
  }),
});

export type Template = z.infer<typeof template>;
export type Container = z.infer<typeof container>;
export type Affinity = z.infer<typeof affinity>;

export function readTemplate(json: string): Template {
  const parsed = template.safeParse(JSON.parse(json));
  if (parsed.success) return parsed.data;
  throw new AdmissionError('InvalidTemplate', describeIssues(parsed.error, 'spec.template.'));
}

/** Whether the pod needs something that only a full scheduler does, such as provisioning a volume. */
export function needsScheduler(spec: Template['spec']): boolean {
  const { volumes, affinity, schedulerName = SCHEDULER_NAME } = spec;
  const lists = [
    volumes?.filter((volume) => 'persistentVolumeClaim' in volume || 'ephemeral' in volume),
    spec.resourceClaims,
    spec.topologySpreadConstraints,
    spec.schedulingGates,
    affinity?.podAffinity?.requiredDuringSchedulingIgnoredDuringExecution,
    affinity?.podAntiAffinity?.requiredDuringSchedulingIgnoredDuringExecution,
  ];
  return (
    lists.some((list) => (list?.length ?? 0) > 0) ||
    (schedulerName !== SCHEDULER_NAME && schedulerName !== 'default-scheduler')
  );
}

/** Narrows the affinity to the nodes. Terms are alternatives and may each name one node, so there is one for each pair. */
export function pinnedTo(original: Affinity, nodes: readonly string[]): Affinity {
  if (nodes.length === 0) return original;
  const terms = original?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution?.nodeSelectorTerms ?? [
    { matchFields: [] },
  ];
  const nodeSelectorTerms = [...new Set(nodes)].flatMap((node) =>
    terms.map((own) => ({
      ...own,
      matchFields: [...(own.matchFields ?? []), { key: 'metadata.name', operator: 'In', values: [node] }],
    })),
  );
  return {
    ...original,
    nodeAffinity: { ...original?.nodeAffinity, requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms } },
  };
}
