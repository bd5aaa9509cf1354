/** The user's input is at fault, and the message says how. The command line exits with status 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
}
