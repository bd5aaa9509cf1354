export type Cancel = () => void;

export interface Clock {
  /** Whole seconds since 1970. */
  now(): number;
  /** Calls back once `time` has come, and never before the caller has returned. */
  at(time: number, callback: () => void): Cancel;
  /** Milliseconds from any fixed origin, for measuring how long code takes. */
  stopwatch(): number;
}
