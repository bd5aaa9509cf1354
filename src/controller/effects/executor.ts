import type { Reason } from '../../api/conditions.js';
import { messageOf } from '../../model/error-message.js';
import { Conflict } from '../../ports/cluster.js';
import type { Change, Machine } from '../../ports/records.js';
import { tellPool, type Action, type Call } from '../values/actions.js';
import type { Caller, Channel } from './caller.js';
import type { CallContext } from './context.js';
import { callForJob, publishEvent } from './job-calls.js';
import { claimNode, removeNode } from './node-calls.js';
import { cleanUp, closeProvider, growTo, openProvider } from './provider-calls.js';

/** Fewer in a row are a passing fault. */
const LASTING_FAULTS = 3;

/** The words complete "Could not ...". */
const CALLS: Readonly<Record<Call['kind'], readonly [Channel, string]>> = {
  admit: ['main', 'check a job'],
  createPods: ['main', 'start a job'],
  orderVolumes: ['main', 'ask for a volume'],
  bindPods: ['main', 'start a job'],
  deletePods: ['main', 'stop a pod'],
  failPod: ['main', 'give up a pod'],
  endJob: ['main', 'give up a Job'],
  recordResult: ['status', "record an attempt's end"],
  writeJobStatus: ['status', "write a job's status"],
  saveResult: ['status', "save a job's result"],
  deleteJob: ['status', 'delete a finished job'],
  claimNode: ['main', 'take a node into use'],
  removeNode: ['main', 'remove a node'],
  openProvider: ['main', "open a pool's provider"],
  growTo: ['main', 'order nodes'],
  cleanUp: ['main', 'clean up after a deleted pool'],
  writePoolStatus: ['status', "write a pool's status"],
  savePoolCopy: ['copy', 'save a copy of a pool'],
  deletePoolCopy: ['copy', 'delete the copy of a pool'],
  saveDurations: ['durations', 'save the run times that a pool has learned'],
};

/** Carries out what decisions return. It is the controller's one way to the cluster. */
export class Executor {
  #begun = 0;
  readonly #inFlight = new Set<Promise<void>>();
  readonly #context: CallContext;

  constructor(context: Omit<CallContext, 'providers'>) {
    this.#context = { ...context, providers: new Map() };
  }

  /** How many calls have been begun so far. */
  get begun(): number {
    return this.#begun;
  }

  watch(listener: (change: Change) => void): Promise<void> {
    return this.#context.cluster.watch(listener);
  }

  machinesOf(pool: string): readonly Machine[] {
    return this.#context.providers.get(pool)?.machines() ?? [];
  }

  run(actions: readonly Action[], caller: Caller, now: number): void {
    const context = this.#context;
    for (const action of actions) {
      if (isCall(action)) void this.call(action, caller, now);
      else if (action.kind === 'observe') context.observer(action.observation);
      else if (action.kind === 'recordEvent') publishEvent(action.event, context);
      else if (action.kind === 'log') context.log[action.level](action.message, action.fields);
      else if (action.kind === 'closeProvider') closeProvider(action.pool, context);
      else context.send(action);
    }
  }

  /** Gives nothing if the call is dropped. The promise never rejects. */
  call(call: Call, caller: Caller, now: number): Promise<void> | undefined {
    if (!caller.begin(CALLS[call.kind][0], now)) return undefined;
    this.#begun++;
    const ended: Promise<void> = this.#attempt(call, caller).then(() => void this.#inFlight.delete(ended));
    this.#inFlight.add(ended);
    return ended;
  }

  /** Waits for the calls under way. */
  async close(): Promise<void> {
    await Promise.all(this.#inFlight);
    for (const pool of this.#context.providers.keys()) closeProvider(pool, this.#context);
  }

  async #attempt(call: Call, caller: Caller): Promise<void> {
    const [channel, purpose] = CALLS[call.kind];
    const { clock, log } = this.#context;
    try {
      await perform(call, this.#context);
      caller.succeed(channel);
      if ('warnings' in call) for (const warning of call.warnings) this.#warn(call, warning);
    } catch (error) {
      const conflict = error instanceof Conflict;
      caller.fail(channel, conflict ? undefined : `Could not ${purpose}: ${messageOf(error)}`, clock.now());
      log[conflict ? 'debug' : 'warn'](`Could not ${purpose}`, { subject: caller.subject, error: messageOf(error) });
      // No status tells of these, so an event does.
      const { failure, faults } = caller.calls[channel];
      if (channel !== 'main' && !conflict && failure && faults === LASTING_FAULTS) this.#warn(call, failure);
    }
    caller.requeue();
  }

  #warn(call: Call, { reason, message }: Reason): void {
    if ('machine' in call) return;
    const about = 'job' in call ? call.job : this.#context.cache.pools.get(call.pool.name);
    if (about !== undefined) publishEvent({ about, type: 'Warning', reason, message }, this.#context);
  }
}

function isCall(action: Action): action is Call {
  return action.kind in CALLS;
}

async function perform(call: Call, context: CallContext): Promise<void> {
  switch (call.kind) {
    case 'claimNode':
      return claimNode(call, context);
    case 'removeNode':
      return removeNode(call, context);
    case 'openProvider':
      return openProvider(call.pool, context);
    case 'growTo':
      return growTo(call, context);
    case 'cleanUp':
      return cleanUp(call.pool, context);
    case 'writePoolStatus':
      return context.cluster.writePoolStatus(call.pool, call.status);
    case 'savePoolCopy':
      return context.cluster.savePoolCopy(call.pool);
    case 'deletePoolCopy':
      return context.cluster.deletePoolCopy(call.pool.name);
    case 'saveDurations':
      await context.cluster.saveDurations(call.pool, call.history);
      context.send(tellPool(call.pool.name, { kind: 'durationsSaved', history: call.history }));
      return;
    default:
      return callForJob(call, context);
  }
}
