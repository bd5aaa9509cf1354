// `npm run test:faults -- [COUNT [FIRST]]` runs many seeds. With a count of 1 it prints all that happens.
import assert from 'node:assert/strict';
import { runRetryScenario } from './retries.js';
import { runFaultScenario } from './scenario.js';

const [count = 10_000, first = 1] = process.argv.slice(2).map(Number);
if (![count, first].every(Number.isInteger) || count < 1) {
  console.error('Give a count of seeds and the first seed, as whole numbers.');
  process.exit(2);
}
const trace = count === 1 ? (...what) => console.log(what.map((it) => JSON.stringify(it)).join(' ')) : undefined;
async function runBoth(seed: number) {
  await runFaultScenario(seed, trace);
  const late = await runRetryScenario(seed);
  assert.ok(late.length === 0, `${late.join(', ')} kept room for a retry, and ended late`);
}

let failed = 0;
for (let seed = first; seed < first + count; seed++) {
  await runBoth(seed).catch((error) => {
    failed++;
    console.error(
      `Seed ${seed}: ${error.message.split('\n').slice(0, 3).join(' ')}\n  Replay it with: npm run test:faults -- 1 ${seed}`,
    );
  });
}
console.log(`${count - failed} of ${count} seeds passed`);
process.exitCode = failed === 0 ? 0 : 1;
