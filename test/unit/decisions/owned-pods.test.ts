import assert from 'node:assert/strict';
import { withPod } from '../../../src/controller/cache/pod-history.js';
import { decideJob } from '../../../src/controller/job/decide-job.js';
import { newJobState } from '../../../src/controller/job/state.js';
import { ClusterState } from '../../../src/placement/cluster-state.js';
import { NO_CALL } from '../../../src/controller/values/back-off.js';
import { callsOf, NEEDS, node, openPool, pod, SPEC } from './values.js';

const open = openPool();
const ALONE = { hasHealthyPod: false, oftenRefused: false };
const RUNNING = { startedAt: 5 };
const REFUSED = { unbound: true, refusedAt: 0, obstacle: { reason: 'Unschedulable', message: 'No room.' } };
const NO_IMAGE = { obstacle: { reason: 'ErrImagePull', message: 'Not found.' } };

/** The calls that are made about a gated pod, whose node is `a`. */
function callsAt(now, podState, changes = {}, nodes = [node('a')]) {
  const record = {
    kind: 'Pod',
    uid: 'work',
    namespace: 'team',
    name: 'work',
    spec: SPEC,
    given: { needs: NEEDS },
    ...changes,
  };
  const context = {
    jobsInPool: 0,
    nodes: new Map(nodes.map((it) => [it.name, it])),
    cluster: new ClusterState(),
    options: {},
  };
  const pods = podState ? withPod([], pod(podState)) : [];
  const input = { events: [], record, spec: SPEC, pods, pool: { open }, call: NO_CALL, context };
  const calls = callsOf(decideJob(decideJob(newJobState(record, 0), input, 0).state, input, now));
  return calls.map(({ kind, cause }) => [kind, cause?.reason, cause?.free && 'free'].filter(Boolean).join(' '));
}

describe('deciding about a gated pod', () => {
  it("fails one whose node is gone, which costs a retry only if it ran and its Job was never Laxity's to suspend", () => {
    assert.deepEqual(callsAt(10, RUNNING, {}, []), ['failPod NodeLost']);
    assert.deepEqual(callsAt(10, RUNNING, { retries: ALONE }, []), ['failPod NodeLost']);
    assert.deepEqual(callsAt(10, RUNNING, { retries: ALONE, partOf: 'plain' }, []), ['failPod NodeLost free']);
    assert.deepEqual(callsAt(10, { unbound: true }, { retries: ALONE }, []), ['failPod NodeLost free']);
  });

  it('leaves one that runs alone, however late it is and whether or not its node answers', () => {
    assert.deepEqual(callsAt(9999, RUNNING, { retries: ALONE }, [node('a', { ready: false, cordoned: true })]), []);
  });

  it("replaces a Job's pod that the scheduler refuses for 30 s, and no other owner's", () => {
    assert.deepEqual(callsAt(29, REFUSED, { retries: ALONE }), []);
    assert.deepEqual(callsAt(30, REFUSED, { retries: ALONE }), ['failPod Unschedulable free']);
    assert.deepEqual(callsAt(30, REFUSED), []);
  });

  it('charges a Job that is refused again and again, but not while another of its pods runs', () => {
    assert.deepEqual(callsAt(30, REFUSED, { retries: { hasHealthyPod: false, oftenRefused: true } }), [
      'failPod Unschedulable',
    ]);
    assert.deepEqual(callsAt(30, REFUSED, { retries: { hasHealthyPod: true, oftenRefused: true } }), []);
  });

  it('ends the Job at startTimeout if nothing is lost by that, and never fails a pod that a kubelet has', () => {
    assert.deepEqual(callsAt(599, NO_IMAGE, { retries: ALONE, mayEnd: true }), []);
    assert.deepEqual(callsAt(600, NO_IMAGE, { retries: ALONE, mayEnd: true }), ['endJob ErrImagePull']);
    assert.deepEqual(callsAt(600, NO_IMAGE, { retries: ALONE }), []);
  });

  it('ends a Job at its deadline for a refusal that will last, and not for a group that may yet fill', () => {
    const refused = (reason) => ({ mayEnd: true, given: { refusal: { reason, message: '' } } });
    assert.deepEqual(callsAt(3600, undefined, refused('NamespaceNotAllowed')), []);
    assert.deepEqual(callsAt(3601, undefined, refused('NamespaceNotAllowed')), ['endJob NamespaceNotAllowed']);
    assert.deepEqual(callsAt(3601, undefined, refused('GroupIncomplete')), []);
    const retries = { ...ALONE, hasHealthyPod: true };
    assert.deepEqual(callsAt(3601, undefined, { ...refused('NamespaceNotAllowed'), retries }), []);
  });

  it('takes a placement back, and fails nothing, while the pod still has the gate', () => {
    const waiting = { needsBinding: true, unbound: true, needs: NEEDS };
    assert.deepEqual(callsAt(1, waiting), ['bindPods']);
    assert.deepEqual(callsAt(1, waiting, {}, [node('a', { cordoned: true })]), ['recordResult']);
  });
});
