import { MINUTE } from '../src/model/time.js';
import { AUTO, BASELINES } from './baselines.js';
import { contest } from './contest.js';
import { workloadsIn, type Inputs } from './inputs.js';

export default async function workloads({ folder }: Inputs): Promise<void> {
  const all = await workloadsIn(folder);
  await contest("The paper's model", all, { ...AUTO, ...BASELINES }, {});
  await contest(
    'Nodes that take 2m to start and idle for 30s',
    all,
    { ...AUTO, ...BASELINES },
    { nodeStartup: 2 * MINUTE, idleTimeout: 30 },
  );
}
