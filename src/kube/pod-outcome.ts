import type { PodOutcome } from '../ports/records.js';
import { allContainers, isTerminal, secondsOf, startOf, type ContainerStatus, type PodStatus } from './pod-status.js';

/** Reasons for which the cluster, not the job, ends a pod, where no DisruptionTarget condition says so. */
const DISRUPTIONS = ['Shutdown', 'NodeShutdown', 'Terminated', 'NodeLost', 'Preempting'];
/** What is said of a container that was gone when its node came back. */
const VANISHED = ['Unknown', 'ContainerStatusUnknown'];
/** The kubelet drops the reason Evicted from a pod that then exits with 0, which leaves only these words. */
const NODE_PRESSURE = /^The node (was low on resource|had condition)/;

/** How a pod ended, going by its main containers: an injected sidecar may run on for ever. */
export function outcomeOf(status: PodStatus, main: readonly ContainerStatus[]): PodOutcome | undefined {
  // Why the kubelet stopped a pod comes only with the last phase, so that is waited for unless a sidecar holds it up.
  const heldUp = (main.some(hasFailed) || exitedWithZero(main)) && !allContainers(status).every(hasEnded);
  if (!isTerminal(status) && !heldUp) return undefined;

  const finishes = main.flatMap(({ state }) => secondsOf(state?.terminated?.finishedAt) ?? []);
  const at = finishes.length > 0 ? Math.max(...finishes) : undefined;
  // A program that saves its work on SIGTERM exits with 0 as well.
  const clean = status.phase === 'Succeeded' || (exitedWithZero(main) && !wasStoppedByKubelet(status));
  const disruption = disruptionOf(status);
  if (disruption !== undefined && !(clean && (at ?? Infinity) < (disruption.at ?? Infinity)))
    return { ...disruption, at };
  return clean ? { result: 'succeeded', at, reason: 'Completed', message: 'exit code 0' } : failureOf(status, main, at);
}

function exitedWithZero(containers: readonly ContainerStatus[]): boolean {
  return containers.length > 0 && containers.every(({ state }) => state?.terminated?.exitCode === 0);
}

function wasStoppedByKubelet({ phase, reason }: PodStatus): boolean {
  return phase === 'Failed' && reason !== undefined;
}

/** `at` is when the disruption began. */
function disruptionOf({ conditions, reason = '', message }: PodStatus): PodOutcome | undefined {
  const target = conditions?.find(({ type, status }) => type === 'DisruptionTarget' && status === 'True');
  if (target === undefined) {
    if (!DISRUPTIONS.includes(reason)) return undefined;
    return { result: 'disrupted', at: -Infinity, reason, message: message ?? reason };
  }
  const cause = { reason: target.reason ?? 'Disrupted', message: target.message ?? message ?? 'it was disrupted' };
  if (target.reason !== 'TerminationByKubelet')
    return { result: 'disrupted', at: secondsOf(target.lastTransitionTime), ...cause };
  // The kubelet dates its condition after the containers have stopped, and stops only a pod that runs.
  return reason === 'Evicted' || NODE_PRESSURE.test(cause.message)
    ? { result: 'evicted', at: -Infinity, ...cause, reason: 'Evicted' }
    : { result: 'disrupted', at: -Infinity, ...cause };
}

function failureOf(status: PodStatus, main: readonly ContainerStatus[], at: number | undefined): PodOutcome {
  const { reason, message = '', initContainerStatuses = [] } = status;
  if (reason !== undefined) {
    const admitted = reason === 'DeadlineExceeded' || allContainers(status).some((it) => startOf(it) !== undefined);
    if (!admitted) return { result: 'rejected', at, reason, message };
    return { result: reason === 'Evicted' ? 'evicted' : 'failed', at, reason, message };
  }
  return failureOfContainer([...main, ...initContainerStatuses].find(hasFailed), at);
}

/** The termination message is left out: it is the program's own output. */
function failureOfContainer(failed: ContainerStatus | undefined, at: number | undefined): PodOutcome {
  const end = failed?.state?.terminated;
  if (failed === undefined || end === undefined) return { result: 'failed', at, reason: 'Error', message: 'it failed' };
  const { exitCode, reason = 'Error' } = end;
  if (VANISHED.includes(reason)) {
    const message = `container ${failed.name} vanished, as when its node restarts`;
    return { result: 'disrupted', at, reason: 'ContainerLost', message };
  }
  return {
    result: 'failed',
    at,
    reason,
    message: `container ${failed.name} exited with code ${exitCode} (${reason})`,
  };
}

function hasEnded({ state }: ContainerStatus): boolean {
  return state?.terminated !== undefined;
}

function hasFailed({ state }: ContainerStatus): boolean {
  return (state?.terminated?.exitCode ?? 0) !== 0;
}
