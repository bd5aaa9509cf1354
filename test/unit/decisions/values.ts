import { deadlinePoolSpec } from '../../../src/api/deadline-pool.js';
import { newPoolState } from '../../../src/controller/pool/memory.js';

/** Plain values for the decisions, which are tested here with no cluster, clock or promise. */

export const NEEDS = { requests: { cpu: 1000 }, hostPorts: [], nodeSelector: {}, affinity: [], tolerations: [] };

export const SPEC = {
  pool: 'batch',
  release: 0,
  duration: 600,
  deadline: 3600,
  preemptible: false,
  parallelism: 1,
  backoffLimit: 2,
  onMiss: 'Continue',
  ttlSecondsAfterFinished: undefined,
  startTimeout: 600,
  gracePeriod: 30,
};

export function poolSpec(spec = {}) {
  return deadlinePoolSpec.parse({ maxNodes: 3, nodeStartup: '1m', provider: { kwok: {} }, ...spec });
}

export function openPool(spec = {}, fixed = false) {
  return newPoolState({ pool: { name: 'batch', uid: 'batch', spec: poolSpec(spec) }, fixed }, {}, 0);
}

export function node(name, changes = {}) {
  const well = { ready: true, cordoned: false, markedForRemoval: false, deleting: false };
  return { name, uid: name, labels: {}, taints: [], allocatable: { cpu: 4000 }, createdAt: 0, ...well, ...changes };
}

export function machine(name, changes = {}) {
  return { name, node: name, orderedAt: 0, state: 'launched', ...changes };
}

export function pod(changes = {}, attempt = 1, index = 0) {
  const name = `work-${attempt}-${index}`;
  const owner = { job: 'work', attempt, index };
  const waiting = { node: 'a', needsBinding: false, terminated: false, daemon: false, createdAt: 0 };
  return { uid: name, name, namespace: 'team', owner, requests: NEEDS.requests, hostPorts: [], ...waiting, ...changes };
}

/** A decision that wrote to what it was given would then throw. */
export function frozen(value) {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return value;
  for (const each of value instanceof Map || value instanceof Set ? value.values() : Object.values(value)) frozen(each);
  return Object.freeze(value);
}

const QUIET = ['observe', 'log', 'recordEvent', 'tellJob', 'tellNode', 'tellPool', 'closeProvider'];

export const callsOf = ({ actions }) => actions.filter(({ kind }) => !QUIET.includes(kind));
export const kindsOf = (decision) => callsOf(decision).map(({ kind }) => kind);
export const eventsOf = ({ actions }, to) => actions.flatMap(({ kind, event }) => (kind === to ? (event ?? []) : []));
