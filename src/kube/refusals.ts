import type { Reason } from '../api/conditions.js';
import type { DeadlinePoolSpec } from '../api/deadline-pool.js';
import type { Labels } from '../placement/needs.js';
import { matchesSelector } from '../placement/selector.js';
import { AdmissionError } from '../ports/cluster.js';
import { ApiError } from './api-error.js';

export function namespaceRefusal(
  pool: string,
  spec: DeadlinePoolSpec | undefined,
  { name, labels = {} }: Readonly<{ name: string; labels: Labels | undefined }>,
): Reason | undefined {
  if (spec === undefined || matchesSelector(spec.namespaceSelector, labels)) return undefined;
  const message = `The namespaceSelector of pool ${pool} does not match namespace ${name}.`;
  return { reason: 'NamespaceNotAllowed', message };
}

export function quotaExceeded(cause: string): AdmissionError {
  return new AdmissionError('QuotaExceeded', `The job waits for room in the namespace's quota: ${cause}.`);
}

/** Turns the API server's rejection into an `AdmissionError`. `invalid` is the reason where no policy is behind it. */
export async function orAdmissionError<T>(
  write: Promise<T>,
  invalid: AdmissionError['reason'] = 'InvalidTemplate',
): Promise<T> {
  try {
    return await write;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    if (error.message.includes('failed calling webhook'))
      throw new AdmissionError('AdmissionUnavailable', `The API server cannot check the pod: ${error.message}`);
    // A webhook may deny with any code.
    const denied = /admission webhook|ValidatingAdmissionPolicy/.test(error.message);
    if (!denied && ![400, 403, 413, 422].includes(error.code)) throw error;
    // Without the pod's name the message is the same for every attempt, and is not written again.
    const message = error.message.replace(/^(pods?|services) "[^"]*" is (forbidden|invalid): /i, '');
    if (message.includes('exceeded quota')) throw quotaExceeded(message.split(',')[0] ?? '');
    const byPolicy = denied || error.code === 403;
    throw new AdmissionError(byPolicy ? 'PodRefused' : invalid, `The API server refuses the pod: ${message}`);
  }
}
