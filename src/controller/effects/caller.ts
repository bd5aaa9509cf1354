import { firstAfter } from '../../model/time.js';
import { backOff, canCall, NO_CALL, type CallState } from '../values/back-off.js';

const RETRY_SECONDS = { first: 1, longest: 15 };

/** Calls on one channel wait for each other. A status that cannot be written holds up nothing else. */
export type Channel = 'main' | 'status' | 'copy' | 'durations';

/** The calls of one object. It never repeats one: it has the object decided again, which says what is still needed. */
export class Caller {
  readonly #calls: Record<Channel, CallState> = { main: NO_CALL, status: NO_CALL, copy: NO_CALL, durations: NO_CALL };
  readonly calls: Readonly<Record<Channel, CallState>> = this.#calls;

  constructor(
    readonly subject: string,
    readonly requeue: () => void,
  ) {}

  get busy(): boolean {
    return Object.values(this.#calls).some(({ busy }) => busy);
  }

  retryAt(now: number): number {
    const { main, status, copy, durations } = this.#calls;
    return firstAfter(now, [main.backOff.until, status.backOff.until, copy.backOff.until, durations.backOff.until]);
  }

  /** Says whether the channel was free. */
  begin(channel: Channel, now: number): boolean {
    const call = this.#calls[channel];
    if (canCall(call, now)) this.#calls[channel] = { ...call, busy: true };
    return canCall(call, now);
  }

  succeed(channel: Channel): void {
    this.#calls[channel] = NO_CALL;
  }

  /** There is no `message` for a conflict, which is no fault. */
  fail(channel: Channel, message: string | undefined, now: number): void {
    const call = this.#calls[channel];
    this.#calls[channel] = {
      busy: false,
      backOff: backOff(call.backOff, now, RETRY_SECONDS),
      failure: message === undefined ? call.failure : { reason: 'RequestFailed', message },
      faults: call.faults + Number(message !== undefined),
    };
  }

  /** After a decision: a failed call that it did not repeat is no longer needed. */
  dropStaleFailure(now: number): void {
    const { main } = this.#calls;
    if (main.failure === undefined || !canCall(main, now)) return;
    this.#calls.main = { ...main, failure: undefined };
    this.requeue();
  }
}
