import { readCronJob } from '../../../../src/kube/gated/cron-job.js';
import { Presenter } from '../../../../src/kube/gated/presenter.js';
import { readJob } from '../../../../src/kube/gated/read-job.js';
import { placedCondition } from '../../../../src/kube/gated/stored.js';
import { jobKey } from '../../../../src/kube/objects.js';
import { pinnedTo } from '../../../../src/kube/pinning.js';
import { readPod } from '../../../../src/kube/read-pod.js';
import { toTimestamp } from '../../../../src/model/time.js';

/** Objects as the API server sends them, all made at T0 unless they say otherwise. */

export const T0 = Date.parse('2026-03-02T00:00:00Z') / 1000;
export const GATE = [{ name: 'laxity.dev/deadline' }];
export const TERMS = { duration: '10m', within: '6h' };

function metadataOf(name, fields, { owner, at = 0, ...rest }) {
  const annotations = Object.fromEntries(Object.entries(fields).map(([key, value]) => [`laxity.dev/${key}`, value]));
  const { apiVersion, kind, metadata } = owner ?? {};
  const ownerReferences = owner && [{ apiVersion, kind, name: metadata.name, uid: metadata.uid, controller: true }];
  const creationTimestamp = toTimestamp(T0 + at);
  return {
    name,
    uid: name,
    namespace: 'team',
    generation: 1,
    creationTimestamp,
    annotations,
    ownerReferences,
    ...rest,
  };
}

export function pod(name, fields, metadata = {}) {
  const spec = { schedulingGates: GATE, containers: [{ name: 'main' }] };
  return { kind: 'Pod', metadata: metadataOf(name, fields, metadata), spec, status: { phase: 'Pending' } };
}

/** The pod once Laxity has let it go, as one of `parallelism` in the job `key`. */
export function released(
  { metadata, spec },
  phase,
  { key = jobKey(metadata), index = 0, parallelism = 1, group, first = metadata.name } = {},
) {
  const terms = { pool: 'default', release: T0, duration: 600, deadline: T0 + 3600, parallelism, gracePeriod: 30 };
  const conditions = [
    placedCondition({
      job: key,
      attempt: 1,
      index,
      node: 'a',
      at: T0,
      group: group && { name: group, scope: '', first: { createdAt: T0, name: first } },
      terms,
    }),
  ];
  const startedAt = toTimestamp(T0);
  const state = {
    Pending: { waiting: { reason: 'ErrImagePull' } },
    Running: { running: { startedAt } },
    Succeeded: { terminated: { exitCode: 0, startedAt } },
    Failed: { terminated: { exitCode: 1, startedAt } },
  }[phase];
  return {
    kind: 'Pod',
    metadata,
    spec: { ...spec, schedulingGates: undefined, nodeName: 'a', affinity: pinnedTo(undefined, 'a') },
    status: { phase, conditions, containerStatuses: [{ name: 'main', state }] },
  };
}

export function job(name, fields, spec = {}, { status, ...metadata } = {}) {
  const template = { spec: { schedulingGates: GATE, containers: [{ name: 'main', image: 'work' }] } };
  return {
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata: metadataOf(name, fields, metadata),
    spec: { template, ...spec },
    status,
  };
}

export function cronJob(name, spec) {
  return { apiVersion: 'batch/v1', kind: 'CronJob', metadata: metadataOf(name, {}, {}), spec };
}

/** The pod once its node is recorded, with the gate still on. */
export function placed(waiting, placement) {
  return {
    ...waiting,
    status: { ...waiting.status, conditions: released(waiting, 'Running', placement).status.conditions },
  };
}

/** The jobs that the controller is given, a minute after T0. */
export const present = (...objects) => presentAt(60, objects);

export function presentAt(seconds, objects, rules = {}) {
  const presenter = presenterOf(objects, rules);
  presenter.flush(T0 + seconds);
  return [...presenter.jobs()];
}

export function presenterOf(objects, rules = {}) {
  const presenter = new Presenter(() => undefined, {
    namespaceRefusal: () => undefined,
    hasNode: () => true,
    ...rules,
  });
  for (const object of objects) {
    if (object.kind === 'Pod') presenter.setPod(object.metadata.uid, readPod(object));
    if (object.kind === 'Job') presenter.owners.setJob(jobKey(object.metadata), readJob(object));
    if (object.kind === 'CronJob') presenter.owners.setCronJob(jobKey(object.metadata), readCronJob(object));
  }
  return presenter;
}
