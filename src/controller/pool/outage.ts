import { isInService, isUnreachable, type NodeInfo } from '../values/info.js';
import type { OutageState, PoolInput } from './state.js';

/** The share of an outage's nodes that is given up in each time-out. */
const SHARE_PER_STEP = 0.1;

export const NO_OUTAGE: OutageState = { endedAt: -Infinity, givenUp: [], notReady: 0, mostUnreachable: 0 };

/**
 * Holds back from giving up nodes when most stop answering together. The fault is then likelier in the network or the
 * control plane than in the machines, and the jobs on them may well be running.
 */
export function nextOutage(before: OutageState, input: PoolInput, timeout: number, now: number): OutageState {
  if (before.notReady === 0 && !input.events.some(({ kind }) => kind === 'nodeUnreachable')) return before;
  const unreachable = input.nodes.filter(isUnreachable);
  const { nextStepAt } = before;
  const { notReady, widespread } = measure(unreachable.length, input, now - timeout);
  const givenUp = before.givenUp.filter((name) => unreachable.some(({ machine }) => machine.name === name));
  const mostUnreachable = Math.max(nextStepAt === undefined ? 0 : before.mostUnreachable, unreachable.length);
  const outage = { ...before, givenUp, notReady, mostUnreachable };

  // A pool that shrinks around its few broken nodes has no outage.
  if (nextStepAt === undefined)
    return widespread && notReady > before.notReady ? { ...outage, nextStepAt: now + 2 * timeout } : outage;
  if (!widespread) return { ...outage, nextStepAt: undefined, endedAt: now };
  return now < nextStepAt ? outage : { ...outage, nextStepAt: now + timeout, givenUp: giveUpMore(outage, unreachable) };
}

/** A pool may be too small to tell, so the whole cluster is looked at too, without the nodes that may be starting. */
function measure(unreachable: number, input: PoolInput, createdBy: number): { notReady: number; widespread: boolean } {
  if (unreachable === 0) return { notReady: 0, widespread: false };
  const settled = [...input.clusterNodes.values()].filter(({ createdAt }) => createdAt <= createdBy);
  const notReady = settled.filter(({ ready }) => !ready).length;
  const widespread = isMost(unreachable, input.nodes.filter(isInService).length) || isMost(notReady, settled.length);
  return { notReady: unreachable + notReady, widespread };
}

/** If the machines are dead, that frees the pool in the end. Those with the least work to lose go first. */
function giveUpMore({ givenUp, mostUnreachable }: OutageState, unreachable: readonly NodeInfo[]): string[] {
  const held = unreachable.filter(({ machine }) => !givenUp.includes(machine.name));
  held.sort((a, b) => a.view.usedSlots - b.view.usedSlots);
  return [...givenUp, ...held.slice(0, Math.ceil(mostUnreachable * SHARE_PER_STEP)).map(({ machine }) => machine.name)];
}

function isMost(part: number, whole: number): boolean {
  return part >= 2 && part > whole / 2;
}
