import { createRequire } from 'node:module';
import { Command } from 'commander';
import { addCompare } from './compare.js';
import { addController } from './controller.js';
import { addDemo } from './demo.js';
import { addExplain } from './explain.js';
import { addOptimum } from './optimum.js';
import { addSimulate } from './simulate.js';
import { addStatus } from './status.js';
import { addSubmit } from './submit.js';

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

/** Each command loads its heavy parts only when it runs, so that the others start quickly. */
export function createProgram(): Command {
  const program = new Command('laxity')
    .description('Runs batch jobs on Kubernetes by their deadlines, on as few nodes as it can.')
    .version(version)
    .exitOverride();
  for (const add of [addDemo, addSimulate, addCompare, addOptimum, addSubmit, addStatus, addExplain, addController])
    add(program);
  return program;
}
