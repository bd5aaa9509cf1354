import { z } from 'zod';
import { Conflict } from '../ports/cluster.js';

/** The body with which the API server explains a failure. `kind` names what was not found, unless that is the resource. */
export const failureStatus = z
  .object({ code: z.number(), message: z.string(), details: z.object({ kind: z.string().optional() }) })
  .partial();
export type FailureStatus = z.infer<typeof failureStatus>;

/** The API server answered with a failure. */
export class ApiError extends Error {
  override readonly name = 'ApiError';

  constructor(
    readonly code: number,
    readonly status: FailureStatus,
  ) {
    super(status.message ?? `the API server answered ${code}`);
  }
}

/** This replica no longer leads, and the write was not sent. */
export class Fenced extends Error {
  override readonly name = 'Fenced';
}

export function hasCode(error: unknown, ...codes: number[]): error is ApiError {
  return error instanceof ApiError && codes.includes(error.code);
}

/** Resolves to nothing where the call fails with one of the codes. */
export async function ignoring<T>(codes: readonly number[], call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (hasCode(error, ...codes)) return undefined;
    throw error;
  }
}

/** For a write that names the version which it expects. */
export async function orConflict<T>(write: Promise<T>): Promise<T> {
  try {
    return await write;
  } catch (error) {
    throw hasCode(error, 409) ? new Conflict(error.message) : error;
  }
}
