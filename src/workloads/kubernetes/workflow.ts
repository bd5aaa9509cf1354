import { gunzipSync } from 'node:zlib';
import { z } from 'zod';
import { labels } from '../../api/fields.js';
import { InputError } from '../../model/input-error.js';
import { checked } from '../../model/schema-error.js';
import { releaseOf } from '../owners.js';
import type { WorkloadBuilder } from '../workload-builder.js';
import { metadata, moment, optional, timingIn, titleOf } from './fields.js';
import type { Found } from './job.js';
import { outcome, type UnplacedSteps } from './unplaced-steps.js';
import { template, templateUse, Templates, workflowSpec } from './workflow-templates.js';

const UNPACKED_BYTES = 256 * 2 ** 20;
/** What the runs of one Workflow have in common, if they were made from something. */
const ORIGINS = ['cron-workflow', 'workflow-template', 'cluster-workflow-template'];

const node = templateUse.extend({
  ...outcome.shape,
  type: z.string().optional(),
  displayName: z.string().optional(),
  startedAt: moment,
  finishedAt: moment,
  memoizationStatus: optional(z.object({ hit: z.boolean().optional() })),
});
const nodes = z.record(z.string(), node);

const workflow = z.object({
  metadata: metadata.extend({ labels: optional(labels).catch(undefined) }),
  spec: optional(workflowSpec),
  status: optional(
    z.object({
      nodes: optional(nodes),
      compressedNodes: optional(z.string()),
      offloadNodeStatusVersion: optional(z.string()),
      storedTemplates: optional(z.record(z.string(), template)),
      storedWorkflowTemplateSpec: optional(workflowSpec),
    }),
  ),
});

type Node = z.infer<typeof node>;

/** Each pod of an Argo Workflow is a job. */
export function readWorkflow(object: unknown, unplaced: UnplacedSteps, builder: WorkloadBuilder): Found[] {
  const { metadata, spec, status = {} } = checked(workflow, object);
  const { namespace, name = 'workflow', creationTimestamp } = metadata;
  const all = Object.values(status.compressedNodes ? unpack(status.compressedNodes) : (status.nodes ?? {}));
  const pods = all.filter(({ type }) => type === 'Pod');
  if (pods.length === 0) builder.skip(causeOfNoPods(all, status.offloadNodeStatusVersion, builder));
  else builder.remark("A Workflow's dependencies are not replayed: a later step is released when Argo made its pod.");

  const templates = new Templates({ ...spec, ...status.storedWorkflowTemplateSpec }, status.storedTemplates);
  const origin = ORIGINS.map((label) => metadata.labels?.[`workflows.argoproj.io/${label}`]).find(Boolean);
  const firstEnd = all.reduce(
    (first, { startedAt = Infinity, finishedAt = 0 }) => (finishedAt > startedAt ? Math.min(first, finishedAt) : first),
    Infinity,
  );
  return pods.map((pod) => {
    const { startedAt: start, displayName = name } = pod;
    const asked = timingIn(templates.find(pod)?.metadata);
    const step = pod.templateRef?.template ?? pod.templateName;
    const found: Found = {
      kind: 'Workflow',
      owner: `Workflow/${titleOf(namespace, name)}`,
      id: titleOf(namespace, displayName === name ? name : `${name}/${displayName}`),
      // A node starts when Argo makes its pod.
      createdAt: start && releaseOf(start, creationTimestamp, firstEnd),
      within: asked.within,
      mistake: asked.mistake,
      duration: runTimeOf(pod),
      estimate: asked.duration,
      start,
      family: [namespace, asked.family ?? ['workflow', origin ?? metadata.generateName ?? name, step]].flat().join('/'),
      ...templates.sizeOf(pod),
    };
    unplaced.see(found, pod);
    return found;
  });
}

function runTimeOf({ phase, startedAt, finishedAt, memoizationStatus }: Node): number | string {
  if (phase === 'Running') return 'still running';
  const ended = ['Succeeded', 'Failed', 'Error'].includes(phase ?? '');
  if (!ended || startedAt === undefined || memoizationStatus?.hit === true) return 'never ran';
  return finishedAt === undefined ? 'no end time' : Math.max(1, finishedAt - startedAt);
}

function causeOfNoPods(all: readonly Node[], offloaded: string | undefined, builder: WorkloadBuilder): string {
  if (all.length > 0) return 'a Workflow with no pod';
  if (!offloaded) return 'never ran';
  builder.remark("Offloaded nodes are in Argo's database. Get such Workflows from its server, with argo get -o json.");
  return 'its nodes are offloaded';
}

function unpack(compressed: string): z.infer<typeof nodes> {
  let unpacked: unknown;
  try {
    const bytes = gunzipSync(Buffer.from(compressed, 'base64'), { maxOutputLength: UNPACKED_BYTES });
    unpacked = JSON.parse(bytes.toString());
  } catch {
    throw new InputError('status.compressedNodes cannot be unzipped; get the Workflow with argo get -o json');
  }
  return checked(nodes, unpacked, 'status.compressedNodes.');
}
