/** The user's input is at fault, and the message says how. The command line exits with status 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** Puts the place of a fault in the input in front of its cause. Other errors are left as they are. */
export function named(place: string, error: unknown): unknown {
  return error instanceof InputError ? new InputError(`${place}: ${error.message}`) : error;
}

export function within<T>(place: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw named(place, error);
  }
}
