import { z } from 'zod';
import { familyOf } from '../../durations/family.js';
import { checked } from '../../model/schema-error.js';
import { groupOf, isService } from '../owners.js';
import { metadata, moment, optional, podSpec, sizeOf, timingIn, titleOf } from './fields.js';
import type { Found } from './job.js';

const state = z.object({ terminated: optional(z.object({ finishedAt: moment })) });
const statuses = optional(z.array(z.object({ state: optional(state) })));

const pod = z.object({
  metadata,
  spec: podSpec,
  status: optional(
    z.object({
      phase: z.string().optional(),
      startTime: moment,
      initContainerStatuses: statuses,
      containerStatuses: statuses,
      conditions: optional(z.array(z.object({ lastTransitionTime: moment }))),
    }),
  ),
});

/** A pod is a job from when a node took it until its last container ended. */
export function readPod(object: unknown): Found {
  const { metadata, spec, status = {} } = checked(pod, object);
  const asked = timingIn(metadata);
  const owners = metadata.ownerReferences ?? [];
  const maker = owners.find(({ controller }) => controller) ?? owners[0];
  const owner = maker && `${maker.kind}/${titleOf(metadata.namespace, maker.name)}`;
  return {
    kind: 'Pod',
    owner,
    group: groupOf(metadata.namespace, owner),
    id: titleOf(metadata.namespace, metadata.name ?? 'pod'),
    createdAt: metadata.creationTimestamp ?? status.startTime,
    notBefore: asked.notBefore,
    within: asked.within,
    deadline: asked.deadline,
    mistake: asked.mistake,
    duration: isService({ owner }) ? 'not batch work' : runTimeOf(status),
    estimate: asked.duration,
    start: status.startTime,
    family: [metadata.namespace, familyOf({ named: asked.family, metadata, podSpec: spec })].join('/'),
    ...sizeOf(spec),
  };
}

function runTimeOf(status: NonNullable<z.infer<typeof pod>['status']>): number | string {
  const { phase, startTime, initContainerStatuses = [], containerStatuses = [] } = status;
  if (startTime === undefined || phase === 'Pending') return 'never ran';
  if (phase !== 'Succeeded' && phase !== 'Failed') return 'still running';
  const ends = [...initContainerStatuses, ...containerStatuses].map(({ state }) => state?.terminated?.finishedAt);
  // An evicted pod's containers may have no end, but its conditions changed when it stopped.
  const known = ends.some(Boolean) ? ends : status.conditions?.map(({ lastTransitionTime }) => lastTransitionTime);
  const end = (known ?? []).reduce((last: number, time = 0) => Math.max(last, time), 0);
  return end < startTime ? 'no end time' : Math.max(1, end - startTime);
}
