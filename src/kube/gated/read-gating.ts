import { BINDING_GATE, DEADLINE_GATE, POOL_LABEL, SCHEDULER_NAME } from '../../api/names.js';
import { familyKey } from '../family.js';
import { controllerOf, jobKey, JOBS, type OwnerReference } from '../objects.js';
import { isPinned } from '../pinning.js';
import { isTerminal, type RawPod } from '../pod-status.js';
import { systemClock } from '../system-clock.js';
import { fieldsOf, type Fields } from './annotations.js';
import { readStored, type Stored } from './stored.js';

/** What is kept of a pod that has the gate, had it, or may have been meant to. */
export interface Gating extends Stored {
  readonly version: string;
  readonly controller: OwnerReference | undefined;
  /** The key of the Job that owns it. */
  readonly job: string | undefined;
  /** It still has the gate. */
  readonly held: boolean;
  /** It is a Job's, and has the label that Laxity puts in a plain Job's template. */
  readonly labelled: boolean;
  readonly fields: Fields | undefined;
  /** Unless it is a Job's. */
  readonly defaultFamily: string;
  readonly gracePeriod: number | undefined;
  /** It names the scheduler that only DeadlineJobs have. */
  readonly noScheduler: boolean;
  /** When this process saw it end. */
  readonly endSeenAt: number | undefined;
  /** It is deleted, and is kept until its end has been reported. */
  readonly gone?: boolean;
}

export function readGating(pod: RawPod, before: Gating | undefined, wasLive: boolean): Gating | undefined {
  const { metadata, spec } = pod;
  const controller = controllerOf(pod);
  const ofJob = controller?.apiVersion === JOBS.apiVersion && controller.kind === 'Job';
  const labelled = ofJob && metadata.labels?.[POOL_LABEL] !== undefined;
  // Release 0.1.0 gave some plain Jobs' templates the other gate.
  const held = spec.schedulingGates?.some(({ name }) => name === DEADLINE_GATE || (labelled && name === BINDING_GATE));
  const [{ placed, status }, fields] = [readStored(pod.status), fieldsOf(metadata)];
  if (!held && !labelled && placed === undefined && !hasTimes(fields)) return undefined;
  return {
    version: metadata.resourceVersion,
    controller,
    job: ofJob ? jobKey({ namespace: metadata.namespace, uid: controller.uid }) : undefined,
    held: held === true,
    labelled,
    fields,
    defaultFamily: familyKey({ metadata, podSpec: spec }),
    gracePeriod: spec.terminationGracePeriodSeconds,
    noScheduler: spec.schedulerName === SCHEDULER_NAME,
    // One whose gate someone else has lifted goes wherever the scheduler puts it.
    placed: placed && (held || isPinned(pod, placed.node)) ? placed : undefined,
    status,
    endSeenAt: endSeenAt(pod, before, wasLive),
  };
}

function hasTimes({ duration, within, deadline }: Fields = {}): boolean {
  return (duration ?? within ?? deadline) !== undefined;
}

function endSeenAt({ status }: RawPod, before: Gating | undefined, wasLive: boolean): number | undefined {
  return wasLive && isTerminal(status) ? systemClock.now() : before?.endSeenAt;
}
