// `npm run bench -- [SECTION...] [FOLDER]`. docs/benchmarks.md says what each section measures.
import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import type { Inputs } from './inputs.js';

const OFFLINE = ['workloads', 'capped', 'sized', 'estimates', 'cost', 'policies', 'optimum', 'scale', 'readers'];
const SECTIONS = [...OFFLINE, 'clusters', 'gap', 'load', 'backlog', 'karpenter'];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    trace: { type: 'string' },
    estimates: { type: 'string' },
    shift: { type: 'string' },
    waiting: { type: 'string' },
  },
});
const named = positionals.filter((word) => SECTIONS.includes(word));
const [folder, ...extra] = positionals.filter((word) => !SECTIONS.includes(word));
if (extra.length > 0 || (folder !== undefined && !existsSync(folder))) {
  console.error(`Give at most one folder of workloads, and any of: ${SECTIONS.join(', ')}`);
  process.exit(2);
}

const inputs: Inputs = { folder, ...values };
for (const section of named.length > 0 ? named : OFFLINE) {
  const { default: measure } = (await import(`./${section}.js`)) as { default: (inputs: Inputs) => Promise<void> };
  await measure(inputs);
}
