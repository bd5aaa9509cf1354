export const GROUP = 'laxity.dev';
export const VERSION = 'v1alpha1';
export const API_VERSION = `${GROUP}/${VERSION}`;

export const SCHEDULER_NAME = 'laxity';

export const JOB_LABEL = `${GROUP}/job`;
/** On pods, and on the nodes that Laxity adds or claims. Also the key of the taint that keeps other pods off them. */
export const POOL_LABEL = `${GROUP}/pool`;
