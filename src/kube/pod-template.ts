import { z } from 'zod';
import { labels } from '../api/fields.js';
import { describeIssues } from '../model/schema-error.js';
import { AdmissionError } from '../ports/cluster.js';

const objects = z.array(z.looseObject({})).nullish();
const container = z.looseObject({ name: z.string(), env: z.array(z.looseObject({ name: z.string() })).nullish() });
const term = z.looseObject({ matchExpressions: z.array(z.unknown()).nullish(), matchFields: objects });

const affinity = z
  .looseObject({
    nodeAffinity: z
      .looseObject({
        requiredDuringSchedulingIgnoredDuringExecution: z.looseObject({ nodeSelectorTerms: z.array(term) }).nullish(),
      })
      .nullish(),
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
    topologySpreadConstraints: objects,
    schedulingGates: objects,
    schedulerName: z.string().nullish(),
    priorityClassName: z.string().nullish(),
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
