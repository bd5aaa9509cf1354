import { z } from 'zod';
import { deadlinePoolSpec } from '../api/deadline-pool.js';
import { DURATIONS_LABEL, POOL_LABEL } from '../api/names.js';
import type { StoredHistory } from '../durations/history.js';
import type { PoolCopy } from '../ports/records.js';
import type { Layout } from './pool-config-maps.js';

/** What is stored of a pool apart from it. Later releases must read these as they are. */

/** The chart reads this too, to keep a provider's rights until its last machine is gone. */
export const POOL_COPY: Layout<Omit<PoolCopy, 'name'>> = {
  prefix: 'laxity-pool-',
  label: POOL_LABEL,
  key: 'pool',
  schema: z.object({ uid: z.string(), spec: deadlinePoolSpec }),
};

const samples = z.array(z.tuple([z.int().min(1), z.int().min(0)]));

export const DURATIONS: Layout<StoredHistory> = {
  prefix: 'laxity-durations-',
  label: DURATIONS_LABEL,
  key: 'history',
  schema: z.object({
    until: z.int(),
    pool: samples,
    namespaces: z.array(z.tuple([z.string(), z.array(z.tuple([z.string(), samples.min(1)]))])),
  }),
};
