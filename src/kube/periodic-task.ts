import { messageOf } from '../model/error-message.js';
import type { Log } from '../ports/log.js';
import { backOffMs } from './back-off.js';

const PERIOD_MS = 1_000;
const LONGEST_RETRY_MS = 30_000;

/** Runs some housekeeping every second, one run at a time. The task makes no request unless there is work. */
export class PeriodicTask {
  #timer: NodeJS.Timeout | undefined;
  #state: 'waiting' | 'running' | 'stopped' = 'waiting';
  #lastRun = Promise.resolve();
  #failures = 0;
  #problem: string | undefined;

  /** `action` completes "Could not ...". */
  constructor(
    private readonly action: string,
    private readonly log: Log,
    private readonly task: () => Promise<void>,
  ) {
    this.#runIn(0);
  }

  /** Why the last run failed, if it did. */
  get problem(): string | undefined {
    return this.#problem;
  }

  /** Brings the next run forward, unless it is backing off. */
  runSoon(): void {
    if (this.#state === 'waiting' && this.#failures === 0) this.#runIn(0);
  }

  stop(): void {
    this.#state = 'stopped';
    clearTimeout(this.#timer);
  }

  /** Stops, and waits for a run that is under way. */
  finish(): Promise<void> {
    this.stop();
    return this.#lastRun;
  }

  #runIn(ms: number): void {
    if (this.#state === 'stopped') return;
    this.#state = 'waiting';
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void (this.#lastRun = this.#run()), ms);
  }

  async #run(): Promise<void> {
    this.#state = 'running';
    try {
      await this.task();
      this.#failures = 0;
      this.#problem = undefined;
    } catch (error) {
      this.#failures++;
      if (messageOf(error) !== this.#problem) this.log.warn(`Could not ${this.action}`, { error: messageOf(error) });
      this.#problem = messageOf(error);
    }
    this.#runIn(this.#failures === 0 ? PERIOD_MS : backOffMs(this.#failures, PERIOD_MS, LONGEST_RETRY_MS));
  }
}
