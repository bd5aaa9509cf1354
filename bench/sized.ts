import { AUTO, BASELINES } from './baselines.js';
import { contest } from './contest.js';
import { sizedWorkloads, type Inputs } from './inputs.js';

export default async function sized(inputs: Inputs): Promise<void> {
  await contest(
    'Jobs of different sizes on nodes of 8 slots',
    await sizedWorkloads(inputs),
    { ...AUTO, ...BASELINES },
    { slotsPerNode: 8 },
  );
}
